"""Random streams, and Monte Carlo p-values.

A stream depends on the seed, the sector, the stage and the replicate alone. In a p-value the data
count as one more replicate, so none is ever zero.
"""

import hashlib
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from firmloc.support.arrays import Floats, Ints, Seed

# Replicates that fail are left out. Up to this share, that moves a p-value by about 0.01 at most.
MOST_FAILED = 0.01
Replicates = Callable[[int], Ints]  # a replicate's counts, by its number


@dataclass(frozen=True)
class Streams:
    """The source of one sector's random numbers."""

    seed: int
    sector: str = ""

    def rng(self, stage: str, replicate: int = 0) -> np.random.Generator:
        """A generator that is the same whenever the same stage and replicate are named."""
        name = f"{self.seed}\0{self.sector}\0{stage}\0{replicate}"
        # The digest as one big number, which NumPy takes fastest as words from the lowest up.
        words = np.frombuffer(hashlib.sha256(name.encode()).digest()[::-1], "<u4")
        return np.random.Generator(np.random.PCG64(words))


def seed_from(rng: Seed) -> int:
    """Draw the seed of a sector's streams from a library caller's seed or generator."""
    return int(np.random.default_rng(rng).integers(2**63))


class PValue(NamedTuple):
    """A Monte Carlo p-value, and how far it can be trusted."""

    p: float
    se: float  # its Monte Carlo error
    failed: float  # the share of replicates that had no statistic


def symmetric_p(observed: float, null: Floats) -> PValue:
    """The chance of a value at least as far from zero, which is BGV17's p-value."""
    usable = null[np.isfinite(null)]
    return _from_tail(int((np.abs(usable) >= abs(observed)).sum()), 1, usable.size, null.size)


def equal_tailed_p(observed: float, null: Floats) -> PValue:
    """Twice the smaller tail, for a skewed null."""
    usable = null[np.isfinite(null)]
    tail = min((usable >= observed).sum(), (usable <= observed).sum())
    return _from_tail(int(tail), 2, usable.size, null.size)


def upper_tailed_p(observed: float, null: Floats) -> PValue:
    """The chance of a value at least as large."""
    usable = null[np.isfinite(null)]
    return _from_tail(int((usable >= observed).sum()), 1, usable.size, null.size)


def _from_tail(beyond: int, tails: int, usable: int, drawn: int) -> PValue:
    if not usable:
        return PValue(math.nan, math.nan, 1.0)
    p = min(tails * (beyond + 1) / (usable + 1), 1.0)
    share = (beyond + 1) / (usable + 2)
    return PValue(p, tails * math.sqrt(share * (1 - share) / usable), 1 - usable / drawn)
