"""The flags that travel with a number, and what each means. No flag at all is "ok"."""

import dataclasses
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, TypeVar

Result = TypeVar("Result")

# How the counts differ from one year's exact counts. These go with every number made from them.
DATA_FLAGS = ("counts_rounded", "counts_averaged", "cells_filled", "areas_split")
_TOO_SMOOTH = (
    "so the counts may vary too little. That can distort errors and tests, and put the share and "
    "its upper bound too low."
)
# A serious flag says that a number failed, is only a bound, or may mislead. A mild one qualifies a
# number that can still be used. A routine one is allowed for, or is plain from the numbers shown.
SERIOUS, MILD, ROUTINE = SEVERITIES = "serious", "mild", "routine"
_LINEAR_FIT = "efron_r2,share_papers,c_chi2,c_ml"
_EVERY_FIT = f"{_LINEAR_FIT},p_linear,c,share_ceiling"
_EVERYTHING = f"{_EVERY_FIT},p_chi2,p_score,p_robust"


class Flag(NamedTuple):
    """What a flag means, and where a reader must be shown it."""

    name: str  # as the CSV files have it
    label: str  # a few plain words, for the report
    severity: str
    columns: str  # those of the answers whose numbers it qualifies
    meaning: str
    lowers_bound: str = ""  # the cause in a word or two, if the upper bound may be too low


