"""The experiment behind the inflation factor's constants: each trial, judged with others too."""

import math
from collections.abc import Sequence

import pandas as pd

from firmloc.estimators.coefficient import Z_95
from firmloc.estimators.general.estimates import boundary_tail, chi2_tail
from firmloc.estimators.general.forms import Form, without
from firmloc.estimators.general.inflation import Constants, measure_inflation
from firmloc.estimators.general.likelihood import LINEAR, QUADRATIC
from firmloc.estimators.general.result import GeneralEstimates
from firmloc.estimators.general.search import maximise

IN_USE, NO_FACTOR = "in use", "no factor"
_RIVALS = {
    f"{name} x {times:g}": Constants()._replace(**{name: value * times})
    for name, value in Constants()._asdict().items()
    for times in (0.25, 4)
}


def under_other_constants(
    results: Sequence[tuple[GeneralEstimates, Form | None]], true_share: float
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


def _factors(fit: GeneralEstimates, form: Form) -> dict[str, tuple[float, float]]:
    inflation = measure_inflation(form)
    for_neighbours = fit.inflation_c / inflation.factors()[1]
    factors = {name: inflation.factors(own) for name, own in _RIVALS.items()}
    factors = {IN_USE: inflation.factors(), NO_FACTOR: (1.0, 1.0)} | factors
    return {name: (for_b, for_c * for_neighbours) for name, (for_b, for_c) in factors.items()}


def _ratio_above(form: Form, share: float) -> float:
    """The likelihood ratio against this share if it lies above the estimate, and otherwise 0."""
    top = form.linear.point
    start = top.at.copy()
    start[LINEAR] = -math.log1p(-share)
    if start[LINEAR] <= top.at[LINEAR]:
        return 0.0
    held = maximise(form.likelihood, start, without(form.free, LINEAR, QUADRATIC))
    return 2 * (top.loglik - held.point.loglik)
