"""The score tests' p-values and their verdict, and the adjustment for the number of sectors."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from firmloc.support.arrays import Floats
from firmloc.support.flags import status_of
from firmloc.support.sampling import MOST_FAILED, equal_tailed_p
from firmloc.support.text import counted

if TYPE_CHECKING:  # slow to import, and a sector's jobs need none
    import pandas as pd

# The values of the column `verdict_kind`, by the tests that reject.
NEITHER, PLAIN_ONLY, ROBUST_ONLY, BOTH_SCORES = "linear", "advantage", "robust_only", "nonlinear"
NO_VERDICT = "none"


class ScoreTests(NamedTuple):
    """The p-values of the score test and the robust test, and their joint verdict."""

    p_score: float
    p_score_se: float
    p_robust: float
    p_robust_se: float
    replicates: int
    verdict_kind: str
    status: str


def score_tests(
    score: float, null_linear: Floats, null_advantage: Floats, significance: float
) -> ScoreTests:
    """Compare the data's score with its replicates under each of the two null models."""
    plain, robust = equal_tailed_p(score, null_linear), equal_tailed_p(score, null_advantage)
    opposed = _in_upper_half(score, null_linear) != _in_upper_half(score, null_advantage)
    replicates, flags = null_linear.size, []
    kind = verdict_kind(plain.p, robust.p, significance, replicates)
    if replicates and max(plain.failed, robust.failed) > MOST_FAILED:
        flags.append("replicates_failed")
    if kind == BOTH_SCORES and opposed:
        flags.append("tests_opposed")
    return ScoreTests(plain.p, plain.se, robust.p, robust.se, replicates, kind, status_of(flags))


def verdict_kind(p_score: float, p_robust: float, level: float, replicates: int) -> str:
    """Say which of the two tests reject, if there are enough replicates for either to."""
    if math.isnan(p_score) or math.isnan(p_robust) or 2 / (replicates + 1) > level:
        return NO_VERDICT
    if p_score > level:
        return NEITHER if p_robust > level else ROBUST_ONLY
    return PLAIN_ONLY if p_robust > level else BOTH_SCORES


def _in_upper_half(score: float, null: Floats) -> bool:
    return bool(2 * (null < score).sum() > np.isfinite(null).sum())


def benjamini_hochberg(p: pd.Series) -> pd.Series:
    """Adjust p-values for the false discovery rate, among the sectors that have one.

    SciPy's function takes a second to import.
    """
    falling = p.dropna().sort_values(ascending=False, kind="stable")
    adjusted = falling * len(falling) / np.arange(len(falling), 0, -1)
    return adjusted.cummin().reindex(p.index)


def replicates_needed(sectors: int, level: float) -> int:
    """The fewest with which one rejection among `sectors` can survive Benjamini and Hochberg's
    adjustment. A two-sided Monte Carlo p-value is never below 2/(replicates + 1)."""
    return math.ceil(round(2 * sectors / level, 6)) - 1


def too_few_replicates(frame: pd.DataFrame, level: float) -> str:
    """A notice if one sector's rejection could not survive the adjustment, and else nothing."""
    replicates = frame["replicates"][frame["p_score"].notna()]
    needed = replicates_needed(len(replicates), level)
    if len(replicates) < 2 or replicates.min() >= needed:
        return ""
    return (
        f"With {counted(replicates.min(), 'replicate')}, no p-value can be small enough for one "
        f"sector alone to survive the adjustment for {len(replicates):,} sectors. That takes at "
        f"least {needed:,} replicates, which the config can ask for."
    )