# fmt: off
STORED_FLAGS = (
    Flag("too_small", "too few plants", SERIOUS, _EVERY_FIT,
         "Too few zones have plants to fit this many parameters."),
    Flag("constant_covariate", "a covariate never varies", SERIOUS, _EVERY_FIT,
         "A covariate is the same in every zone, and has no estimate."),
    Flag("collinear_covariates", "covariates overlap", SERIOUS, _EVERY_FIT,
         "Some covariates are linear in each other, and have no estimates."),
    Flag("separated", "a slope is infinite", SERIOUS, _EVERY_FIT,
         "A covariate tells empty zones from the rest, so its estimate is infinite."),
    Flag("not_converged", "linear fit failed", SERIOUS, _LINEAR_FIT,
         "The linear fit did not converge."),
    Flag("no_linear_fit", "no fit to start from", SERIOUS, _EVERY_FIT,
         "The linear model has no fit to start from: see tables/linear.csv."),
    Flag("multinomial_limit", "linear share at zero", SERIOUS, _LINEAR_FIT,
         "Counts vary no more than chance allows: b = 0, so c/b has no value."),
    Flag("bootstrap_unstable", "errors unstable", SERIOUS, _LINEAR_FIT,
         "Over 5% of the bootstrap samples could not be fitted."),
    Flag("one_bin", "too few plants for χ²", SERIOUS, "c_chi2",
         "The counts do not fill two bins, so there is no χ² estimate."),
    Flag("chi2_on_edge", "χ² estimate at its limit", SERIOUS, "c_chi2",
         "The χ² estimate lies on the edge of the range searched."),
    Flag("chi2_not_settled", "χ² search unfinished", SERIOUS, "c_chi2",
         "The parabolic search ran out of evaluations."),
    Flag("chi2_out_of_reach", "χ² not computed", SERIOUS, "c_chi2",
         "The stationary law could not be computed over the χ² grid."),
    Flag("ml_not_converged", "likelihood fit failed", SERIOUS, "c_ml",
         "The quadratic fit did not converge."),
    Flag("ml_out_of_reach", "likelihood not computed", SERIOUS, "c_ml",
         "The stationary law could not be computed for the quadratic fit."),
    Flag("linear_term_vanishes", "c is infinite", SERIOUS, "c_ml",
         "The quadratic fit tends to b = 0, so c/b has no finite estimate."),
    Flag("interval_unbounded", "open-ended interval", ROUTINE, "",
         "The interval for c or the amplification is unbounded on a side."),
    Flag("interval_failed", "an interval failed", SERIOUS, "c_ml,share_ceiling",
         "An end of an interval could not be found."),
    Flag("near_condensation", "c is only a bound", SERIOUS, "c_ml",
         "c_ml is held back by the condensation threshold: a bound, not a size."),
    Flag("condensed", "one zone would take most", SERIOUS, "c_ml",
         "The ML estimate is past the c at which one zone takes most plants."),
    Flag("threshold_out_of_reach", "limit not computed", SERIOUS, "c_ml",
         "The condensation threshold could not be computed."),
    Flag("multistage_not_settled", "multistage search unfinished", SERIOUS, "c_ml",
         "The multistage search ran away or did not settle: it has no result."),
    Flag("grid_edge", "at the grid's edge", SERIOUS, "",
         "The simulated likelihood is highest on the edge of its grid."),
    Flag("zones_left_out", "empty zones left out", SERIOUS, "",
         "The zones of a category with no plant were left out, which biases b and c."),
    Flag("too_many_states", "too large to simulate", SERIOUS, "",
         "The sector has too many states for a chain to count its visits."),
    Flag("never_visited", "simulation missed the counts", SERIOUS, "",
         "No chain on the grid came to these counts: widen it, or raise `steps`."),
    Flag("advantage_absent", "a fit with no heterogeneity", MILD, "p_robust",
         "A fit with heterogeneity sits on its boundary τ = 0."),
    Flag("advantage_only", "a fit at zero share", MILD, "p_robust",
         "A fit with heterogeneity puts the share at its lower limit of 0."),
    Flag("advantage_not_converged", "robust fit failed", SERIOUS, "p_robust",
         "The robust score test's null model did not converge."),
    Flag("general_not_converged", "a fit failed", SERIOUS, "p_linear,c,share_ceiling",
         "This specification with heterogeneity did not converge."),
    Flag("general_not_run", "not fitted", SERIOUS, "share_ceiling",
         "The study was stored without the model with heterogeneity: run it again."),
    Flag("worker_died", "the fit crashed", SERIOUS, "share_ceiling",
         "Its process died twice, perhaps for want of memory, so the sector has no fit."),
    Flag("neighbours_ignored", "neighbours ignored", MILD, "p_linear",
         "Under 20 zones have a place, so the errors take zones as independent."),
    Flag("no_sizes", "zones of one size", ROUTINE, "",
         "The covariates give all zones one size, so the two specifications are the same."),
    Flag("spread_on_bound", "spread at its limit", MILD, "",
         "τ or γ lies on the edge of the range searched."),
    Flag("intervals_widened", "intervals widened", ROUTINE, "",
         "Heterogeneity seems non-normal, so an interval was at least doubled."),
    Flag("share_unbounded", "share could be 1", MILD, "",
         "The data cannot rule out an externality share of 1."),
    Flag("share_assumes_linear", "share assumes c = 0", ROUTINE, "",
         "This fit's share and slopes assume c = 0, for which it has p ≤ 0.05."),
    Flag("c_not_converged", "fit of c failed", SERIOUS, "p_linear,c",
         "The fit with heterogeneity and c free did not converge: c has no estimate."),
    Flag("c_on_bound", "c at its limit", SERIOUS, "c",
         "c is at the limit of the model with heterogeneity: it is a bound, not a size."),
    Flag("counts_rounded", "rounded counts", SERIOUS, _EVERYTHING,
         "The counts seem rounded, which can fake overdispersion and a rejection of c = 0."),
    Flag("counts_averaged", "means over years", SERIOUS, _EVERYTHING,
         f"The counts seem to be means over years, {_TOO_SMOOTH}", "means over years"),
    Flag("cells_filled", "filled cells", SERIOUS, _EVERYTHING,
         f"Suppressed cells were filled in, {_TOO_SMOOTH}", "filled cells"),
    Flag("areas_split", "split areas", SERIOUS, _EVERYTHING,
         f"Some areas were split between zones, {_TOO_SMOOTH}", "split areas"),
    Flag("congested", "bound may be too low", SERIOUS, "share_ceiling",
         "The upper bound may be too low, since one of its fits suggests congestion.",
         "congestion"),
    Flag("ceiling_failed", "bound not found", SERIOUS, "share_ceiling",
         "No upper bound could be estimated, so it is taken as 1."),
    Flag("share_uninformative", "share barely known", SERIOUS, "share_ceiling",
         "A confidence interval covers nearly every share, and so says nothing."),
    Flag("bend_uninformative", "c barely known", MILD, "",
         "The intervals for c cover strong congestion and strong agglomeration."),
    Flag("tests_opposed", "tests point opposite ways", SERIOUS, "p_score,p_robust",
         "Both score tests reject c = 0, but they point to opposite signs of c."),
    Flag("slow_chain", "slow to settle", SERIOUS, "",
         "The chain takes over twice 1/r to relax, so BGV17's runs are too short."),
    Flag("sorting_collinear", "attributes overlap", SERIOUS, "",
         "Within markets, an attribute is constant or linear in the others."),
    Flag("first_stage_failed", "first stage failed", SERIOUS, "",
         "The tastes have no finite estimate: a trait may not vary in a market."),
    Flag("functional_form_only", "rests on assumptions alone", SERIOUS, "",
         "With one market and like choosers, only functional form identifies α."),
    Flag("weak_instrument", "weak instrument", SERIOUS, "",
         "The first-stage F is under 10: trust the interval, not the standard error."),
    Flag("instrument_not_settled", "instrument unfinished", SERIOUS, "",
         "The iterated instrument did not settle. Its last round is used."),
    Flag("logit_not_converged", "logit failed", SERIOUS, "",
         "The one-step logit did not converge, and has no estimates."),
    Flag("own_benchmark", "its own benchmark", SERIOUS, "",
         "The sector is most or all of its own benchmark, so its indices say little."),
    Flag("few_clusters", "few markets", SERIOUS, "",
         "There are too few markets for clustered errors to be trusted."),
    Flag("replicates_failed", "some simulations failed", SERIOUS, "p_chi2,p_score,p_robust",
         "Over 1% of the replicates could not be estimated, and were left out."),
)
# The report shows these as flags, where the tables have columns.
_SHOWN_FLAGS = (
    Flag("misfit", "poor fit", MILD, "share_ceiling",
         "The test of fit rejects both specifications, so take the numbers as rough."),
    Flag("misfit_of_test", "poor fit behind the test", MILD, "p_linear",
         "The test of fit rejects the specification in which c = 0 is rejected."),
    Flag("opposite_signs", "opposite signs", MILD, "c_chi2,c",
         "c = 0 is rejected, but χ² gives c the opposite sign to another estimate."),
    Flag("misfit_of_one", "one of two fits is poor", ROUTINE, "",
         "The test of fit rejects one of the two specifications."),
)
# fmt: on
FLAGS = {flag.name: flag for flag in (*STORED_FLAGS, *_SHOWN_FLAGS)}


