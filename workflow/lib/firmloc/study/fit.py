"""A sector's fits and tests, stage by stage: data and settings go in, and a record comes out."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

import numpy as np

from firmloc.estimators.chi2.estimator import estimate_chi2
from firmloc.estimators.chi2.multistage import Rounds, multistage_beta
from firmloc.estimators.design import Design, make_design
from firmloc.estimators.estimates import (
    FORMS,
    MODELS,
    POLYA,
    Chi2Settings,
    GeneralEstimates,
    LinearEstimates,
    ModelCheck,
)
from firmloc.estimators.general.estimates import estimate_general
from firmloc.estimators.general.specifications import Specification
from firmloc.estimators.linear import Polya, estimate_linear, fit_polya
from firmloc.estimators.quadratic import estimate_quadratic, regime_of
from firmloc.inference.checks import check_models
from firmloc.inference.findings import linear_share
from firmloc.inference.score import estimate_advantage, null_scores, score_statistic
from firmloc.ingest.rounding import rounding_flags
from firmloc.io.storage import Record
from firmloc.model.domain import domain_of_c
from firmloc.model.polya import polya_replicates
from firmloc.study.findings import GeneralRecord
from firmloc.study.records import (
    LinearRecord,
    NonlinearRecord,
    ScoresRecord,
    SectorData,
    ZoneCentres,
)
from firmloc.study.summary import SectorFits, Summary, summary_stage
from firmloc.support.arrays import Floats, Ints
from firmloc.support.disk import PathLike
from firmloc.support.flags import data_flags_of, flags_of, status_of, with_flags
from firmloc.support.logs import progress
from firmloc.support.sampling import Replicates, Streams

SEED, BOOTSTRAP = 1, 500  # the library takes a study's defaults
_MOST_COUNTS_KEPT = 5_000_000  # 40 MB


@dataclass(frozen=True)
class Sector:
    """One sector's counts and design matrix, ready to be fitted."""

    code: str
    zones: list[str]
    counts: Ints
    design: Design
    flags: Sequence[str] = ()  # how the counts differ from exact ones
    places: Floats | None = None  # [zone, x and y], with NaN for a zone that has none
    in_km: bool = True  # whether the places are
    label: str = ""
    synthetic: bool = False

    @property
    def header(self) -> Record:
        """What opens each of its records."""
        return {"sector": self.code, "label": self.label, "synthetic": self.synthetic}

    @cached_property
    def polya(self) -> Polya | None:
        """The linear fit, from which each later stage starts. It takes a millisecond."""
        return fit_polya(self.counts, self.design)

    def streams(self, seed: int) -> Streams:
        """The sector's own random streams."""
        return Streams(seed, self.code)


def as_sector(data: SectorData, centres: ZoneCentres | None = None) -> Sector:
    """Build the design matrix from a sector's saved data, and place its zones on any map."""
    transforms = {term: data.transform_of(term) for term in data.covariates}
    design = make_design(data.covariates, data.counts.size, transforms)
    # Ingest judged the file's cells. The zones' counts also get the check that the library makes.
    flags = data_flags_of(*data.flags, *rounding_flags(data.counts))
    places, in_km = None, not centres or centres.in_km
    if centres:
        places = np.array([centres.centres.get(zone, (np.nan, np.nan)) for zone in data.zones])
    return Sector(
        data.sector,
        data.zones,
        data.counts,
        design,
        flags,
        places,
        in_km,
        data.label,
        data.synthetic,
    )


def read_sector(path: PathLike, centres: PathLike | None = None) -> Sector:
    """Read one file of `data/sectors/`, and any `data/centres.json`."""
    return as_sector(SectorData.load(path), ZoneCentres.load(centres) if centres else None)


def fit_sector(
    sector: Sector,
    seed: int,
    significance: float,
    bootstrap: int = 0,
    replicates: int = 0,
    batch: range | None = None,
    checked: Collection[str] = MODELS,
    **chi2: Any,
) -> tuple[SectorFits, list[Specification]]:
    """Run all of a sector's stages, for a study, the library or the calibration.

    Without replicates, c is estimated only with heterogeneity. `batch` limits the score tests to
    some of them. The specifications with heterogeneity come back too, with their likelihoods.
    """
    general, specifications = fit_with_heterogeneity(sector, seed, significance, checked)
    linear, summary = linear_stage(sector, seed, bootstrap), None
    if replicates:
        draw = _shared_replicates(sector, seed, replicates)
        nonlinear = nonlinear_stage(sector, seed, replicates, significance, draw, **chi2)
        scores = scores_stage(sector, seed, batch or range(replicates), draw)
        summary = summary_stage(linear, nonlinear, [scores], significance, general)
    return SectorFits(linear, general, summary), specifications


def _shared_replicates(sector: Sector, seed: int, replicates: int) -> Replicates | None:
    """Keep the replicates that the χ² test draws for the score test, unless they are too many."""
    if not (linear := sector.polya) or replicates * sector.counts.size > _MOST_COUNTS_KEPT:
        return None
    total = int(sector.counts.sum())
    return cache(polya_replicates(linear.a, linear.b, total, sector.streams(seed)))


