"""Size, power, bias and coverage of each method, under known data-generating processes."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from firmloc.estimators.design import make_design
from firmloc.estimators.estimates import FORMS, LEVEL, MODELS, Z_95, Coefficient, GeneralEstimates
from firmloc.estimators.general.errors import Constants, measure_inflation
from firmloc.estimators.general.estimates import boundary_tail, chi2_tail
from firmloc.estimators.general.likelihood import LINEAR, QUADRATIC
from firmloc.estimators.general.specifications import Specification, maximise, without
from firmloc.experiments.scenarios import Scenario
from firmloc.experiments.synthetic import (
    Draw,
    as_counted,
    draw_sector,
    invent_attractiveness,
    invent_country,
    with_advantage,
)
from firmloc.ingest.rounding import rounding_base
from firmloc.model.domain import condensation_threshold
from firmloc.study.findings import GeneralRecord
from firmloc.study.fit import Sector, fit_sector
from firmloc.study.summary import Summary
from firmloc.support.flags import flags_of
from firmloc.support.logs import progress
from firmloc.support.sampling import Streams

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


def run_trials(
    scenario: Scenario, numbers: range, replicates: int, seed: int, **chi2: Any
) -> Iterator[Outcomes]:
    """Draw and fit sectors. With no replicates only the fit with heterogeneity is made."""
    country, plants = invent_country(_ZONES), scenario.plants
    design = make_design(
        {f"log_{name}": np.log(x) for name, x in country.covariates.items()}, _ZONES
    )
    measured, slopes = invent_attractiveness("calibration", plants, country.covariates)
    if scenario.share:
        measured *= plants * (1 / scenario.share - 1) / measured.sum()
    for number in progress(numbers, scenario.name, len(numbers)):
        code = f"{scenario.name} {number}"
        rng = Streams(seed, code).rng("truth")
        a, c = with_advantage(measured, scenario.advantage, country, rng), scenario.c
        if scenario.thresholds:
            c = float(f"{scenario.thresholds * condensation_threshold(a, plants):.2g}")
        draw = draw_sector(a, plants, 0 if scenario.share == 0 else 1, c, rng)
        draw = draw._replace(counts=as_counted(draw.counts, scenario.counting, rng))
        sector = Sector(code, country.zones, draw.counts, design, places=country.places)
        trial: Outcomes = {"scenario": scenario.name, "plants": plants, "c_true": c}
        trial |= {"tau_true": scenario.advantage.tau, "share_true": draw.share}
        trial["amplification_true"] = draw.amplification
        if sector.polya:
            bootstrap, checked = (_BOOTSTRAP, MODELS) if replicates else (0, ())
            fits, fitted = fit_sector(
                sector, seed, LEVEL, bootstrap, replicates, None, checked, **chi2
            )
            assert fits.general
            trial |= _with_heterogeneity(fits.general, fitted, draw, c, slopes["population"])
            if fits.summary:
                trial |= _without_heterogeneity(fits.summary, draw, c, slopes["population"])
        yield trial


def _without_heterogeneity(summary: Summary, draw: Draw, c: float, slope: float) -> Outcomes:
    linear, fit = summary.linear, summary.nonlinear
    miss = abs(linear.externality_elasticity - draw.share)
    outcomes = {
        "covered_share_polya": bool(miss <= Z_95 * linear.externality_elasticity_se),
        "covered_slope_polya": _covers_slope(linear.coefficients, slope),
        "p_score": summary.tests.p_score,
        "p_robust": summary.tests.p_robust,
        "tau": summary.scores.tau,
    }
    if linear.externality_elasticity:  # at b = 0, c/b has no value
        outcomes |= {key: vars(fit)[key] for key in ("p_chi2", "c_chi2", "c_ml", "c_low", "c_high")}
        outcomes["covered"] = bool(fit.c_low <= c <= fit.c_high)
        outcomes["covered_slope_quadratic"] = _covers_slope(fit.coefficients, slope)
    return outcomes


def _with_heterogeneity(
    record: GeneralRecord, fitted: list[Specification], draw: Draw, c: float, slope: float
) -> Outcomes:
    counts, share, amplification = draw
    outcomes: Outcomes = {
        "share_polya": record.share_papers,
        "share_ceiling": record.share_ceiling,
        "covered_ceiling": bool(share <= record.share_ceiling),
        "flagged_congested": "congested" in record.cautions,
        "flagged_rounded": rounding_base(counts) > 1,
        "p_externality_both": max(fit.p_externality for fit in record.forms),
        "by_constants": under_other_constants(record.forms, fitted, share),
    }
    for fit in record.forms:
        low, high = fit.amplification_low, fit.amplification_high
        of_fit = {
            "p_externality": fit.p_externality,
            "p_linear": fit.p_linear,
            "share": fit.share,
            "amplification": fit.amplification,
            "covered_share": bool(fit.share_low <= share <= fit.share_high),
            "covered_amplification": bool(low <= amplification <= high),
            "covered_c": bool(fit.c_low <= c * share <= fit.c_high),
            "covered_slope": _covers_slope(fit.coefficients, slope),
            "failed": math.isnan(fit.p_linear) or "interval_failed" in flags_of(fit.status),
        }
        outcomes |= {f"{name}_{fit.model}": value for name, value in of_fit.items()}
    for check in record.checks:
        outcomes |= {f"p_fit_{check.model}": check.p_fit, f"p_moran_{check.model}": check.p_moran}
    return outcomes


def _covers_slope(rows: list[Coefficient], truth: float) -> bool:
    """Whether the interval of the first model among `rows` covers the true slope."""
    slope = next((row for row in rows if row.term == _SLOPE), None)
    return slope is not None and bool(abs(slope.estimate - truth) <= Z_95 * slope.se)


def calibration_table(
    trials: pd.DataFrame, level: float = 0.05, with_papers_tests: bool = True
) -> pd.DataFrame:
    """Tabulate rejection rates and coverage.

    A trial with no p-value does not reject, and one with no interval does not cover.
    """
    measured = trials.columns.drop(["scenario", "by_constants"], errors="ignore")
    names = list(dict.fromkeys([*(_PAPERS_TESTS if with_papers_tests else []), *measured]))
    numbers = trials.reindex(columns=names).astype(float)
    rows = [
        {"scenario": name, **_summary(of_process, level)}
        for name, of_process in numbers.groupby(trials["scenario"], sort=False)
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
    fits: Sequence[GeneralEstimates], fitted: Sequence[Specification], true_share: float
) -> dict[str, dict[str, float]]:
    """Redo the p-values and the upper bound's coverage, for each choice of constants."""
    outcomes: dict[str, dict[str, float]] = {}
    for form in fitted:
        fit, at_truth = fits[FORMS.index(form.name)], _ratio_above(form, true_share)
        for name, (for_b, for_c) in _factors(fit, form).items():
            outcome = outcomes.setdefault(name, {"covered_ceiling": False})
            outcome["covered_ceiling"] = outcome["covered_ceiling"] or bool(
                at_truth <= Z_95**2 * for_b
            )
            gain_b = fit.loglik_linear - fit.loglik_no_externality
            outcome[f"p_externality_{fit.model}"] = boundary_tail(2 * gain_b / for_b)
            outcome[f"p_linear_{fit.model}"] = chi2_tail(
                2 * (fit.loglik - fit.loglik_linear) / for_c
            )
    return outcomes


def inflation_table(trials: Sequence[dict], level: float) -> pd.DataFrame:
    """Tabulate rejection rates and the bound's coverage, by process and choice of constants."""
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
    factors = {name: inflation.factors(constants) for name, constants in _RIVALS.items()}
    factors = {IN_USE: inflation.factors(), NO_FACTOR: (1.0, 1.0)} | factors
    return {name: (for_b, for_c * for_neighbours) for name, (for_b, for_c) in factors.items()}


def _ratio_above(form: Specification, share: float) -> float:
    """The likelihood ratio against this share if it lies above the estimate, and otherwise 0."""
    top = form.linear.point
    start = top.parameters.copy()
    start[LINEAR] = -math.log1p(-share)
    if start[LINEAR] <= top.parameters[LINEAR]:
        return 0.0
    held = maximise(form.likelihood, start, without(form.free, LINEAR, QUADRATIC))
    return 2 * (top.loglik - held.point.loglik)
