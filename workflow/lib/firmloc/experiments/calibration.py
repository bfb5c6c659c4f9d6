"""Size, power, bias and coverage of each method, under known data-generating processes."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from firmloc.estimators.chi2.estimator import estimate_chi2
from firmloc.estimators.design import Design, make_design
from firmloc.estimators.estimates import Z_95, Chi2Settings, Coefficient, GeneralEstimates
from firmloc.estimators.general.errors import Constants, measure_inflation
from firmloc.estimators.general.estimates import boundary_tail, chi2_tail, estimate_general
from firmloc.estimators.general.likelihood import LINEAR, QUADRATIC
from firmloc.estimators.general.specifications import Specification, maximise, without
from firmloc.estimators.linear import Polya, estimate_linear, fit_polya
from firmloc.estimators.quadratic import estimate_quadratic
from firmloc.experiments.scenarios import Scenario
from firmloc.experiments.synthetic import (
    Draw,
    as_counted,
    draw_sector,
    invent_attractiveness,
    invent_country,
    with_advantage,
)
from firmloc.inference.checks import check_models
from firmloc.inference.findings import ceiling_cautions, linear_share, share_ceiling
from firmloc.inference.score import simulate_scores
from firmloc.ingest.rounding import rounding_base
from firmloc.model.condensation import condensation_threshold
from firmloc.support.arrays import Floats
from firmloc.support.flags import flags_of
from firmloc.support.progress import progress
from firmloc.support.sampling import Streams, equal_tailed_p

_ZONES = 686
_SLOPE = "log_population"
_BOOTSTRAP = 100  # leaves a standard error 7% off, which costs an interval 0.3 points of coverage

# One trial's results by name. A name that starts with p_ is a p-value, and one that starts with
# covered says whether a 95% interval covered the true value. What has no estimate is left out.
Outcomes = dict[str, Any]
_PAPERS_TESTS = ["p_chi2", "p_score", "p_robust", "c_chi2", "c_ml", "covered", "tau"]
IN_USE, NO_FACTOR = "in use", "no factor"
_RIVALS = {
    f"{name} x {times:g}": Constants()._replace(**{name: value * times})
    for name, value in Constants()._asdict().items()
    for times in (0.25, 4)
}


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
            "failed": math.isnan(fit.p_linear) or "interval_failed" in flags_of(fit.status),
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


def calibration_table(
    trials: pd.DataFrame, level: float = 0.05, with_papers_tests: bool = True
) -> pd.DataFrame:
    """A trial with no p-value does not reject, and one with no interval does not cover."""
    measured = trials.columns.drop(["scenario", "by_constants"], errors="ignore")
    names = list(dict.fromkeys([*(_PAPERS_TESTS if with_papers_tests else []), *measured]))
    numbers = trials.reindex(columns=names).astype(float)
    rows = [
        {"scenario": name, **_summary(own, level)}
        for name, own in numbers.groupby(trials["scenario"], sort=False)
    ]
    return pd.DataFrame(rows).assign(data="synthetic")


def _summary(trials: pd.DataFrame, level: float) -> dict[str, float]:
    row = {"plants": int(trials["plants"].iloc[0]), **trials.filter(regex="_true$").mean()}
    row["trials"] = len(trials)
    for name, p in trials.filter(regex="^p_").items():
        test = name.replace("p_", "reject_", 1)
        row[test] = share = (p <= level).mean()
        row[f"{test}_se"] = np.sqrt(share * (1 - share) / len(trials))
    for estimator in ("chi2", "ml") if "c_ml" in trials else ():
        errors = trials[f"c_{estimator}"] - trials["c_true"]
        row[f"bias_{estimator}"] = errors.mean()
        row[f"median_bias_{estimator}"] = errors.median()
        row[f"sd_{estimator}"] = errors.std()
    for name, covered in trials.filter(regex="^covered").items():
        row[name.replace("covered", "coverage")] = (covered == 1).mean()
    if "c_ml" in trials:
        row["without_ml"] = trials["c_ml"].isna().sum()
        row["bias_tau"] = (trials["tau"] - trials["tau_true"]).mean()
    row |= (trials.filter(regex="^flagged_") == 1).mean().to_dict()
    for name, values in trials.filter(regex="^(share|amplification)_(?!true)").items():
        row[f"median_{name}"] = values.median()
    for name, failed in trials.filter(regex="^failed_").items():
        row[name] = (failed != 0).sum()
    return row


def under_other_constants(
    results: Sequence[tuple[GeneralEstimates, Specification | None]], true_share: float
) -> dict[str, dict[str, float]]:
    """By choice of constants: each specification's p-values, and whether the upper bound covers."""
    outcomes: dict[str, dict[str, float]] = {}
    for fit, form in results:
        factors = _factors(fit, form) if form else {}
        at_truth = _ratio_above(form, true_share) if form else 0.0
        for name, (for_b, for_c) in factors.items():
            own = outcomes.setdefault(name, {"covered_ceiling": False})
            own["covered_ceiling"] = own["covered_ceiling"] or bool(at_truth <= Z_95**2 * for_b)
            gain_b = fit.loglik_linear - fit.loglik_no_externality
            own[f"p_externality_{fit.model}"] = boundary_tail(2 * gain_b / for_b)
            own[f"p_linear_{fit.model}"] = chi2_tail(2 * (fit.loglik - fit.loglik_linear) / for_c)
    return outcomes


def inflation_table(trials: Sequence[dict], level: float) -> pd.DataFrame:
    """By process and choice of constants: each test's rejection rate, and the bound's coverage."""
    rows = pd.DataFrame(
        {"scenario": trial["scenario"], "constants": name} | outcomes
        for trial in trials
        for name, outcomes in trial.get("by_constants", {}).items()
    )
    tests = rows.filter(regex="^p_").astype(float).le(level)
    rates = tests.rename(columns=lambda name: name.replace("p_", "reject_", 1))
    rates["coverage_ceiling"] = rows["covered_ceiling"]
    groups = rates.groupby([rows["scenario"], rows["constants"]], sort=False)
    return groups.mean().assign(trials=groups.size(), data="synthetic").reset_index()


def _factors(fit: GeneralEstimates, form: Specification) -> dict[str, tuple[float, float]]:
    inflation = measure_inflation(form)
    for_neighbours = fit.inflation_c / inflation.factors()[1]
    factors = {name: inflation.factors(own) for name, own in _RIVALS.items()}
    factors = {IN_USE: inflation.factors(), NO_FACTOR: (1.0, 1.0)} | factors
    return {name: (for_b, for_c * for_neighbours) for name, (for_b, for_c) in factors.items()}


def _ratio_above(form: Specification, share: float) -> float:
    """The likelihood ratio against this share if it lies above the estimate, and otherwise 0."""
    top = form.linear.point
    start = top.at.copy()
    start[LINEAR] = -math.log1p(-share)
    if start[LINEAR] <= top.at[LINEAR]:
        return 0.0
    held = maximise(form.likelihood, start, without(form.free, LINEAR, QUADRATIC))
    return 2 * (top.loglik - held.point.loglik)
