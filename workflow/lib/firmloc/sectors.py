"""Many sectors at once, for a notebook: fit them, or open a finished study."""

from __future__ import annotations

import math
import os
import sys
from collections.abc import Collection, Sequence
from contextlib import closing
from pathlib import Path

import loky
import pandas as pd
from numpy.typing import ArrayLike
from threadpoolctl import threadpool_limits

from firmloc.estimators.design import Design
from firmloc.estimators.estimates import FORMS, LEVEL, GeneralEstimates
from firmloc.findings import Findings
from firmloc.ingest.rounding import rounding_flags
from firmloc.inputs import Covariates, design_of, places_of, table_of
from firmloc.study.findings import GeneralRecord
from firmloc.study.finished import read_finished
from firmloc.study.fit import Sector, fit_sector, general_record
from firmloc.support.arrays import Floats, as_count, as_counts, require_same_zones
from firmloc.support.workers import map_in_workers

# Fitting this many counts takes about as long as a worker takes to start.
_COUNTS_PER_WORKER = 3_000


def fit_sectors(
    counts: pd.DataFrame,
    covariates: Covariates,
    coordinates: ArrayLike | None = None,
    *,
    placebos: pd.DataFrame | None = None,
    as_is: bool | Collection[str] = (),
    cores: int | None = None,
) -> Findings:
    """Fit the linear (Pólya) model (US eq. 6) and that with heterogeneity to every sector.

    That gives the coefficients, the recommended test of c = 0, and the externality's share with its
    upper bound, as a study does with its default seed and level. The sectors are fitted side by
    side, with the progress shown in a terminal or a notebook.

    Parameters
    ----------
    counts : DataFrame
        The plants, with zones down and sectors across, and no row or column of totals.
    covariates : DataFrame, mapping or array_like, or None
        One row for each zone. They are logged, unless `as_is` says otherwise. Pandas objects must
        all have the same index, in the same order.
    coordinates : GeoSeries or array_like, optional
        Each zone's shape, or its x and y in km. With them, the test of c = 0 allows for
        spatial correlation. The upper bound does not depend on them.
    placebos : DataFrame, optional
        Counts of things that cannot attract each other, laid out like `counts`. A share grows with
        the number counted, so a placebo's is compared with a sector's at that sector's size.
    as_is : bool or collection of str
        The covariates that enter without a logarithm, or True for all.
    cores : int, optional
        How many processes to use. The default is one for each core, or fewer for a small table.
        The results do not depend on it. With 1, the sectors are fitted in the calling process.

    Returns
    -------
    Findings
        A sector that cannot be fitted does not raise: its row says why. If a worker dies, its
        sector is tried again alone, and has the status `worker_died` if that one dies too.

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
    counts = table_of(counts, "counts")
    design = design_of(counts, covariates, as_is, coordinates=coordinates)
    if placebos is not None:
        placebos = table_of(placebos, "placebos")
        require_same_zones({"counts": counts, "placebos": placebos})
    places = places_of(coordinates, len(counts))
    sectors = _as_sectors(counts, design, places)
    extra = [] if placebos is None else _as_sectors(placebos, design, places)
    records = _fit_all(sectors + extra, cores)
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
    return Findings(*read_finished(Path(folder)))


def _as_sectors(table: pd.DataFrame, design: Design, places: Floats | None) -> list[Sector]:
    zones, counts = (
        list(map(str, table.index)),
        {str(code): as_counts(n) for code, n in table.items()},
    )
    return [Sector(code, zones, n, design, rounding_flags(n), places) for code, n in counts.items()]


def _fit_all(sectors: Sequence[Sector], cores: int | None) -> list[GeneralRecord]:
    if cores is None:  # loky counts only the cores that a cluster's job or a container was given
        cores = min(loky.cpu_count(), len(sectors) * len(sectors[0].zones) // _COUNTS_PER_WORKER)
    workers = max(min(as_count(cores, "cores"), len(sectors)), 1)
    records: dict[int, GeneralRecord] = {}
    _show_progress(f"Fitted 0 of {len(sectors)}")
    with closing(map_in_workers(_fit_one, sectors, workers)) as fits:
        for position, record in fits:
            records[position] = record or _unfitted(sectors[position])
            _show_progress(f"\rFitted {len(records)} of {len(sectors)}")
    _show_progress("\n")
    return [records[position] for position in range(len(sectors))]


def _fit_one(sector: Sector) -> GeneralRecord | None:
    with threadpool_limits(1):  # the number of threads could change the order of a sum
        # The findings do not need the check of the Pólya model, which takes a tenth of the time.
        return fit_sector(sector, seed=1, significance=LEVEL, checked=FORMS)[0].general


def _unfitted(sector: Sector) -> GeneralRecord:
    """Make the record of a sector whose fit kills its worker, without fitting it here."""
    fits = [GeneralEstimates(form, "worker_died") for form in FORMS]
    return general_record(sector, LEVEL, fits, [], math.nan)


def _show_progress(text: str) -> None:
    """Write to a terminal or a notebook, where a line can rewrite itself, and not to a log."""
    in_notebook = type(sys.stderr).__module__.startswith("ipykernel")
    if in_notebook or (sys.stderr and sys.stderr.isatty()):
        print(text, end="", file=sys.stderr, flush=True)
