"""Estimate c: by the papers' χ² method, with its test, and by exact maximum likelihood."""

from firmloc.estimators.chi2.estimator import Chi2Estimates, estimate_chi2
from firmloc.estimators.chi2.multistage import multistage_beta
from firmloc.estimators.chi2.settings import Chi2Settings
from firmloc.estimators.linear import fit_polya
from firmloc.estimators.quadratic import QuadraticEstimates, estimate_quadratic
from firmloc.estimators.regime import Regime, regime_of
from firmloc.model.domain import domain_of_c
from firmloc.study.stages.sector import Sector
from firmloc.study.storage import Record
from firmloc.support.flags import flags_of, status_of


def nonlinear_stage(
    sector: Sector, seed: int, replicates: int, significance: float, settings: Chi2Settings
) -> Record:
    counts, design, streams = sector.counts, sector.design, sector.streams(seed)
    # The linear stage says why a sector has no fit with b > 0.
    chi2, ml, regime, more = Chi2Estimates("ok"), QuadraticEstimates("ok"), Regime(), {}
    statuses = []
    if (linear := fit_polya(counts, design)) and linear.b:
        chi2 = estimate_chi2(counts, linear.a, settings, replicates, streams)
        ml = estimate_quadratic(counts, design, linear)
        regime = regime_of(counts, linear, ml)
        more = domain_of_c(linear.a, int(counts.sum()))._asdict()
        if chi2.p_chi2 <= significance:
            path = multistage_beta(counts, design, linear, chi2.c_chi2, settings, streams)
            more |= {"c_multistage": path.steps[-1]["c"], "multistage_path": path.steps}
            statuses.append(path.status)
    return {
        **sector.header,
        **vars(chi2),
        **vars(ml),
        **more,
        "chi2_settings": vars(settings),
        "coefficients": [row._asdict() for row in ml.coefficients],
        "c_threshold": regime.c_threshold,
        "near_condensation": regime.near_condensation,
        "congested_zones": [sector.zones[zone] for zone in regime.congested],
        "status": status_of(flags_of(chi2.status, ml.status, regime.status, *statuses)),
    }
