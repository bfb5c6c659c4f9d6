"""A sector's findings: the upper bound on the externality's share, and the tests of b and c.

The share in the model with unobserved heterogeneity measures overdispersion. An externality is one
cause of that, and every other cause adds to it, so the share's upper confidence limit is a bound.
"""

import math
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from firmloc.estimators.estimates import FORMS, GeneralEstimates
from firmloc.support.arrays import Floats, Ints
from firmloc.support.flags import data_flags_of, flags_of

if TYPE_CHECKING:  # reading a record must not wait for numba
    from firmloc.estimators.linear import Polya


# An interval says nothing once it spans this much of the share's range from 0 to 1, or runs from
# nearly the most congestion that the model allows to a fourfold amplification.
_EMPTY_SHARE_WIDTH = 0.9
_EMPTY_AMPLIFICATION = (0.55, 4.0)
BOTH, DEPENDS, NOT_FOUND, NO_ESTIMATE = KINDS = (
    "under both forms",
    "depends on the form",
    "not found",
    "no estimate",
)
POSITIVE, NEGATIVE, MIXED = "positive", "negative", "mixed"
# The values of the column `bend`, which joins both specifications' tests of c = 0.
BENDS, SIZE_EXPLAINS, UNCLEAR, STRAIGHT = BEND_KINDS = (
    "bends",
    "size would explain it",
    "unclear",
    "does not bend",
)


def linear_share(counts: Ints, polya: "Polya | None") -> float:
    """The externality's share of attractiveness in the linear model: N/(N + A) (US eq. 9)."""
    if polya is None:
        return math.nan
    plants = int(counts.sum())
    return plants / (plants + float(polya.a.sum())) if polya.b else 0.0


def share_at_size(share: float, counted: float, plants: Any) -> Any:
    """The linear model's share if `counted` things were thinned or scaled to the number `plants`.

    Keeping each with some probability changes N and leaves A as it is, so no refit is needed.
    """
    return share * plants / (share * plants + (1 - share) * counted + sys.float_info.min)


def share_ceiling(fits: Sequence[GeneralEstimates]) -> float:
    """The larger of the specifications' upper confidence limits. It is 1 if either has none."""
    return max(1.0 if math.isnan(fit.share_high) else fit.share_high for fit in fits)


def ceiling_failed(fits: Sequence[GeneralEstimates]) -> bool:
    """Whether the bound is 1 for want of an upper limit, and not because the data allow it."""
    return any(math.isnan(fit.share_high) for fit in fits)


def share_is_uninformative(fit: GeneralEstimates) -> bool:
    """Whether the share's interval holds nearly every value that a share can take."""
    return fit.share_high - fit.share_low >= _EMPTY_SHARE_WIDTH


def c_is_uninformative(fit: GeneralEstimates) -> bool:
    """Whether the amplification's interval holds both strong congestion and its opposite."""
    low, high = _EMPTY_AMPLIFICATION
    return fit.amplification_low <= low and fit.amplification_high >= high


def ceiling_cautions(
    fits: Sequence[GeneralEstimates], level: float, share_papers: float = math.nan
) -> list[str]:
    """The flags that qualify a sector's answers: the data's, and those that the fits earn."""
    raised = {
        "congested": any(fit.p_linear <= level and fit.c < 0 for fit in fits),
        "ceiling_failed": ceiling_failed(fits),
        "share_uninformative": any(map(share_is_uninformative, fits)),
        "bend_uninformative": all(map(c_is_uninformative, fits)),
        "multinomial_limit": share_papers == 0,
    }
    of_data = data_flags_of(*(fit.status for fit in fits))
    return of_data + [flag for flag, holds in raised.items() if holds]


class JointTest(NamedTuple):
    """What the two specifications' tests of one parameter say together."""

    kind: str
    sign: str  # of the specifications that reject zero; empty if neither does


class Evidence(NamedTuple):
    """One specification's test of b = 0 or c = 0, and its interval."""

    p: float
    sign: str
    estimate: float
    low: float
    high: float
    uninformative: bool
    inflation: float
    is_bound: bool = False


def bend_of(fits: Sequence[GeneralEstimates], level: float) -> str:
    """Code both tests of c = 0 as one value. Only the flexible one allows for a square of size."""
    kind, _ = joint_test(evidence_on_c(fits), level)
    if kind != DEPENDS:
        return {BOTH: BENDS, NOT_FOUND: STRAIGHT, NO_ESTIMATE: NO_ESTIMATE}[kind]
    advantage, flexible = fits
    return SIZE_EXPLAINS if advantage.p_linear <= level < flexible.p_linear else UNCLEAR


def rejected_sign(fits: Sequence[GeneralEstimates], level: float) -> str:
    """The sign of c if the recommended test rejects c = 0, and otherwise empty.

    That is the likelihood ratio in the Cobb-Douglas specification, which comes first. It keeps
    BGV17's attractiveness, and adds only heterogeneity.
    """
    return joint_test(evidence_on_c(fits[:1]), level).sign


def evidence_on_b(fits: Sequence[GeneralEstimates]) -> list[Evidence]:
    """Each specification's test of b = 0, which is no overdispersion."""
    return [
        Evidence(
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


def evidence_on_c(fits: Sequence[GeneralEstimates]) -> list[Evidence]:
    """Each specification's likelihood-ratio test of c = 0."""
    return [
        Evidence(
            fit.p_linear,
            POSITIVE if fit.c > 0 else NEGATIVE,
            fit.amplification,
            fit.amplification_low,
            fit.amplification_high,
            c_is_uninformative(fit),
            fit.inflation_c,
            is_bound="c_on_bound" in flags_of(fit.status),
        )
        for fit in fits
    ]


def joint_test(evidence: Sequence[Evidence], level: float) -> JointTest:
    """Say whether both specifications reject zero, and with which sign."""
    if all(math.isnan(one.p) for one in evidence):
        return JointTest(NO_ESTIMATE, "")
    signs = [one.sign for one in evidence if one.p <= level]
    if not signs:
        return JointTest(NOT_FOUND, "")
    if len(set(signs)) > 1:
        return JointTest(DEPENDS, MIXED)
    return JointTest(BOTH if len(signs) == len(FORMS) else DEPENDS, signs[0])


def amplification_of(c: float, c_fitted: float, total_a: float, counts: Floats) -> float:
    """The percent more plants that the largest zone gains from 1% more attractiveness.

    A zone settles where n = z (a + n + c n²), and z is whatever makes the zones add to N. So z is
    b in the model with heterogeneity, and z c its c. For an interval's end, z stays the estimate's.
    """
    total, largest = counts.sum(), counts.max()
    room = (total_a + c_fitted * (counts @ counts)) / total  # (1 - z)/z
    own_part, margin = room - c * largest, room - 2 * c * largest
    if own_part > 0 and margin > 0:
        return float(own_part / margin)
    return math.inf if c > 0 else math.nan
