"""Many sectors at once, for a notebook: fit them, or open a finished study."""

from __future__ import annotations

import multiprocessing
import os
import sys
from collections.abc import Collection, Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import pandas as pd
from numpy.typing import ArrayLike
from threadpoolctl import threadpool_limits

from firmloc.data.rounding import rounding_flags
from firmloc.findings import Findings
from firmloc.inputs import Covariates, places_of, sector_inputs
from firmloc.study.records.general import GeneralRecord
from firmloc.study.stages.general import general_at_places
from firmloc.study.stages.sector import Sector
from firmloc.study.stored_findings import read_findings
from firmloc.support.arrays import Floats, Ints, as_count, as_counts
from firmloc.support.labels import require_same_zones


def fit_sectors(
    counts: pd.DataFrame,
    covariates: Covariates,
    coordinates: ArrayLike | None = None,
    *,
    placebos: pd.DataFrame | None = None,
    as_is: bool | Collection[str] = (),
    cores: int | None = None,
) -> Findings:
    """Give each sector's two answers, as a study does with its default seed and level.

    It fits the sectors side by side, and reports its progress on the standard error. Outside Linux,
    a script must call it under ``if __name__ == "__main__":``.

    Parameters
    ----------
    counts : DataFrame
        The plants, with zones down and sectors across.
    covariates : DataFrame, mapping or array_like, or None
        One row for each zone. They are logged, unless `as_is` says otherwise. Pandas objects must
        all have the same index, in the same order.
    coordinates : array_like, optional
        Each zone's x and y in km, not in degrees. With them, the test of a bend allows for
        neighbours that are alike. The ceiling does not depend on them.
    placebos : DataFrame, optional
        Counts of things that cannot draw each other, laid out like `counts`.
    as_is : bool or collection of str
        The covariates that enter without a logarithm, or True for all.
    cores : int, optional
        How many processes to use. The default is one for each core.

    Returns
    -------
    Findings
        A sector that cannot be fitted does not raise: its row says why.

    Examples
    --------
    Synthetic plants that are independent, and others with a share of 0.8:

    >>> import numpy as np, pandas as pd, firmloc
    >>> rng = np.random.default_rng(1)
    >>> people = rng.lognormal(11, 1.3, 400)
    >>> counts = pd.DataFrame({"shops": rng.poisson(people / 5000)})
    >>> counts["mills"] = rng.negative_binomial(people / 20_000, 0.2)
    >>> found = firmloc.fit_sectors(counts, {"people": people})
    >>> (found.to_frame().set_index("sector")["share_ceiling"] > 0.75).to_dict()
    {'shops': False, 'mills': True}
    """
    counts = _as_frame(counts, "counts")
    sectors = _as_sectors(counts, "counts", covariates, as_is, coordinates)
    extra = []
    if placebos is not None:
        extra = _as_sectors(_as_frame(placebos, "placebos"), "placebos", covariates, as_is, counts)
    places = None if coordinates is None else places_of(coordinates, len(counts))
    workers = _usable_cores() if cores is None else max(as_count(cores, "cores"), 1)
    records = list(_with_progress(_fit_all(sectors + extra, places, workers), len(sectors + extra)))
    first = len(sectors)
    return Findings(records[:first], records[first:], sectors, extra)


def load(folder: str | os.PathLike[str]) -> Findings:
    """Open the findings of a study that has been run.

    Parameters
    ----------
    folder : str or path
        The study's own folder, such as "results/mine".

    Returns
    -------
    Findings
        The same numbers as in the study's tables. Nothing is estimated again.

    Examples
    --------
    >>> import firmloc
    >>> firmloc.load("results/no-such-study")  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    firmloc.support.errors.InputError: results/no-such-study holds no study...
    """
    return Findings(*read_findings(Path(folder)))


def _as_frame(table: pd.DataFrame, argument: str) -> pd.DataFrame:
    if isinstance(table, Mapping):  # pandas would align its series, and sort the zones
        require_same_zones({f"{argument}['{code}']": own for code, own in table.items()})
    table = table.to_frame() if isinstance(table, pd.Series) else table
    if not isinstance(table, pd.DataFrame | Mapping) or (table := pd.DataFrame(table)).empty:
        raise ValueError(f"{argument} must be a data frame, with zones down and sectors across")
    return table


def _as_sectors(
    table: pd.DataFrame,
    argument: str,
    covariates: Covariates,
    as_is: bool | Collection[str],
    same_zones: object,
) -> list[Sector]:
    codes, zones = list(map(str, table.columns)), list(map(str, table.index))
    for kind, names in (("sector", codes), ("zone", zones)):
        if (repeated := pd.Index(names).duplicated()).any():
            raise ValueError(f"{argument} has the {kind} '{names[repeated.argmax()]}' twice")
    columns = {code: table.iloc[:, at] for at, code in enumerate(codes)}
    plants = {code: _plants(column, f"{argument}['{code}']") for code, column in columns.items()}
    other = {"coordinates" if argument == "counts" else "the sectors": same_zones}
    _, design = sector_inputs(columns[codes[0]], covariates, as_is, **other)
    return [
        Sector(
            code,
            zones,
            own,
            design,
            {"sector": code, "label": "", "synthetic": False},
            rounding_flags(own),
        )
        for code, own in plants.items()
    ]


def _plants(column: pd.Series, name: str) -> Ints:
    if not pd.api.types.is_numeric_dtype(column):
        raise ValueError(f"{name} must hold numbers. If it names the zones, make it the index.")
    if column.isna().any():
        raise ValueError(
            f"{name} is missing in zone {column.index[column.isna()][0]}. If that means no plants, "
            "use .fillna(0). If the count was withheld, leave the sector out."
        )
    return as_counts(column, name)


def _usable_cores() -> int:
    """On a cluster, only those that the job was given."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _fit_all(
    sectors: Sequence[Sector], places: Floats | None, workers: int
) -> Iterator[GeneralRecord]:
    fit, workers = partial(_fit_one, places=places), min(workers, len(sectors))
    if workers == 1 or multiprocessing.current_process().daemon:  # a daemon may have no children
        yield from map(fit, sectors)
        return
    # A fresh process would take longer to import numba than to fit several sectors.
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    with ProcessPoolExecutor(workers, context, threadpool_limits, (1,)) as pool:
        yield from pool.map(fit, sectors)


def _fit_one(sector: Sector, places: Floats | None) -> GeneralRecord:
    return general_at_places(sector, places, seed=1, significance=0.05, check_polya=False)


def _with_progress(records: Iterator[GeneralRecord], total: int) -> Iterator[GeneralRecord]:
    """One line that rewrites itself, which terminals and notebooks both understand."""
    show = partial(print, end="", file=sys.stderr, flush=True)
    show(f"Fitted 0 of {total}")
    for done, record in enumerate(records, 1):
        show(f"\rFitted {done} of {total}")
        yield record
    show("\n")
