"""Is a sector more concentrated than chance allows? A Monte Carlo test for Ellison-Glaeser.

The index rises with G = Σ (s - x)² whatever the Herfindahl, so the test ranks G.
"""

import numpy as np

from firmloc.support.arrays import Floats, Ints
from firmloc.support.monte_carlo import PValue, upper_tailed_p

_CELLS_AT_ONCE = 1_000_000  # of replicates times zones, to bound the memory
_LARGEST_URN = 10**9 - 1  # NumPy's limit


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
