"""Each flag in a few plain words, and how loudly the page says it."""

from collections.abc import Iterable
from typing import NamedTuple

from firmloc.report.cautions import rejects_by_a_poor_fit
from firmloc.study.findings import GeneralRecord
from firmloc.support.flags import MEANINGS, flags_of

# A serious flag says that a number failed, is only a bound, or may mislead.
_SERIOUS = {
    "too_small": "too few plants",
    "constant_covariate": "a covariate never varies",
    "collinear_covariates": "covariates overlap",
    "separated": "a slope is infinite",
    "not_converged": "linear fit failed",
    "no_linear_fit": "no fit to start from",
    "multinomial_limit": "linear share at zero",
    "bootstrap_unstable": "errors unstable",
    "one_bin": "too few plants for χ²",
    "chi2_on_edge": "χ² estimate at its limit",
    "chi2_not_settled": "χ² search unfinished",
    "chi2_out_of_reach": "χ² not computed",
    "ml_not_converged": "likelihood fit failed",
    "ml_out_of_reach": "likelihood not computed",
    "linear_term_vanishes": "c is infinite",
    "interval_failed": "an interval failed",
    "near_condensation": "c is only a bound",
    "condensed": "one zone would take most",
    "threshold_out_of_reach": "limit not computed",
    "multistage_not_settled": "multistage search unfinished",
    "grid_edge": "at the grid's edge",
    "zones_left_out": "empty zones left out",
    "too_many_states": "too large to simulate",
    "never_visited": "simulation missed the counts",
    "advantage_not_converged": "robust fit failed",
    "general_not_converged": "a fit failed",
    "general_not_run": "not fitted",
    "worker_died": "the fit crashed",
    "c_not_converged": "fit of c failed",
    "c_on_bound": "c at its limit",
    "counts_rounded": "rounded counts",
    "counts_averaged": "means over years",
    "cells_filled": "filled cells",
    "areas_split": "split areas",
    "congested": "bound may be too low",
    "ceiling_failed": "bound not found",
    "share_uninformative": "share barely known",
    "tests_opposed": "tests point opposite ways",
    "slow_chain": "slow to settle",
    "sorting_collinear": "attributes overlap",
    "first_stage_failed": "first stage failed",
    "functional_form_only": "rests on assumptions alone",
    "weak_instrument": "weak instrument",
    "instrument_not_settled": "instrument unfinished",
    "logit_not_converged": "logit failed",
    "own_benchmark": "its own benchmark",
    "few_clusters": "few markets",
    "replicates_failed": "some simulations failed",
}
# A mild one qualifies a number that can still be used.
_MILD = {
    "advantage_only": "a fit at zero share",
    "advantage_absent": "a fit with no heterogeneity",
    "spread_on_bound": "spread at its limit",
    "share_unbounded": "share could be 1",
    "bend_uninformative": "c barely known",
    "neighbours_ignored": "neighbours ignored",
    "misfit": "poor fit",
    "misfit_of_test": "poor fit behind the test",
    "opposite_signs": "opposite signs",
}
# A routine one is already allowed for, or is plain from the interval or the test that is shown.
_ROUTINE = {
    "intervals_widened": "intervals widened",
    "interval_unbounded": "open-ended interval",
    "share_assumes_linear": "share assumes c = 0",
    "no_sizes": "zones of one size",
    "misfit_of_one": "one of two fits is poor",
}
MISFIT, MISFIT_OF_TEST, OPPOSITE_SIGNS = "misfit", "misfit_of_test", "opposite_signs"
SERIOUS, MILD, ROUTINE = "serious", "mild", "routine"
_WORDS = {SERIOUS: _SERIOUS, MILD: _MILD, ROUTINE: _ROUTINE}
# The tables have columns for these, where the page has flags.
_OF_FIT = {
    "opposite_signs": "c = 0 is rejected, but χ² gives c the opposite sign to another estimate.",
    "misfit_of_test": "The test of fit rejects the specification in which c = 0 is rejected.",
    "misfit": "The test of fit rejects both specifications, so take the numbers as rough.",
    "misfit_of_one": "The test of fit rejects one of the two specifications.",
}


class Flag(NamedTuple):
    """A flag as the page shows it."""

    name: str  # as the CSV files have it
    words: str
    weight: str  # SERIOUS, MILD or ROUTINE
    meaning: str


FLAGS = {
    name: Flag(name, words, weight, (MEANINGS | _OF_FIT)[name])
    for weight, own in _WORDS.items()
    for name, words in own.items()
}


def in_words(names: Iterable[str]) -> list[Flag]:
    """These flags, each once, and the most serious first."""
    flags = [
        FLAGS.get(name) or Flag(name, name.replace("_", " "), SERIOUS, MEANINGS.get(name, ""))
        for name in dict.fromkeys(names)
    ]
    return sorted(flags, key=lambda flag: list(_WORDS).index(flag.weight))


def flags_of_record(record: GeneralRecord) -> list[str]:
    """Every flag of a sector's fits with heterogeneity, and the result of their test of fit."""
    misfit = {"": "ok", "both": MISFIT}.get(record.misfit(), "misfit_of_one")
    of_test = MISFIT_OF_TEST if rejects_by_a_poor_fit(record) else "ok"
    return flags_of(*record.cautions, record.status, misfit, of_test)


def marked_flags(record: GeneralRecord) -> list[str]:
    """Those that should change what an author writes of the test of c, the share or its bound."""
    return [
        flag.name
        for flag in in_words(flags_of_record(record))
        if flag.weight == SERIOUS or flag.name in (MISFIT, MISFIT_OF_TEST, "neighbours_ignored")
        if flag.name != "c_on_bound"  # it is about the size of c, and is marked beside that
    ]
