"""Ways in which what is counted differs from what chose its zone."""

import numpy as np

from firmloc.experiments.scenarios import Counting
from firmloc.support.arrays import Ints


def as_counted(firms: Ints, counting: Counting, rng: np.random.Generator) -> Ints:
    """The plants that an office would publish for these firms."""
    plants = firms
    if counting.chains:
        plants = firms + rng.poisson(counting.more_plants * rng.binomial(firms, counting.chains))
    return (plants + counting.rounded_to // 2) // counting.rounded_to * counting.rounded_to
