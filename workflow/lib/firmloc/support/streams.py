"""Random streams that depend on the seed, the sector, the stage and the replicate alone."""

import hashlib
from dataclasses import dataclass

import numpy as np

from firmloc.support.arrays import Seed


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


def streams_from(rng: Seed) -> Streams:
    """The streams for a library caller's seed or generator."""
    return Streams(int(np.random.default_rng(rng).integers(2**63)))
