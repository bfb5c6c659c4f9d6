"""The law of one zone's count, given its mean m and its variance over mean φ.

It is negative binomial for φ > 1, Poisson at φ = 1 and binomial for φ < 1. One formula serves all:

    P(n) = Π_{k<n} (m + k (φ - 1)) / n! · φ^(-n - m/(φ - 1))
"""

import math
from typing import NamedTuple

from firmloc.model.rising import log_rising_derivatives
from firmloc.support.jit import kernel

# Below these, three terms of a series are more exact than the closed forms, which cancel.
_SERIES_BELOW = 1e-3
_POISSON_WITHIN = 1e-2
# Up to here a loop is quicker than Stirling's formula.
_LOOP_UP_TO = 8


class CountLaw(NamedTuple):
    """log(n! P(n)), and its derivatives in u = log m and v = log φ."""

    value: float
    u: float
    v: float
    uu: float
    uv: float
    vv: float


@kernel
def count_law(n: float, mean: float, log_mean: float, ratio: float, log_ratio: float) -> CountLaw:
    """The log probability of a count, with its derivatives.

    `ratio` is φ. The callers have both logarithms at hand.
    """
    excess, v = ratio - 1, log_ratio
    z, z_by_v = excess / mean, ratio / mean
    product, slope, curvature = _log_product(z, n)
    if abs(v) < _POISSON_WITHIN:
        decay = 1 - v / 2 + v * v / 12 - v**4 / 720
        decay_v, decay_vv = -0.5 + v / 6 - v**3 / 180, 1 / 6 - v * v / 60
    else:
        decay = v / excess
        decay_v = (1 - decay * ratio) / excess
        decay_vv = -ratio * (2 * decay_v + decay) / excess
    curve = slope + z * curvature
    return CountLaw(
        n * (log_mean - v) + product - mean * decay,
        n - z * slope - mean * decay,
        z_by_v * slope - n - mean * decay_v,
        z * curve - mean * decay,
        -z_by_v * curve - mean * decay_v,
        z_by_v * (slope + z_by_v * curvature) - mean * decay_vv,
    )


@kernel
def _log_product(z: float, n: float) -> tuple[float, float, float]:
    """Σ_{k<n} log(1 + k z), and its first two derivatives in z."""
    if n <= 1:
        return 0.0, 0.0, 0.0
    if 1 + (n - 1) * z <= 0:  # more plants than the binomial has room for
        return -math.inf, 0.0, 0.0
    if abs(z) * n < _SERIES_BELOW:
        first = n * (n - 1) / 2
        second, third = first * (2 * n - 1) / 3, first * first
        value = z * (first - z * (second / 2 - z * third / 3))
        return value, first - z * (second - z * third), 2 * z * third - second
    if n <= _LOOP_UP_TO and z < 1e30:
        product, slope, curvature = 1.0, 0.0, 0.0
        for k in range(1, int(n)):
            factor = 1 + k * z
            term = k / factor
            product, slope, curvature = product * factor, slope + term, curvature - term * term
        return math.log(product), slope, curvature
    size = 1 / abs(z)
    if z > 0:
        value, first, second = log_rising_derivatives(size, n)
        return value, -first * size, (first + second) * size * size
    # Read backwards, the falling product size (size - 1) … is a rising one.
    last = size - n + 1
    value, first, second = log_rising_derivatives(last, n)
    inverses, squares = (n + first) * size / last, (n + first - second) * (size / last) ** 2
    value += n * math.log1p((n - 1) * z)
    return value, size * (inverses - n), -size * size * (squares - 2 * inverses + n)
