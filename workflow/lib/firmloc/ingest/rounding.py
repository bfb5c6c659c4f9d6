"""Find counts that an office has rounded, from how many of them are multiples of one number."""

import numpy as np

from firmloc.support.arrays import Floats, Ints

# Offices round to 3, 5, 10 or 100, and each of those is a multiple of one of these.
_PRIMES = np.array([2, 3, 5])
_PERIOD = int(_PRIMES.prod())
# Some round only the larger counts, so those above each of these limits are also tried alone.
_LIMITS = np.array([0, 10, 100])
# Thousands of sectors are each tried nine times, and exact counts should still draw no warning.
_BY_CHANCE = 1e-7


def remainder_table(counts: Floats | Ints, groups: Ints, size: int) -> Ints:
    """Tally each group's counts (down) by class of size and remainder (across).

    The counts are whole and not negative. Tables of different groups can be added together.
    """
    whole = counts.astype(np.int64)
    band = np.searchsorted(_LIMITS, np.arange(_LIMITS[-1] + 2))[whole.clip(max=_LIMITS[-1] + 1)]
    width = (_LIMITS.size + 1) * _PERIOD
    classes = groups.astype(np.int64) * width + band * _PERIOD + whole % _PERIOD
    return np.bincount(classes, minlength=size * width).reshape(size, width)[:, _PERIOD:]


def rounding_bases(table: Ints | Floats) -> Ints:
    """Find the number that each row of a `remainder_table` is rounded to, or 1 if it is exact.

    A row that is too short to tell alone counts as rounded if it agrees with the table as a whole.
    """
    rows = np.vstack([table, table.sum(axis=0)]).reshape(-1, _LIMITS.size, _PERIOD)
    above = rows[:, ::-1].cumsum(axis=1)
    counts = above.sum(axis=2, keepdims=True)  # [row, limit, 1]
    multiples = above @ (np.arange(_PERIOD)[:, None] % _PRIMES == 0)  # [row, limit, prime]
    share, chance = multiples / np.maximum(counts, 1), 1 / _PRIMES
    # Exact counts that are bunched can favour a multiple a little, but never this much.
    most = share >= (1 + chance) / 2
    certain = most & (counts * _divergence(share, chance) > -np.log(_BY_CHANCE))
    by_size, whole = slice(-1), certain[-1]
    agrees = ((multiples == counts) | ~whole)[by_size].all(axis=1) & (multiples * whole)[
        by_size
    ].any(axis=1)
    rounded = certain[by_size].any(axis=1) | agrees
    return np.where(rounded, _PRIMES, 1).prod(axis=1)


def rounding_base(counts: Ints) -> int:
    """The number that one sector's counts are rounded to, or 1 if they seem exact."""
    return int(rounding_bases(remainder_table(counts, np.zeros(counts.size, np.int64), 1))[0])


def common_step(values: Floats, sure: bool = False) -> float:
    """The number that divides all the values. If `sure`, it is 1 where it may be chance."""
    sample = values[:: 1 + values.size // 50_000]
    sample = sample[(sample > 0) & (sample < 1e15)]
    if not sample.size or (sample % 1).any():
        return 1.0
    step = float(np.gcd.reduce(sample.astype(np.int64)))
    return 1.0 if sure and step ** -float(np.unique(sample).size) > 1e-3 else step


def rounding_flags(counts: Ints) -> list[str]:
    """The flag that one sector's counts earn if they seem rounded."""
    vary = (counts != counts[:1]).any()  # one even number in every zone is no sign of rounding
    return ["counts_rounded"] if vary and rounding_base(counts) > 1 else []


def _divergence(share: Floats, chance: Floats) -> Floats:
    """Chernoff's bound: n draws reach this share with a probability under exp(-n times this)."""
    share = share.clip(1e-12, 1 - 1e-12)
    return share * np.log(share / chance) + (1 - share) * np.log((1 - share) / (1 - chance))
