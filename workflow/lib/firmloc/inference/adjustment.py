"""p-values adjusted for the number of sectors."""

import math

import numpy as np
import pandas as pd

from firmloc.support.titles import counted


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
