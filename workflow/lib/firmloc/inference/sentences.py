"""A sector's findings in sentences. Stored records repeat them, for other programs."""

import math
from collections.abc import Sequence

from firmloc.estimators.estimates import FORMS, GeneralEstimates
from firmloc.inference.findings import (
    BOTH,
    DEPENDS,
    NEGATIVE,
    NO_ESTIMATE,
    NOT_FOUND,
    POSITIVE,
    Evidence,
    ceiling_failed,
    evidence_on_b,
    evidence_on_c,
    joint_test,
    rejected_sign,
    share_ceiling,
)
from firmloc.inference.p_values import (
    BOTH_SCORES,
    NEITHER,
    NO_VERDICT,
    PLAIN_ONLY,
    ROBUST_ONLY,
    ScoreTests,
    verdict_kind,
)
from firmloc.support.flags import flags_of

OTHER_CAUSES = "firms with several plants, zones made of small places, and rounded counts"
OVERDISPERSION = (
    "A share above zero is overdispersion. An externality is one cause of that, and others are "
    f"{OTHER_CAUSES}."
)
SENSES = {POSITIVE: "more-than-linear agglomeration (c > 0)", NEGATIVE: "congestion (c < 0)"}
SPECIFICATIONS = dict(zip(FORMS, ("Cobb-Douglas", "flexible"), strict=True))
_SCORE_TESTS = {
    NEITHER: "neither rejects",
    PLAIN_ONLY: "only the plain one rejects",
    ROBUST_ONLY: "only the robust one rejects",
    BOTH_SCORES: "both reject",
}


def share_sentence(fits: Sequence[GeneralEstimates], level: float, share_papers: float) -> str:
    """State the linear share and its upper bound, and whether the counts are overdispersed."""
    evidence = evidence_on_b(fits)
    failed = any(math.isnan(one.p) for one in evidence)
    doubt = "one of the two tests failed" if failed else "the two tests disagree"
    causes = f"An externality is one cause of that, and others are {OTHER_CAUSES}."
    overdispersion = {
        BOTH: f"The counts are overdispersed beyond the heterogeneity. {causes}",
        DEPENDS: f"The counts may be overdispersed, though {doubt}. {causes}",
        NOT_FOUND: "Heterogeneity can explain the overdispersion, so it may also be zero.",
        NO_ESTIMATE: "The model with unobserved heterogeneity has no estimate: see the flags.",
    }[joint_test(evidence, level).kind]
    figures = _figures("The share", evidence, ".2f")
    return f"{bound_sentence(fits, share_papers)} {overdispersion}{figures}"


def bound_sentence(fits: Sequence[GeneralEstimates], share_papers: float) -> str:
    """State one sector's share in the linear model, and its upper bound."""
    if math.isnan(share_papers):
        linear = "The linear model has no estimate of the externality's share"
    else:
        linear = f"The linear model puts the externality at {share_papers:.2f} of attractiveness"
    if ceiling_failed(fits):
        return f"{linear}, and no upper bound could be estimated."
    if (bound := share_ceiling(fits)) == 1:
        return f"{linear}, and the data set no upper bound."
    return f"{linear}, and its upper bound is {bound:.2f}."


def amplification_sentence(fits: Sequence[GeneralEstimates], level: float) -> str:
    """State the verdict on c, and each specification's amplification with its interval."""
    figures = _figures("The amplification, which is 1 if c = 0,", evidence_on_c(fits), ".3f")
    return linearity_sentence(fits, level) + figures


def linearity_sentence(fits: Sequence[GeneralEstimates], level: float) -> str:
    """State the one verdict on c. The flexible specification has little power, so can only add."""
    if math.isnan(fits[0].p_linear):
        return "The test of c = 0 has no result: see the flags."
    if not (sign := rejected_sign(fits, level)):
        return f"c = 0 is not rejected at {100 * level:g}%."
    verdict = f"c = 0 is rejected at {100 * level:g}%, in favour of {SENSES[sign]}"
    if flexible := rejected_sign(fits[1:], level):
        check = "and the flexible specification agrees"
        other = "though the flexible specification finds the opposite sign"
        return f"{verdict}, {check if flexible == sign else other}."
    return f"{verdict}, if attractiveness is Cobb-Douglas."


def uninformative_sentence(interval: str, inflation: float) -> str:
    """Say that an interval rules out almost nothing, and whether the inflation factor did that."""
    widening = math.sqrt(inflation)
    cause = (
        f", having been widened about {widening:.0f}-fold for non-normal heterogeneity"
        if widening >= 1.5
        else ""
    )
    return f"{interval} is too wide to say anything{cause}."


def score_tests_sentence(tests: ScoreTests, level: float) -> str:
    """State which score tests reject c = 0."""
    if math.isnan(tests.p_score) or math.isnan(tests.p_robust):
        return "No verdict from the score tests: the sector could not be tested."
    kind = verdict_kind(tests.p_score, tests.p_robust, level, tests.replicates)
    if kind == NO_VERDICT:
        given = "1 replicate is" if tests.replicates == 1 else f"{tests.replicates} replicates are"
        return f"No verdict from the score tests: {given} too few to reject at {level * 100:g}%."
    opposed = "tests_opposed" in flags_of(tests.status)
    signs = ", but they point to opposite signs of c" if opposed else ""
    return (
        f"Score tests: {_SCORE_TESTS[kind]} c = 0 at {level * 100:g}% "
        f"(p = {tests.p_score:.2g}, and robust p = {tests.p_robust:.2g}){signs}. "
        "Neither is the recommended test."
    )


def _figures(name: str, evidence: Sequence[Evidence], style: str) -> str:
    if all(math.isnan(one.p) for one in evidence):
        return ""
    settings = ("in the Cobb-Douglas specification", "in the flexible one")
    parts = [
        f"not estimated {setting}"
        if math.isnan(one.p)
        else f"{_number(one.estimate, style)} {setting} ({'only a bound; ' * one.is_bound}95% "
        f"interval {_number(one.low, style)} to {_number(one.high, style)}, p = {one.p:.2g})"
        for one, setting in zip(evidence, settings, strict=True)
    ]
    empty = [
        " " + uninformative_sentence(f"The {which} interval", one.inflation)
        for one, which in zip(evidence, ("first", "second"), strict=True)
        if one.uninformative
    ]
    return f" {name} is {' and '.join(parts)}.{''.join(empty)}"


def _number(value: float, style: str) -> str:
    if math.isnan(value):
        return "unknown"
    return "unbounded" if math.isinf(value) else format(value, style)
