"""The upper bound on the externality's share of attractiveness, and what can spoil it.

The share in the model with unobserved heterogeneity measures overdispersion. An externality is one
cause of that, and every other cause adds to it, so the share's upper confidence limit is a bound.
"""

import math
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from firmloc.estimators.general.result import GeneralEstimates
from firmloc.support.arrays import Ints
from firmloc.support.flags import data_flags_of

if TYPE_CHECKING:  # reading a record must not wait for numba
    from firmloc.estimators.linear import Polya

OTHER_CAUSES = "firms with several plants, zones made of small places, and rounded counts"
CLUMPING = (
    "A share above zero is overdispersion. An externality is one cause of that, and others are "
    f"{OTHER_CAUSES}."
)
# The flags under which the upper bound may lie below the truth.
MAY_BE_TOO_LOW = ("counts_averaged", "cells_filled", "areas_split", "congested")

# An interval says nothing once it spans this much of the share's range from 0 to 1, or runs from
# nearly the most congestion that the model allows to a fourfold amplification.
_EMPTY_SHARE_WIDTH = 0.9
_EMPTY_AMPLIFICATION = (0.55, 4.0)


def papers_share(counts: Ints, polya: "Polya | None") -> float:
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


def ceiling_sentence(share_papers: float, ceiling: float, failed: bool) -> str:
    """State one sector's share in the linear model, and its upper bound."""
    if math.isnan(share_papers):
        linear = "The linear model has no estimate of the externality's share"
    else:
        linear = f"The linear model puts the externality at {share_papers:.2f} of attractiveness"
    if failed:
        return f"{linear}, and no upper bound could be estimated."
    if ceiling == 1:
        return f"{linear}, and the data set no upper bound."
    return f"{linear}, and its upper bound is {ceiling:.2f}."


def share_is_uninformative(fit: GeneralEstimates) -> bool:
    """Whether the share's interval holds nearly every value that a share can take."""
    return fit.share_high - fit.share_low >= _EMPTY_SHARE_WIDTH


def bend_is_uninformative(fit: GeneralEstimates) -> bool:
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
        "bend_uninformative": all(map(bend_is_uninformative, fits)),
        "multinomial_limit": share_papers == 0,
    }
    of_data = data_flags_of(*(fit.status for fit in fits))
    return of_data + [flag for flag, holds in raised.items() if holds]
