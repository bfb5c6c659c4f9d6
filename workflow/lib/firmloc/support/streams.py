"""Random streams that depend on the seed, the sector, the stage and the replicate alone."""

import hashlib
from dataclasses import dataclass

import numpy as np

from firmloc.support.arrays import Seed


@dataclass(frozen=True)
class Streams:
    seed: int
    sector: str = ""

    def rng(self, stage: str, replicate: int = 0) -> np.random.Generator:
        name = f"{self.seed}\0{self.sector}\0{stage}\0{replicate}"
        # The digest as one big number, which NumPy takes fastest as words from the lowest up.
        words = np.frombuffer(hashlib.sha256(name.encode()).digest()[::-1], "<u4")
        return np.random.Generator(np.random.PCG64(words))


def streams_from(rng: Seed) -> Streams:
    return Streams(int(np.random.default_rng(rng).integers(2**63)))
