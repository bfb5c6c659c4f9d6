"""What the estimators return, and the settings of the χ² one. Reading these needs no numba."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from firmloc.support.arrays import Floats, Ints
from firmloc.support.flags import with_status
from firmloc.support.text import short_signature

LEVEL = 0.05  # of the test that goes with a 95% interval, and of the library's verdicts
Z_95 = 1.959963984540054  # standard errors, on each side of a 95% interval
NAN = math.nan
ADVANTAGE, FLEXIBLE = "advantage", "flexible"
FORMS = (ADVANTAGE, FLEXIBLE)
POLYA = "polya"
MODELS = (POLYA, *FORMS)  # those that have a test of fit


class Coefficient(NamedTuple):
    """One model's estimate for one term, with its standard error and elasticity."""

    model: str
    term: str
    estimate: float
    se: float = math.nan
    elasticity: float = math.nan
    elasticity_se: float = math.nan
    estimate_per_sd: float = math.nan


def chi2(observed: Floats, expected: Floats) -> Floats:
    """Pearson's χ² distance (BGV17 eq. 4)."""
    return ((observed - expected) ** 2 / expected).sum(axis=-1)


def hellinger(observed: Floats, expected: Floats) -> Floats:
    """The Hellinger distance between shares of the zones, which lies between 0 and 1."""
    squares = ((np.sqrt(observed) - np.sqrt(expected)) ** 2).sum(axis=-1)
    return np.sqrt(squares / (2 * observed.sum(axis=-1)))


def kullback_leibler(observed: Floats, expected: Floats) -> Floats:
    """The Kullback-Leibler divergence of the shares of zones. An empty bin adds nothing."""
    ratio = np.where(observed > 0, observed, expected) / expected
    return (observed * np.log(ratio)).sum(axis=-1) / observed.sum(axis=-1)


DISTANCES: dict[str, Callable[[Floats, Floats], Floats]] = {
    "chi2": chi2,
    "hellinger": hellinger,
    "kullback-leibler": kullback_leibler,
}


_CHOICES = {
    "bins_from": ("data", "polya"),
    "occupancy": ("exact", "simulation"),
    "average": ("inner", "outer"),
    "distance": tuple(DISTANCES),
    "optimiser": ("grid", "parabolic"),
}


@dataclass(frozen=True)
class Chi2Settings:
    """The choices that define one variant of the χ² estimator, named as in the config."""

    bins: int = 5
    bins_from: str = "data"
    occupancy: str = "exact"
    average: str = "inner"
    distance: str = "chi2"
    optimiser: str = "grid"

    def __post_init__(self) -> None:
        if not (self.bins == int(self.bins) >= 2):
            raise ValueError(f"bins must be a whole number from 2 up, not {self.bins!r}")
        for name, allowed in _CHOICES.items():
            if getattr(self, name) not in allowed:
                raise ValueError(f"{name} must be one of {allowed}, not {getattr(self, name)!r}")


def no_values() -> Floats:
    """An empty array, the default of a field that a failed fit leaves out."""
    return np.zeros(0)


@dataclass(frozen=True)
class LinearEstimates:
    """The fits of the Pólya model and the conditional logit. `LinearFit` explains each number."""

    plants: int
    zones: int
    status: str
    loglik_polya: float = NAN
    loglik_multinomial: float = NAN
    aicc_polya: float = NAN
    aicc_multinomial: float = NAN
    efron_r2: float = NAN
    efron_r2_multinomial: float = NAN
    externality_elasticity: float = NAN
    externality_elasticity_se: float = NAN
    bootstrap_samples: int = 0
    coefficients: list[Coefficient] = field(default_factory=list)
    predicted: Floats = field(default_factory=no_values)


@dataclass(frozen=True)
class QuadraticEstimates:
    """The maximum-likelihood fit with c free. `QuadraticFit` explains each number."""

    status: str
    c_ml: float = NAN
    c_low: float = NAN
    c_high: float = NAN
    loglik_quadratic: float = NAN
    aicc_quadratic: float = NAN
    coefficients: list[Coefficient] = field(default_factory=list)
    attractiveness: Floats = field(default_factory=no_values)


