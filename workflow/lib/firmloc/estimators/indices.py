"""Indices of concentration and of co-agglomeration.

s are a sector's shares of plants by zone, x those of a benchmark, and H is the plants' Herfindahl.
"""

import math

import numpy as np

from firmloc.support.arrays import Floats, Ints


def ellison_glaeser(counts: Ints, benchmark: Floats, herfindahl: float) -> float:
    """Ellison and Glaeser (1997): γ = (Σ (s - x)² / (1 - Σ x²) - H) / (1 - H)."""
    s, x = counts / max(counts.sum(), 1), benchmark / (benchmark.sum() or 1)
    return _net_of_plants(float(((s - x) ** 2).sum()), x, herfindahl)


def maurel_sedillot(counts: Ints, benchmark: Floats, herfindahl: float) -> float:
    """Maurel and Sédillot (1999): γ = ((Σ s² - Σ x²) / (1 - Σ x²) - H) / (1 - H)."""
    s, x = counts / max(counts.sum(), 1), benchmark / (benchmark.sum() or 1)
    return _net_of_plants(float(s @ s - x @ x), x, herfindahl)


def coagglomeration(counts: Ints, benchmark: Floats) -> Floats:
    """Ellison, Glaeser and Kerr (2010): γ_ij = Σ (s_i - x)(s_j - x) / (1 - Σ x²).

    `counts` is [zone, sector], and the result [sector, sector]. A sector with no plants has NaN.
    """
    x, totals = benchmark / (benchmark.sum() or 1), counts.sum(axis=0)
    excess = counts / np.where(totals > 0, totals, math.nan) - x[:, None]
    spread = 1 - float(x @ x)
    return np.asarray(excess.T @ excess / (spread if spread > 0 else math.nan))


def _net_of_plants(raw: float, x: Floats, herfindahl: float) -> float:
    spread = 1 - float(x @ x)
    if spread <= 0 or herfindahl >= 1:
        return math.nan
    return (raw / spread - herfindahl) / (1 - herfindahl)