def unfitted(sector: Sector, significance: float, status: str) -> Summary:
    """Make the records of a sector that could not be fitted, without fitting it here."""
    forms = [GeneralEstimates(form, status) for form in FORMS]
    return summary_stage(
        _linear_record(
            sector, LinearEstimates(int(sector.counts.sum()), sector.counts.size, status)
        ),
        NonlinearRecord(**sector.header, status=status, chi2_settings=Chi2Settings()),
        [ScoresRecord(**sector.header, status="ok")],
        significance,
        general_record(sector, significance, forms, [], math.nan),
    )


def linear_stage(sector: Sector, seed: int = 0, bootstrap: int = 0) -> LinearRecord:
    """Fit the Pólya model and the conditional logit. Only the bootstrap takes time, or the seed."""
    estimates = estimate_linear(sector.counts, sector.design, bootstrap, sector.streams(seed))
    return _linear_record(sector, estimates)


def _linear_record(sector: Sector, estimates: LinearEstimates) -> LinearRecord:
    counts = sector.counts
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
    sector: Sector,
    seed: int,
    replicates: int,
    significance: float,
    draw: Replicates | None = None,
    **method: Any,
) -> NonlinearRecord:
    """Estimate c by BGV17's χ² and by exact likelihood, and in stages if χ² rejects c = 0."""
    counts, linear, streams = sector.counts, sector.polya, sector.streams(seed)
    settings, rounds = Chi2Settings(**method), Rounds([], "ok")
    if linear is None or linear.b == 0:  # the linear stage says why
        return NonlinearRecord(
            **sector.header, status=status_of(sector.flags), chi2_settings=settings
        )
    chi2 = estimate_chi2(counts, linear.a, settings, replicates, streams, draw)
    ml = likelihood_of_c(sector, linear)
    if chi2.p_chi2 <= significance:
        rounds = multistage_beta(counts, sector.design, linear, chi2.c_chi2, settings, streams)
    status = status_of(flags_of(*sector.flags, chi2.status, ml["status"], rounds.status))
    return NonlinearRecord(
        **sector.header | vars(chi2) | ml | {"status": status},
        chi2_settings=settings,
        c_multistage=rounds.steps[-1]["c"] if rounds.steps else math.nan,
        multistage_path=rounds.steps,
    )


def likelihood_of_c(sector: Sector, linear: Polya) -> Record:
    """Fit the quadratic model, and set its c against the ranges of c and the threshold."""
    ml = estimate_quadratic(sector.counts, sector.design, linear)
    regime = regime_of(sector.counts, linear, ml)
    return {
        **vars(ml),
        **domain_of_c(linear.a, int(sector.counts.sum()))._asdict(),
        "status": status_of(flags_of(ml.status, regime.status)),
        "c_threshold": regime.c_threshold,
        "near_condensation": regime.near_condensation,
        "congested_zones": [sector.zones[zone] for zone in regime.congested],
    }


def scores_stage(
    sector: Sector, seed: int, batch: range, draw: Replicates | None = None
) -> ScoresRecord:
    """Compute the data's score for c, and that of a batch of replicates under each null model."""
    if not (linear := sector.polya):  # the linear stage says why
        return ScoresRecord(**sector.header, status="ok")
    counts, design, total = sector.counts, sector.design.matrix, int(sector.counts.sum())
    robust, streams = estimate_advantage(counts, design, linear), sector.streams(seed)

    def draw_robust(number: int) -> Ints:
        return robust.draw(total, streams.rng("advantage", number))

    def null(replicate: Replicates, model: str) -> Floats:
        numbers = progress(batch, f"{sector.code}: {model} replicates", len(batch))
        return null_scores(map(replicate, numbers), design, linear)

    null_linear = null(draw or polya_replicates(linear.a, linear.b, total, streams), "polya")
    # Without heterogeneity the two null models are one.
    null_robust = null(draw_robust, "advantage") if robust.estimates.tau else null_linear
    return ScoresRecord(
        **sector.header,
        **vars(robust.estimates),
        score=score_statistic(counts, design, linear),
        null_linear=null_linear,
        null_advantage=null_robust,
    )


def general_stage(sector: Sector, seed: int, significance: float) -> GeneralRecord:
    """Fit both specifications with heterogeneity, and check them and the Pólya model."""
    return fit_with_heterogeneity(sector, seed, significance, MODELS)[0]


def fit_with_heterogeneity(
    sector: Sector, seed: int, significance: float, checked: Collection[str]
) -> tuple[GeneralRecord, list[Specification]]:
    """Return the record, and the specifications that have a fit. Only `checked` are checked."""
    counts, design, polya, places = sector.counts, sector.design, sector.polya, sector.places
    results = list(estimate_general(counts, design, polya, places))
    fits = [fit if sector.in_km else replace(fit, neighbour_range=math.nan) for fit, _ in results]
    specifications = [specification for _, specification in results if specification]
    checks = check_models(
        counts,
        design,
        polya if POLYA in checked else None,
        [specification for specification in specifications if specification.name in checked],
        places,
        sector.streams(seed),
    )
    share = linear_share(counts, polya)
    return general_record(sector, significance, fits, checks, share), specifications


def general_record(
    sector: Sector,
    significance: float,
    fits: list[GeneralEstimates],
    checks: list[ModelCheck],
    share: float,
) -> GeneralRecord:
    """Put a sector's fits with heterogeneity beside its size, its flags and its linear share."""
    return GeneralRecord(
        **sector.header,
        plants=int(sector.counts.sum()),
        zone_codes=sector.zones,
        significance=significance,
        forms=fits,
        checks=checks,
        share_papers=share,
        data_flags=list(sector.flags),
    )