@short_signature
@dataclass(frozen=True, repr=False)
class Chi2Estimates:
    """The minimum-χ² estimate of c and its test (BGV17 eqs. 4 to 6), from `papers.fit_chi2`.

    Attributes
    ----------
    status : str
        "ok", or flags joined by ";".
    c_chi2 : float
        The c whose expected occupancy is nearest to the data's.
    p_chi2, p_chi2_se : float
        The Monte Carlo test of c = 0, and its simulation error. NaN without replicates.
    distance : float
        The distance that remains at `c_chi2`.
    noise : float
        The standard deviation of the distance, within which the parabolic search stops.
    evaluations : int
        How many values of c the search tried.
    bins : dict of arrays
        The bins' lower `edges`, the zones `observed` in each, and those expected at c = 0
        (`linear`) and at the estimate (`quadratic`).
    profile : dict of arrays
        Each `c` that was tried, and its `distance`.
    null_c : array
        The estimate of each replicate.

    Examples
    --------
    >>> from firmloc import papers
    >>> fit = papers.fit_chi2([0, 1, 1, 2, 3, 5, 8, 20], a=[1] * 8, replicates=19, rng=1, bins=2)
    >>> fit.bins["observed"].tolist(), fit.null_c.size
    ([4.0, 4.0], 19)
    """

    status: str
    c_chi2: float = NAN
    p_chi2: float = NAN
    p_chi2_se: float = NAN
    distance: float = NAN
    noise: float = NAN
    evaluations: int = 0
    bins: dict[str, Floats | Ints] = field(default_factory=dict)
    profile: dict[str, Floats] = field(default_factory=dict)
    null_c: Floats = field(default_factory=no_values)

    def summary(self) -> str:
        """The estimate, its test and the meaning of each flag.

        Returns
        -------
        str
            The text that printing the result shows.

        Examples
        --------
        >>> from firmloc import papers
        >>> fit = papers.fit_chi2([0, 1, 1, 2, 3, 5, 8, 20], a=[1] * 8, replicates=19, rng=1)
        >>> print(fit.summary())  # doctest: +ELLIPSIS
        Minimum χ², with a Monte Carlo test of c = 0 (Bottazzi et al. 2017)
           c ...
           Replicates          19...
        """
        rows, notes = {"c": f"{self.c_chi2:.4g}"}, []
        if self.null_c.size:
            rows |= {"p": f"{self.p_chi2:.3g}", "Replicates": f"{self.null_c.size:,}"}
            notes.append("This test has little power. fit_general gives the recommended one.")
        lines = [
            "Minimum χ², with a Monte Carlo test of c = 0 (Bottazzi et al. 2017)",
            *(f"   {name:<10}{number:>12}" for name, number in rows.items()),
            *notes,
        ]
        return with_status(lines, self.status)

    __repr__ = summary


@dataclass(frozen=True)
class AdvantageEstimates:
    """The fit of the robust test's null model: c = 0, with unobserved heterogeneity."""

    status: str
    tau: float = NAN
    externality_share_robust: float = NAN
    loglik_advantage: float = NAN
    aicc_advantage: float = NAN


@dataclass(frozen=True)
class GeneralEstimates:
    """One specification's estimates, intervals and tests. A number that was not found is NaN."""

    model: str
    status: str
    # With c = 0:
    share: float = NAN
    share_low: float = NAN
    share_high: float = NAN
    p_externality: float = NAN
    tau: float = NAN
    gamma: float = NAN
    # With c free:
    amplification: float = NAN
    amplification_low: float = NAN
    amplification_high: float = NAN
    c: float = NAN
    c_low: float = NAN
    c_high: float = NAN
    p_linear: float = NAN
    b: float = NAN
    c_papers: float = NAN
    # With b = c = 0, with c = 0, and with both free:
    loglik_no_externality: float = NAN
    loglik_linear: float = NAN
    loglik: float = NAN
    aicc_no_externality: float = NAN
    aicc_linear: float = NAN
    aicc: float = NAN
    # What the errors allow for:
    inflation_b: float = NAN
    inflation_c: float = NAN
    p_externality_plain: float = NAN
    p_linear_plain: float = NAN
    neighbour_share: float = NAN
    neighbour_range: float = NAN
    coefficients: list[Coefficient] = field(default_factory=list)


@dataclass(frozen=True)
class ModelCheck:
    """A test of fit, the residuals' spread by size of zone, and their spatial correlation."""

    model: str
    p_fit: float = NAN
    spread_small: float = NAN
    spread_middle: float = NAN
    spread_large: float = NAN
    moran_i: float = NAN
    p_moran: float = NAN
    residuals: Sequence[float] = ()  # by zone, standard normal under the model
