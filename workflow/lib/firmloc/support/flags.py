"""The flags that travel with a number, and what each means. No flag at all is "ok"."""

import dataclasses
from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

Result = TypeVar("Result")

# How the counts differ from one year's exact counts. These go with every number made from them.
DATA_FLAGS = ("counts_rounded", "counts_averaged", "cells_filled", "areas_split")
_TOO_SMOOTH = (
    "so the counts may vary too little. That can distort errors and tests, and put the share and "
    "its upper bound too low."
)
MEANINGS = {
    "too_small": "Too few zones have plants to fit this many parameters.",
    "constant_covariate": "A covariate is the same in every zone, and has no estimate.",
    "collinear_covariates": "Some covariates are linear in each other, and have no estimates.",
    "separated": "A covariate tells empty zones from the rest, so its estimate is infinite.",
    "not_converged": "The linear fit did not converge.",
    "no_linear_fit": "The linear model has no fit to start from: see tables/linear.csv.",
    "multinomial_limit": "Counts vary no more than chance allows: b = 0, so c/b has no value.",
    "bootstrap_unstable": "Over 5% of the bootstrap samples could not be fitted.",
    "one_bin": "The counts do not fill two bins, so there is no χ² estimate.",
    "chi2_on_edge": "The χ² estimate lies on the edge of the range searched.",
    "chi2_not_settled": "The parabolic search ran out of evaluations.",
    "chi2_out_of_reach": "The stationary law could not be computed over the χ² grid.",
    "ml_not_converged": "The quadratic fit did not converge.",
    "ml_out_of_reach": "The stationary law could not be computed for the quadratic fit.",
    "linear_term_vanishes": "The quadratic fit tends to b = 0, so c/b has no finite estimate.",
    "interval_unbounded": "The interval for c or the amplification is unbounded on a side.",
    "interval_failed": "An end of an interval could not be found.",
    "near_condensation": "c_ml is held back by the condensation threshold: a bound, not a size.",
    "condensed": "The ML estimate is past the c at which one zone takes most plants.",
    "threshold_out_of_reach": "The condensation threshold could not be computed.",
    "multistage_not_settled": "The multistage search ran away or did not settle: it has no result.",
    "grid_edge": "The simulated likelihood is highest on the edge of its grid.",
    "zones_left_out": "The zones of a category with no plant were left out, which biases b and c.",
    "too_many_states": "The sector has too many states for a chain to count its visits.",
    "never_visited": "No chain on the grid came to these counts: widen it, or raise `steps`.",
    "advantage_absent": "A fit with heterogeneity sits on its boundary τ = 0.",
    "advantage_only": "A fit with heterogeneity puts the share at its lower limit of 0.",
    "advantage_not_converged": "The robust score test's null model did not converge.",
    "general_not_converged": "This specification with heterogeneity did not converge.",
    "general_not_run": "The study was stored without the model with heterogeneity: run it again.",
    "worker_died": "Its process died twice, perhaps for want of memory, so the sector has no fit.",
    "neighbours_ignored": "Under 20 zones have a place, so the errors take zones as independent.",
    "no_sizes": "The covariates give all zones one size, so the two specifications are the same.",
    "spread_on_bound": "τ or γ lies on the edge of the range searched.",
    "intervals_widened": "Heterogeneity seems non-normal, so an interval was at least doubled.",
    "share_unbounded": "The data cannot rule out an externality share of 1.",
    "share_assumes_linear": "This fit's share and slopes assume c = 0, for which it has p ≤ 0.05.",
    "c_not_converged": "The fit with heterogeneity and c free did not converge: c has no estimate.",
    "c_on_bound": "c is at the limit of the model with heterogeneity: it is a bound, not a size.",
    "counts_rounded": (
        "The counts seem rounded, which can fake overdispersion and a rejection of c = 0."
    ),
    "counts_averaged": f"The counts seem to be means over years, {_TOO_SMOOTH}",
    "cells_filled": f"Suppressed cells were filled in, {_TOO_SMOOTH}",
    "areas_split": f"Some areas were split between zones, {_TOO_SMOOTH}",
    "congested": "The upper bound may be too low, since one of its fits suggests congestion.",
    "ceiling_failed": "No upper bound could be estimated, so it is taken as 1.",
    "share_uninformative": "A confidence interval covers nearly every share, and so says nothing.",
    "bend_uninformative": "The intervals for c cover strong congestion and strong agglomeration.",
    "tests_opposed": "Both score tests reject c = 0, but they point to opposite signs of c.",
    "slow_chain": "The chain takes over twice 1/r to relax, so BGV17's runs are too short.",
    "sorting_collinear": "Within markets, an attribute is constant or linear in the others.",
    "first_stage_failed": "The tastes have no finite estimate: a trait may not vary in a market.",
    "functional_form_only": "With one market and like choosers, only functional form identifies α.",
    "weak_instrument": "The first-stage F is under 10: trust the interval, not the standard error.",
    "instrument_not_settled": "The iterated instrument did not settle. Its last round is used.",
    "logit_not_converged": "The one-step logit did not converge, and has no estimates.",
    "own_benchmark": "The sector is most or all of its own benchmark, so its indices say little.",
    "few_clusters": "There are too few markets for clustered errors to be trusted.",
    "replicates_failed": "Over 1% of the replicates could not be estimated, and were left out.",
}


def status_of(flags: Iterable[str]) -> str:
    """Join flags into a status, each once. With none, the status is "ok"."""
    return ";".join(dict.fromkeys(flags)) or "ok"


def flags_of(*statuses: str) -> list[str]:
    """Split statuses into their flags, each once."""
    flags = (flag for status in statuses for flag in status.split(";") if flag != "ok")
    return list(dict.fromkeys(flags))


def data_flags_of(*statuses: str) -> list[str]:
    """Those of the flags that describe the counts, and not a fit."""
    flags = flags_of(*statuses)
    return [flag for flag in DATA_FLAGS if flag in flags]


def with_flags(result: Result, flags: Iterable[str]) -> Result:
    """Copy a dataclass or a named tuple, with these flags at the front of its `status`."""
    original: Any = result
    status = status_of(flags_of(*flags, original.status))
    if isinstance(result, tuple):
        return original._replace(status=status)
    return dataclasses.replace(original, status=status)


def explain(status: str) -> list[str]:
    """List each flag of a status with its meaning."""
    return [f"{flag}: {MEANINGS[flag]}" for flag in flags_of(status)]


def with_status(lines: Sequence[str], status: str) -> str:
    """A result's summary: its lines, and then the meaning of each flag that they lack."""
    meanings = explain(status) or ["Status: ok"]
    return "\n".join([*lines, *(meaning for meaning in meanings if meaning not in lines)])
