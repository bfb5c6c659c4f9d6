"""Long Monte Carlo work, cut into jobs. A replicate's stream does not depend on the cut."""

import math


def batch_count(items: int, size: int) -> int:
    """How many batches of at most `size` hold this many items."""
    return math.ceil(items / size)


def batch_limits(items: int, size: int, batch: int) -> tuple[int, int]:
    """The start and stop of one batch's items, as for `range`."""
    return batch * size, min((batch + 1) * size, items)
