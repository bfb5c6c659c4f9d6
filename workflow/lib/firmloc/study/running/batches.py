"""Long work, cut into jobs. A replicate's stream does not depend on the cut."""

import math
from collections.abc import Mapping

_ZONES_IN_A_BATCH = 16_000  # over all its sectors: about ten seconds of general fits


def batch_count(items: int, size: int) -> int:
    """How many batches of at most `size` hold this many items."""
    return math.ceil(items / size)


def batch_limits(items: int, size: int, batch: int) -> tuple[int, int]:
    """The start and stop of one batch's items, as for `range`."""
    return batch * size, min((batch + 1) * size, items)


def sector_batches(sizes: Mapping[str, tuple[int, int]]) -> list[list[str]]:
    """The sectors' folders in runs of about equal work. `sizes` has each one's zones and plants."""
    folders, zones = list(sizes), max((zones for zones, _ in sizes.values()), default=1)
    size = max(_ZONES_IN_A_BATCH // zones, 1)
    return [folders[start : start + size] for start in range(0, len(folders), size)]