def status_of(flags: Iterable[str]) -> str:
    """Join flags into a status, each once. With none, the status is "ok"."""
    return ";".join(dict.fromkeys(flags)) or "ok"


def flags_of(*statuses: str) -> list[str]:
    """Split statuses into their flags, each once."""
    flags = (flag for status in statuses for flag in status.split(";") if flag != "ok")
    return list(dict.fromkeys(flags))


def data_flags_of(*statuses: str) -> list[str]:
    """Pick the flags that describe the counts, and not a fit."""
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
    return [f"{flag}: {FLAGS[flag].meaning}" for flag in flags_of(status)]


def by_severity(names: Iterable[str]) -> list[Flag]:
    """Look up these flags, each once, and put the most serious first."""
    flags = [
        FLAGS.get(name) or Flag(name, name.replace("_", " "), SERIOUS, _EVERYTHING, "")
        for name in dict.fromkeys(names)  # a later release may have stored one that is new to this
    ]
    return sorted(flags, key=lambda flag: SEVERITIES.index(flag.severity))


def qualifying(names: Sequence[str], *columns: str) -> list[str]:
    """Pick the flags that qualify the number in any of these columns."""
    qualified = {flag.name: flag.columns.split(",") for flag in by_severity(names)}
    return [name for name in names if not set(columns).isdisjoint(qualified[name])]


def with_status(lines: Sequence[str], status: str) -> str:
    """A result's summary: its lines, and then the meaning of each flag that they lack."""
    meanings = explain(status) or ["Status: ok"]
    return "\n".join([*lines, *(meaning for meaning in meanings if meaning not in lines)])
