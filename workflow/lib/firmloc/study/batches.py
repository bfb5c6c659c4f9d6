"""Long Monte Carlo work, cut into jobs. A replicate's stream does not depend on the cut."""


def batch_count(items: int, size: int) -> int:
    return -(-items // size)


def batch_limits(items: int, size: int, batch: int) -> tuple[int, int]:
    return batch * size, min((batch + 1) * size, items)
