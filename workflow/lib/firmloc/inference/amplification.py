"""BGV17's c as an amplification, to stand beside that of the model with heterogeneity."""

import math

from firmloc.support.arrays import Floats


def amplification_of(c: float, c_fitted: float, total_a: float, counts: Floats) -> float:
    """The percent more plants that the largest zone gains from 1% more attractiveness.

    A zone settles where n = z (a + n + c n²), and z is whatever makes the zones add to N. So z is
    b in the model with heterogeneity, and z c its c. For an interval's end, z stays the estimate's.
    """
    total, largest = counts.sum(), counts.max()
    room = (total_a + c_fitted * (counts @ counts)) / total  # (1 - z)/z
    own_part, margin = room - c * largest, room - 2 * c * largest
    if own_part > 0 and margin > 0:
        return float(own_part / margin)
    return math.inf if c > 0 else math.nan
