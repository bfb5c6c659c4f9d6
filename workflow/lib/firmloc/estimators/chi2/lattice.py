"""The values of c that a search may try. The data and every replicate share them."""

import numpy as np

from firmloc.model.condensation import condensation_threshold, rough_threshold
from firmloc.model.pull import capacities
from firmloc.support.arrays import Floats

# More points lie below zero, where c spans several powers of ten.
BELOW_ZERO, ABOVE_ZERO = 40, 24
SIZE = BELOW_ZERO + 1 + ABOVE_ZERO
# The lattice reaches congestion this many times as strong as cancels a typical attractiveness...
_STRONGEST_CONGESTION = 8
# ...unless the zones would then be nearly full, which leaves the plants almost no choice.
_LEAST_ROOM = 1.25  # times the number of plants


def lattice_of_c(a: Floats, total: int) -> Floats:
    """The values of c to try: from strong congestion to past condensation, densest around zero."""
    total_a = float(a.sum())
    same_zone_chance = (a * (a + 1)).sum() / (total_a * (total_a + 1))
    # At -unit, c n² in the typical plant's zone cancels that zone's own attractiveness.
    unit = total_a / (total_a + total) / (1 + (total - 1) * same_zone_chance)
    lowest = _STRONGEST_CONGESTION * unit
    while capacities(a, 1.0, -lowest, total).sum() < _LEAST_ROOM * total:
        lowest *= 0.8
    threshold = condensation_threshold(a, total, precision=0.1) or rough_threshold(a, total)
    # The steps stay even over the weak congestion that a replicate at c = 0 may show.
    negative = _sinh_spaced(min(lowest / 16, threshold / 2), lowest, BELOW_ZERO)
    return np.concatenate(
        [-negative[::-1], [0.0], _sinh_spaced(threshold, 2 * threshold, ABOVE_ZERO)]
    )


def _sinh_spaced(even_until: float, end: float, points: int) -> Floats:
    """Even steps at first, then steps in proportion."""
    return even_until * np.sinh(np.arcsinh(end / even_until) * np.arange(1, points + 1) / points)
