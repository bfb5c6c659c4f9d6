"""exp and log in plain arithmetic, good to a few units in the last place.

The C library's take one number at a time, and were most of the cost of laying out a zone. A loop
over these gets vector instructions.
"""

import math

import numpy as np

from firmloc.support.jit import inlined

_LN2 = math.log(2.0)
_ONE = 1023 << 52  # the bits of 1.0
_ROOT_HALF = int(np.float64(math.sqrt(0.5)).view(np.int64))
_EXP_SERIES = tuple(1 / math.factorial(k) for k in range(13, -1, -1))
_ATANH_SERIES = tuple(1 / k for k in range(21, 0, -2))


@inlined
def vector_exp(x: float) -> float:
    """exp(x), with `x` clipped to ±700."""
    x = min(max(x, -700.0), 700.0)
    doublings = np.floor(x * (1 / _LN2) + 0.5)
    rest, value = x - doublings * _LN2, 0.0
    for coefficient in _EXP_SERIES:
        value = value * rest + coefficient
    return value * np.int64(_ONE + (np.int64(doublings) << 52)).view(np.float64)


@inlined
def vector_log(x: float) -> float:
    """log(x), for a positive, finite `x` that is not subnormal."""
    return _log_from(x, x - 1.0)


@inlined
def vector_log1p(x: float) -> float:
    """log(1 + x), which stays exact for a small `x`."""
    return _log_from(1.0 + x, x)


@inlined
def _log_from(x: float, less_one: float) -> float:
    bits = np.float64(x).view(np.int64)
    doublings = (bits - _ROOT_HALF) >> 52
    rest = np.int64(bits - (doublings << 52)).view(np.float64)  # between √½ and √2
    s, value = (less_one if doublings == 0 else rest - 1) / (rest + 1), 0.0
    for coefficient in _ATANH_SERIES:
        value = value * (s * s) + coefficient
    return 2 * s * value + doublings * _LN2
