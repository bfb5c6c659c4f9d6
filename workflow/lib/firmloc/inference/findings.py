"""A sector's findings on b and c, from the model with unobserved heterogeneity."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from firmloc.estimators.general.result import FORMS, GeneralEstimates
from firmloc.inference.ceiling import (
    OTHER_CAUSES,
    bend_is_uninformative,
    ceiling_failed,
    ceiling_sentence,
    share_ceiling,
    share_is_uninformative,
)
from firmloc.support.flags import flags_of

BOTH, DEPENDS, NOT_FOUND, NO_ESTIMATE = KINDS = (
    "under both forms",
    "depends on the form",
    "not found",
    "no estimate",
)
POSITIVE, NEGATIVE, MIXED = "positive", "negative", "mixed"
SENSES = {POSITIVE: "more-than-linear agglomeration (c > 0)", NEGATIVE: "congestion (c < 0)"}
SPECIFICATIONS = dict(zip(FORMS, ("Cobb-Douglas", "flexible"), strict=True))

# The values of the column `bend`, which joins both specifications' tests of c = 0.
BENDS, SIZE_EXPLAINS, UNCLEAR, STRAIGHT = (
    "bends",
    "size would explain it",
    "unclear",
    "does not bend",
)
BEND_KINDS = (BENDS, SIZE_EXPLAINS, UNCLEAR, STRAIGHT, NO_ESTIMATE)
CLUMPING_IN_SHORT = {
    BOTH: "clear",
    DEPENDS: "in doubt",
    NOT_FOUND: "not seen",
    NO_ESTIMATE: NO_ESTIMATE,
}


class Finding(NamedTuple):
    """What the two specifications' tests of one parameter say together."""

    kind: str
    sign: str  # of the forms that find it; empty if none does
    sentence: str


class _Evidence(NamedTuple):
    p: float
    sign: str
    estimate: float
    low: float
    high: float
    uninformative: bool
    inflation: float
    is_bound: bool = False


def externality_finding(
    fits: Sequence[GeneralEstimates], level: float, share_papers: float = math.nan
) -> Finding:
    """How large can the externality be? The test is of b = 0: no overdispersion."""
    evidence = _evidence_on_b(fits)
    sentence = externality_sentence(fits, level, share_papers)
    return Finding(
        *_kind_and_sign(evidence, level), sentence + _figures("The share", evidence, ".2f")
    )


def externality_sentence(
    fits: Sequence[GeneralEstimates], level: float, share_papers: float
) -> str:
    """State one sector's share and its upper bound, and whether its counts are overdispersed."""
    kind, _ = _kind_and_sign(evidence := _evidence_on_b(fits), level)
    causes = f"An externality is one cause of that, and others are {OTHER_CAUSES}."
    clumping = {
        BOTH: f"The counts are overdispersed beyond the heterogeneity. {causes}",
        DEPENDS: f"The counts may be overdispersed, though {_doubt(evidence)}. {causes}",
        NOT_FOUND: "Heterogeneity can explain the overdispersion, so it may also be zero.",
        NO_ESTIMATE: "The model with unobserved heterogeneity has no estimate: see the flags.",
    }[kind]
    return f"{ceiling_sentence(share_papers, share_ceiling(fits), ceiling_failed(fits))} {clumping}"


def nonlinearity_finding(fits: Sequence[GeneralEstimates], level: float) -> Finding:
    """Is the externality linear? The sentence gives the verdict of the recommended test."""
    evidence = _evidence_on_c(fits)
    kind, sign = _kind_and_sign(evidence, level)
    name = "The amplification, which is 1 if c = 0,"
    return Finding(kind, sign, linearity_sentence(fits, level) + _figures(name, evidence, ".3f"))


def bend_of(fits: Sequence[GeneralEstimates], level: float) -> str:
    """One of `BEND_KINDS`. Only the flexible specification allows for a square of size."""
    kind, _ = _kind_and_sign(_evidence_on_c(fits), level)
    if kind != DEPENDS:
        return {BOTH: BENDS, NOT_FOUND: STRAIGHT, NO_ESTIMATE: NO_ESTIMATE}[kind]
    advantage, flexible = fits
    return SIZE_EXPLAINS if advantage.p_linear <= level < flexible.p_linear else UNCLEAR


def rejected_sign(fits: Sequence[GeneralEstimates], level: float) -> str:
    """The sign of c if the recommended test rejects c = 0, and otherwise empty.

    That is the likelihood ratio in the Cobb-Douglas specification, which comes first. It keeps
    BGV17's attractiveness, and adds only heterogeneity.
    """
    return _kind_and_sign(_evidence_on_c(fits[:1]), level)[1]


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


def _evidence_on_b(fits: Sequence[GeneralEstimates]) -> list[_Evidence]:
    return [
        _Evidence(
            fit.p_externality,
            POSITIVE,
            fit.share,
            fit.share_low,
            fit.share_high,
            share_is_uninformative(fit),
            fit.inflation_b,
        )
        for fit in fits
    ]


def _evidence_on_c(fits: Sequence[GeneralEstimates]) -> list[_Evidence]:
    return [
        _Evidence(
            fit.p_linear,
            POSITIVE if fit.c > 0 else NEGATIVE,
            fit.amplification,
            fit.amplification_low,
            fit.amplification_high,
            bend_is_uninformative(fit),
            fit.inflation_c,
            is_bound="c_on_bound" in flags_of(fit.status),
        )
        for fit in fits
    ]


def _kind_and_sign(evidence: Sequence[_Evidence], level: float) -> tuple[str, str]:
    if all(math.isnan(one.p) for one in evidence):
        return NO_ESTIMATE, ""
    signs = [one.sign for one in evidence if one.p <= level]
    if not signs:
        return NOT_FOUND, ""
    if len(set(signs)) > 1:
        return DEPENDS, MIXED
    return BOTH if len(signs) == len(FORMS) else DEPENDS, signs[0]


def _doubt(evidence: Sequence[_Evidence]) -> str:
    failed = any(math.isnan(one.p) for one in evidence)
    return "one of the two tests failed" if failed else "the two tests disagree"


def _figures(name: str, evidence: Sequence[_Evidence], style: str) -> str:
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


def uninformative_sentence(interval: str, inflation: float) -> str:
    """Says that an interval rules out almost nothing and, if the inflation factor did that, so."""
    widening = math.sqrt(inflation)
    cause = (
        f", having been widened about {widening:.0f}-fold for non-normal heterogeneity"
        if widening >= 1.5
        else ""
    )
    return f"{interval} is too wide to say anything{cause}."


def _number(value: float, style: str) -> str:
    if math.isnan(value):
        return "unknown"
    return "unbounded" if math.isinf(value) else format(value, style)
