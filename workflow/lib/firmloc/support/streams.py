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
        return np.random.default_rng(int.from_bytes(hashlib.sha256(name.encode()).digest()))


def streams_from(rng: Seed) -> Streams:
    return Streams(int(np.random.default_rng(rng).integers(2**63)))
