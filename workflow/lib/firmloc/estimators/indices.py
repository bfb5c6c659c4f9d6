"""Two indices of concentration, against a benchmark of zone shares x."""

import math

from firmloc.support.arrays import Floats, Ints


def ellison_glaeser(counts: Ints, benchmark: Floats, herfindahl: float) -> float:
    """γ = (Σ (s - x)² / (1 - Σ x²) - H) / (1 - H), where s are the sector's shares."""
    s, x = counts / max(counts.sum(), 1), benchmark / (benchmark.sum() or 1)
    return _net_of_plants(float(((s - x) ** 2).sum()), x, herfindahl)


def maurel_sedillot(counts: Ints, benchmark: Floats, herfindahl: float) -> float:
    """γ = ((Σ s² - Σ x²) / (1 - Σ x²) - H) / (1 - H)."""
    s, x = counts / max(counts.sum(), 1), benchmark / (benchmark.sum() or 1)
    return _net_of_plants(float(s @ s - x @ x), x, herfindahl)


def _net_of_plants(raw: float, x: Floats, herfindahl: float) -> float:
    spread = 1 - float(x @ x)
    return (
        (raw / spread - herfindahl) / (1 - herfindahl)
        if spread > 0 and herfindahl < 1
        else math.nan
    )
