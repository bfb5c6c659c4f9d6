"""A sector's two plain findings, from the two forms of the general model."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from firmloc.estimators.general.result import FORMS, GeneralEstimates

BOTH, DEPENDS, NOT_FOUND, NO_ESTIMATE = KINDS = (
    "under both forms",
    "depends on the form",
    "not found",
    "no estimate",
)
POSITIVE, NEGATIVE, MIXED = "positive", "negative", "mixed"
_SENSES = {POSITIVE: "agglomeration", NEGATIVE: "congestion"}


class Finding(NamedTuple):
    kind: str
    sign: str  # of the forms that find it; empty if none does
    sentence: str

    def in_short(self) -> str:
        return f"{self.kind} ({self.sign})" if self.sign else self.kind


class _Evidence(NamedTuple):
    form: str
    p: float
    sign: str
    estimate: float
    low: float
    high: float


def externality_finding(fits: Sequence[GeneralEstimates], level: float) -> Finding:
    """Do plants draw more plants? The test is of b = 0."""
    evidence = [
        _Evidence(fit.model, fit.p_externality, POSITIVE, fit.share, fit.share_low, fit.share_high)
        for fit in fits
    ]
    kind, sign = _kind_and_sign(evidence, level)
    opening = {
        BOTH: "Plants draw more plants under both forms.",
        DEPENDS: "Whether plants draw more plants depends on the form.",
        NOT_FOUND: "An externality is not found, though any share in the intervals fits the data.",
        NO_ESTIMATE: "The externality has no estimate: see the flags.",
    }[kind]
    return Finding(kind, sign, opening + _figures("Its share of the pull", evidence, ".2f"))


def nonlinearity_finding(fits: Sequence[GeneralEstimates], level: float) -> Finding:
    """Does the pull bend as a zone fills? The test is of c = 0."""
    evidence = [
        _Evidence(
            fit.model,
            fit.p_linear,
            POSITIVE if fit.c > 0 else NEGATIVE,
            fit.amplification,
            fit.amplification_low,
            fit.amplification_high,
        )
        for fit in fits
    ]
    kind, sign = _kind_and_sign(evidence, level)
    sense = f"c is {sign} ({_SENSES[sign]})" if sign in _SENSES else "the signs of c disagree"
    opening = {
        BOTH: f"The pull is non-linear under both forms: {sense}.",
        DEPENDS: f"Whether the pull is non-linear depends on the form. Where it is found, {sense}.",
        NOT_FOUND: "Non-linearity is not found, though any value in the intervals fits the data.",
        NO_ESTIMATE: "Non-linearity has no estimate: see the flags.",
    }[kind]
    name = "The amplification, which is 1 under a linear pull,"
    return Finding(kind, sign, opening + _figures(name, evidence, ".3f"))


def _kind_and_sign(evidence: Sequence[_Evidence], level: float) -> tuple[str, str]:
    if all(math.isnan(one.p) for one in evidence):
        return NO_ESTIMATE, ""
    signs = [one.sign for one in evidence if one.p <= level]
    if not signs:
        return NOT_FOUND, ""
    if len(set(signs)) > 1:
        return DEPENDS, MIXED
    return BOTH if len(signs) == len(FORMS) else DEPENDS, signs[0]


def _figures(name: str, evidence: Sequence[_Evidence], style: str) -> str:
    if all(math.isnan(one.p) for one in evidence):
        return ""
    parts = [
        f"not estimated in the {one.form} form"
        if math.isnan(one.p)
        else f"{_number(one.estimate, style)} in the {one.form} form (95% interval "
        f"{_number(one.low, style)} to {_number(one.high, style)}, p = {one.p:.2g})"
        for one in evidence
    ]
    return f" {name} is {' and '.join(parts)}."


def _number(value: float, style: str) -> str:
    if math.isnan(value):
        return "unknown"
    return "unbounded" if math.isinf(value) else format(value, style)
