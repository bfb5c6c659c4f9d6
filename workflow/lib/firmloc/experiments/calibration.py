"""Trials under known data-generating processes, each put through every estimator and test."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from firmloc.data.rounding import rounding_base
from firmloc.estimators.chi2.estimator import estimate_chi2
from firmloc.estimators.chi2.settings import Chi2Settings
from firmloc.estimators.coefficient import Z_95, Coefficient
from firmloc.estimators.design import Design, make_design
from firmloc.estimators.general.estimates import estimate_general
from firmloc.estimators.linear import Polya, estimate_linear, fit_polya
from firmloc.estimators.quadratic import estimate_quadratic
from firmloc.experiments.inflation import under_other_constants
from firmloc.experiments.scenarios import Scenario
from firmloc.experiments.synthetic.counting import as_counted
from firmloc.experiments.synthetic.country import invent_country
from firmloc.experiments.synthetic.sectors import (
    Draw,
    draw_sector,
    invent_attractiveness,
    with_advantage,
)
from firmloc.inference.checks import check_models
from firmloc.inference.findings import ceiling_cautions, linear_share, share_ceiling
from firmloc.inference.simulated_scores import simulate_scores
from firmloc.model.condensation import condensation_threshold
from firmloc.support.arrays import Floats
from firmloc.support.monte_carlo import equal_tailed_p
from firmloc.support.progress import progress
from firmloc.support.streams import Streams

_ZONES = 686
_SLOPE = "log_population"
_BOOTSTRAP = 100  # leaves a standard error 7% off, which costs an interval 0.3 points of coverage

# One trial's results by name. A name that starts with p_ is a p-value, and one that starts with
# covered says whether a 95% interval covered the true value. What has no estimate is left out.
Outcomes = dict[str, Any]


class _Sector(NamedTuple):
    draw: Draw
    c: float
    slope: float
    design: Design
    places: Floats
    streams: Streams


def run_trials(
    scenario: Scenario, numbers: range, replicates: int, seed: int, chi2: Chi2Settings
) -> Iterator[Outcomes]:
    """With no replicates only the model with heterogeneity is fitted, which is much quicker."""
    country, plants = invent_country(_ZONES), scenario.plants
    design = make_design(
        {f"log_{name}": np.log(x) for name, x in country.covariates.items()}, _ZONES
    )
    measured, slopes = invent_attractiveness("calibration", plants, country.covariates)
    if scenario.share:
        measured *= plants * (1 / scenario.share - 1) / measured.sum()
    for number in progress(numbers, scenario.name, len(numbers)):
        streams = Streams(seed, f"{scenario.name} {number}")
        rng = streams.rng("truth")
        a, c = with_advantage(measured, scenario.advantage, country, rng), scenario.c
        if scenario.thresholds:
            c = float(f"{scenario.thresholds * condensation_threshold(a, plants):.2g}")
        draw = draw_sector(a, plants, 0 if scenario.share == 0 else 1, c, rng)
        draw = draw._replace(counts=as_counted(draw.counts, scenario.counting, rng))
        sector = _Sector(draw, c, slopes["population"], design, country.places, streams)
        trial: Outcomes = {"scenario": scenario.name, "plants": plants, "c_true": c}
        trial |= {"tau_true": scenario.advantage.tau, "share_true": draw.share}
        trial["amplification_true"] = draw.amplification
        if polya := fit_polya(draw.counts, design):
            trial["share_polya"] = linear_share(draw.counts, polya)
            trial |= _general_model(sector, polya, with_checks=replicates > 0)
        if polya and replicates:
            trial |= _linear_model(sector) | _score_tests(sector, polya, replicates)
        if polya and replicates and polya.b:
            trial |= _quadratic_model(sector, polya, replicates, chi2)
        yield trial


def _linear_model(sector: _Sector) -> Outcomes:
    fit = estimate_linear(sector.draw.counts, sector.design, _BOOTSTRAP, sector.streams)
    miss = abs(fit.externality_elasticity - sector.draw.share)
    return {
        "covered_share_polya": bool(miss <= Z_95 * fit.externality_elasticity_se),
        "covered_slope_polya": _covers_slope(fit.coefficients, sector.slope),
    }


def _score_tests(sector: _Sector, polya: Polya, replicates: int) -> Outcomes:
    counts, matrix = sector.draw.counts, sector.design.matrix
    scores = simulate_scores(counts, matrix, polya, sector.streams, range(replicates))
    return {
        "p_score": equal_tailed_p(scores.score, scores.null_linear).p,
        "p_robust": equal_tailed_p(scores.score, scores.null_advantage).p,
        "tau": scores.advantage.tau,
    }


def _quadratic_model(
    sector: _Sector, polya: Polya, replicates: int, settings: Chi2Settings
) -> Outcomes:
    chi2 = estimate_chi2(sector.draw.counts, polya.a, settings, replicates, sector.streams)
    ml = estimate_quadratic(sector.draw.counts, sector.design, polya)
    return {
        "p_chi2": chi2.p_chi2,
        "c_chi2": chi2.c_chi2,
        "c_ml": ml.c_ml,
        "c_low": ml.c_low,
        "c_high": ml.c_high,
        "covered": bool(ml.c_low <= sector.c <= ml.c_high),
        "covered_slope_quadratic": _covers_slope(ml.coefficients, sector.slope),
    }


def _general_model(sector: _Sector, polya: Polya, with_checks: bool) -> Outcomes:
    (counts, share, amplification), design = sector.draw, sector.design
    results = list(estimate_general(counts, design, polya, sector.places))
    fits = [fit for fit, _ in results]
    outcomes: Outcomes = {
        "share_ceiling": share_ceiling(fits),
        "covered_ceiling": bool(share <= share_ceiling(fits)),
        "flagged_congested": "congested" in ceiling_cautions(fits, 0.05),
        "flagged_rounded": rounding_base(counts) > 1,
        "p_externality_both": max(fit.p_externality for fit in fits),
        "by_constants": under_other_constants(results, share),
    }
    for fit in fits:
        own = {
            "p_externality": fit.p_externality,
            "p_linear": fit.p_linear,
            "share": fit.share,
            "amplification": fit.amplification,
            "covered_share": bool(fit.share_low <= share <= fit.share_high),
            "covered_amplification": bool(
                fit.amplification_low <= amplification <= fit.amplification_high
            ),
            "covered_c": bool(fit.c_low <= sector.c * share <= fit.c_high),
            "covered_slope": _covers_slope(fit.coefficients, sector.slope),
            "failed": math.isnan(fit.p_linear) or "interval_failed" in fit.status,
        }
        outcomes |= {f"{name}_{fit.model}": value for name, value in own.items()}
    if not with_checks:
        return outcomes
    forms = [form for _, form in results if form]
    for check in check_models(counts, design, polya, forms, sector.places, sector.streams):
        outcomes |= {f"p_fit_{check.model}": check.p_fit, f"p_moran_{check.model}": check.p_moran}
    return outcomes


def _covers_slope(rows: list[Coefficient], truth: float) -> bool:
    """By the first model among `rows`."""
    slope = next((row for row in rows if row.term == _SLOPE), None)
    return slope is not None and bool(abs(slope.estimate - truth) <= Z_95 * slope.se)
