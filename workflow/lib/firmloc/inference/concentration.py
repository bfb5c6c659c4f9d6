"""Indices of concentration and of co-agglomeration, and a Monte Carlo test for Ellison-Glaeser.

s are a sector's shares of plants by zone, x those of a benchmark, and H is the plants' Herfindahl.
The index rises with G = Σ (s - x)² whatever the Herfindahl, so the test ranks G.
"""

import math

import numpy as np

from firmloc.support.arrays import Floats, Ints
from firmloc.support.sampling import PValue, upper_tailed_p

_CELLS_AT_ONCE = 1_000_000  # of replicates times zones, to bound the memory
_LARGEST_URN = 10**9 - 1  # NumPy's limit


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


def concentration_p(
    counts: Ints, benchmark: Floats, is_part: bool, replicates: int, rng: np.random.Generator
) -> PValue:
    """The Monte Carlo p-value that a sector is more concentrated than by chance.

    Under the null, each plant picks a zone by itself, with the benchmark's shares as chances.

    If the sector `is_part` of the benchmark, its plants have moved the benchmark their way. The
    exact null is then a random choice of as many of the benchmark's plants.
    """
    plants, shares = int(counts.sum()), benchmark / benchmark.sum()
    from_urn = is_part and (counts <= benchmark).all() and benchmark.sum() <= _LARGEST_URN

    def draw(samples: int) -> Ints:
        if from_urn:
            return rng.multivariate_hypergeometric(benchmark.astype(np.int64), plants, samples)
        return rng.multinomial(plants, shares, samples)

    def concentration(drawn: Ints) -> Floats:
        return np.asarray(((drawn / plants - shares) ** 2).sum(axis=-1))

    batch = max(1, _CELLS_AT_ONCE // counts.size)
    sizes = [min(batch, replicates - done) for done in range(0, replicates, batch)]
    null = np.concatenate([np.zeros(0), *(concentration(draw(size)) for size in sizes)])
    # Samples that differ only in the order of their zones tie, though their sums round apart.
    return upper_tailed_p(float(concentration(counts)) * (1 - 1e-12), null)
