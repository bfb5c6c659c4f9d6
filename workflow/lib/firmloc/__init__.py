"""Linear and quadratic localization externalities, after Bottazzi, Gragnolati and Vanni (2017).

Start with `fit_sectors`, or open a finished study with `load`. For one sector:

1. What attracts plants? `fit_linear` fits the linear (Pólya) model.
2. Is the externality linear? `papers.fit_chi2` gives BGV17's estimate of c and its Monte Carlo
   test, and `fit_general` the recommended test. `fit_quadratic` estimates c by maximum likelihood.
3. How large is it? `fit_linear` gives its share of attractiveness, and `fit_general` an upper
   bound.

`help()` on any of them gives an example.

A citation such as "BGV17 eq. 1" or "US eq. 4" is to one of the five papers in docs/papers.md.

The names in `__all__`, here and in `papers`, are the public interface. Everything else may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from firmloc.api import fit_general, fit_linear, fit_quadratic, fit_sectors, load
    from firmloc.command import snakefile
    from firmloc.estimators.sorting.fit import fit_sorting
    from firmloc.model.chain import simulate
    from firmloc.model.equilibrium import Equilibrium
    from firmloc.support.errors import AccuracyError, InputError

__version__ = "0.3.0"  # pyproject.toml reads it, and a test keeps CITATION.cff equal to it

__all__ = [
    "AccuracyError",
    "Equilibrium",
    "InputError",
    "fit_general",
    "fit_linear",
    "fit_quadratic",
    "fit_sectors",
    "fit_sorting",
    "load",
    "simulate",
    "snakefile",
]

# Imported on first use, so that a small job does not wait for numba and pandas.
_HOMES = {
    "AccuracyError": "support.errors",
    "Equilibrium": "model.equilibrium",
    "InputError": "support.errors",
    "fit_general": "api",
    "fit_linear": "api",
    "fit_quadratic": "api",
    "fit_sorting": "estimators.sorting.fit",
    "fit_sectors": "api",
    "load": "api",
    "simulate": "model.chain",
    "snakefile": "command",
}


def __getattr__(name: str) -> Any:
    if name == "papers":
        return import_module("firmloc.papers")
    if name not in _HOMES:
        raise AttributeError(f"module 'firmloc' has no attribute {name!r}")
    return getattr(import_module(f"firmloc.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "papers"]
