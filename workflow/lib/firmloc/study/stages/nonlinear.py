"""Estimate c: by BGV17's χ² method, with its test, and by exact maximum likelihood."""

import math

from firmloc.estimators.chi2.estimator import estimate_chi2
from firmloc.estimators.chi2.multistage import Rounds, multistage_beta
from firmloc.estimators.chi2.settings import Chi2Settings
from firmloc.estimators.linear import fit_polya
from firmloc.estimators.quadratic import estimate_quadratic
from firmloc.estimators.regime import regime_of
from firmloc.model.domain import domain_of_c
from firmloc.study.records.papers_model import NonlinearRecord
from firmloc.study.records.typed import fields_of
from firmloc.study.stages.sector import Sector
from firmloc.support.flags import flags_of, status_of, with_flags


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
