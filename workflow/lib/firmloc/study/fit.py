"""A sector's fits and tests, stage by stage: data and settings go in, and a record comes out."""

import dataclasses
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from firmloc.estimators.chi2.estimator import estimate_chi2
from firmloc.estimators.chi2.multistage import Rounds, multistage_beta
from firmloc.estimators.design import Design, make_design
from firmloc.estimators.estimates import Chi2Settings
from firmloc.estimators.general.estimates import estimate_general
from firmloc.estimators.linear import estimate_linear, fit_polya
from firmloc.estimators.quadratic import estimate_quadratic, regime_of
from firmloc.inference.checks import check_models
from firmloc.inference.findings import linear_share
from firmloc.inference.score import simulate_scores
from firmloc.ingest.rounding import rounding_flags
from firmloc.io.storage import Record
from firmloc.model.domain import domain_of_c
from firmloc.study.findings import GeneralRecord
from firmloc.study.records import (
    LinearRecord,
    NonlinearRecord,
    ScoresRecord,
    SectorData,
    ZoneCentres,
    fields_of,
)
from firmloc.support.arrays import Floats, Ints
from firmloc.support.disk import PathLike
from firmloc.support.flags import data_flags_of, flags_of, status_of, with_flags
from firmloc.support.sampling import Streams


class Sector(NamedTuple):
    """One sector's counts and design matrix, ready to be fitted."""

    code: str
    zones: list[str]
    counts: Ints
    design: Design
    header: Record  # opens each of its records
    flags: Sequence[str] = ()  # how the counts differ from exact ones

    def streams(self, seed: int) -> Streams:
        """The sector's own random streams."""
        return Streams(seed, self.code)


def as_sector(data: SectorData) -> Sector:
    """Build the design matrix from a sector's saved data."""
    header = {"sector": data.sector, "label": data.label, "synthetic": data.synthetic}
    transforms = {term: data.transform_of(term) for term in data.covariates}
    design = make_design(data.covariates, data.counts.size, transforms)
    # Ingest judged the file's cells. The zones' counts also get the check that the library makes.
    flags = data_flags_of(*data.flags, *rounding_flags(data.counts))
    return Sector(data.sector, data.zones, data.counts, design, header, flags)


def read_sector(path: PathLike) -> Sector:
    """Read one file of `data/sectors/`."""
    return as_sector(SectorData.load(path))


def linear_stage(sector: Sector, seed: int, bootstrap: int) -> LinearRecord:
    """Fit the Pólya model and the conditional logit to one sector, with bootstrap errors."""
    counts = sector.counts
    estimates = estimate_linear(counts, sector.design, bootstrap, sector.streams(seed))
    return LinearRecord(
        **sector.header,
        **vars(with_flags(estimates, sector.flags)),
        zone_codes=sector.zones,
        counts=counts,
        empty_zones=int((counts == 0).sum()),
        mean_plants=float(counts.mean()),
        sd_plants=float(counts.std(ddof=1)) if counts.size > 1 else math.nan,
        max_plants=int(counts.max()),
    )


def nonlinear_stage(
    sector: Sector, seed: int, replicates: int, significance: float, settings: Chi2Settings
) -> NonlinearRecord:
    """Estimate one sector's c in both ways, and in stages too if the χ² test rejects c = 0."""
    counts, design, streams = sector.counts, sector.design, sector.streams(seed)
    linear = fit_polya(counts, design)
    if linear is None or linear.b == 0:  # the linear stage says why
        record = NonlinearRecord(**sector.header, status="ok", chi2_settings=settings)
        return with_flags(record, sector.flags)
    chi2 = estimate_chi2(counts, linear.a, settings, replicates, streams)
    ml = estimate_quadratic(counts, design, linear)
    regime, rounds = regime_of(counts, linear, ml), Rounds([], "ok")
    if chi2.p_chi2 <= significance:
        rounds = multistage_beta(counts, design, linear, chi2.c_chi2, settings, streams)
    record = NonlinearRecord(
        **sector.header,
        **fields_of(chi2, "status"),
        **fields_of(ml, "status"),
        **fields_of(domain_of_c(linear.a, int(counts.sum()))),
        status=status_of(flags_of(chi2.status, ml.status, regime.status, rounds.status)),
        chi2_settings=settings,
        c_multistage=rounds.steps[-1]["c"] if rounds.steps else math.nan,
        multistage_path=rounds.steps,
        c_threshold=regime.c_threshold,
        near_condensation=regime.near_condensation,
        congested_zones=[sector.zones[zone] for zone in regime.congested],
    )
    return with_flags(record, sector.flags)


def scores_stage(sector: Sector, seed: int, replicates: range) -> ScoresRecord:
    """Simulate both score tests of one sector, for the replicates of one batch."""
    counts, design = sector.counts, sector.design
    if not (linear := fit_polya(counts, design)):  # the linear stage says why
        return ScoresRecord(**sector.header, status="ok")
    scores = simulate_scores(counts, design.matrix, linear, sector.streams(seed), replicates)
    return ScoresRecord(
        **sector.header,
        **vars(scores.advantage),
        score=scores.score,
        null_linear=scores.null_linear,
        null_advantage=scores.null_advantage,
    )


def general_stage(
    sector: Sector,
    centres: ZoneCentres | None,
    seed: int,
    significance: float,
) -> GeneralRecord:
    """`centres` is what `dissolve_boundaries` saved, in a study that has boundaries."""
    places = None
    if centres:
        places = np.array([centres.centres.get(zone, (np.nan, np.nan)) for zone in sector.zones])
    record = general_at_places(sector, places, seed, significance)
    if centres and not centres.in_km:
        fits = [dataclasses.replace(fit, neighbour_range=math.nan) for fit in record.forms]
        return dataclasses.replace(record, forms=fits)
    return record


def general_at_places(
    sector: Sector,
    places: Floats | None,
    seed: int,
    significance: float,
    check_polya: bool = True,
) -> GeneralRecord:
    """`places` is [zone, x and y], with NaN for a zone that has none.

    The findings do not need the check of the Pólya model, which takes a tenth of the time.
    """
    counts, design = sector.counts, sector.design
    polya = fit_polya(counts, design)
    results = list(estimate_general(counts, design, polya, places))
    forms = [form for _, form in results if form]
    return GeneralRecord(
        **sector.header,
        plants=int(counts.sum()),
        zone_codes=sector.zones,
        significance=significance,
        forms=[fit for fit, _ in results],
        checks=check_models(
            counts, design, polya if check_polya else None, forms, places, sector.streams(seed)
        ),
        share_papers=linear_share(counts, polya),
        data_flags=list(sector.flags),
    )
