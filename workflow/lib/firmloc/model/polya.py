"""The closed forms of the linear model, c = 0: Pólya for b > 0, and multinomial for b = 0.

They rest on logarithms of rising factorials, taken without the cancellation in a difference of
log-gammas.
"""

import math
from typing import TypeVar

import numpy as np

from firmloc.model._partition.vector_math import vector_log, vector_log1p
from firmloc.support.arrays import Floats, Ints
from firmloc.support.jit import inlined, kernel, vector_kernel
from firmloc.support.sampling import Replicates, Streams

Number = TypeVar("Number", float, complex)

# From here on the Stirling series below are good to 1e-13.
_STIRLING_FROM = 10.0
_HUGE = 1e200  # terms are rescaled here, well before they could overflow


@kernel
def log_rising(a: float, n: float) -> float:
    """Σ_{k<n} log(1 + k/a), which tends to zero as `a` grows."""
    return log_rising_derivatives(a, n)[0]


@kernel
def log_rising_derivatives(a: float, n: float) -> tuple[float, float, float]:
    """Σ_{k<n} log(1 + k/a), and its first and second derivatives in log a."""
    if n <= 1 or a > 1e100:
        return 0.0, 0.0, 0.0
    value = first = second = 0.0
    k = 0.0
    if a < _STIRLING_FROM or n <= 4:
        k, product = 1.0, 1.0
        while k < n and (a + k < _STIRLING_FROM or n <= 4):
            inverse = 1.0 / (a + k)
            product *= a * inverse
            first -= k * inverse
            second += a * k * inverse * inverse
            k += 1.0
        value = -math.log(product) if a > 1e-25 else math.lgamma(k) - (k - 1) * math.log(a)
        if k >= n:
            return value, first, second
        value += (n - k) * math.log(1.0 + k / a)
    x, m = a + k, n - k
    u, v = 1.0 / x, 1.0 / (x + m)
    growth = math.log1p(m * u)
    value += (x + m - 0.5) * growth - m + _gamma_tail(v) - _gamma_tail(u)
    digammas = a * (growth + _digamma_tail(v) - _digamma_tail(u))
    trigammas = a * a * (m * u * v + _trigamma_tail(u) - _trigamma_tail(v))
    return value, first + digammas - m, second + digammas - trigammas


@vector_kernel
def log_rising_by_zone(a: Floats, counts: Ints) -> tuple[Floats, Floats, Floats]:
    """`log_rising_derivatives` of every zone, for `a` from 1e-150 up.

    The loop has no branch, so it gets vector instructions. Its errors are small against the count,
    where those of the scalar form are small against the result.
    """
    values, firsts, seconds = np.empty(a.size), np.empty(a.size), np.empty(a.size)
    for zone in range(a.size):
        zone_a, n = min(a[zone], 1e100), max(float(counts[zone]), 1.0)
        # The first k factors are multiplied out, with the product's two derivatives in a.
        k = min(n, max(np.ceil(_STIRLING_FROM - zone_a), 1.0))
        product, slope, bend = 1.0, 0.0, 0.0
        for j in range(1, int(_STIRLING_FROM)):
            factor, taken = (zone_a + j, 1.0) if j < k else (1.0, 0.0)
            bend = bend * factor + 2.0 * taken * slope
            slope = slope * factor + taken * product
            product *= factor
        x, m = zone_a + k, n - k
        u, v, share = 1.0 / x, 1.0 / (x + m), zone_a / product
        growth = vector_log1p(m * u)
        stirling = (x + m - 0.5) * growth - m + _gamma_tail(v) - _gamma_tail(u)
        shifted = (
            vector_log(product) - (k - 1.0) * vector_log(zone_a) + m * vector_log1p(k / zone_a)
        )
        digammas = share * slope + zone_a * (growth + _digamma_tail(v) - _digamma_tail(u))
        trigammas = share * (share * slope * slope - zone_a * bend)
        trigammas += zone_a * zone_a * (m * u * v + _trigamma_tail(u) - _trigamma_tail(v))
        values[zone] = shifted + stirling
        firsts[zone], seconds[zone] = digammas - (n - 1.0), digammas - trigammas
    return values, firsts, seconds


@kernel
def log_rising_pair(root: complex, n: float) -> float:
    """Σ_{k<n} log |1 + k/root|², for a root in the right half-plane."""
    size = abs(root)
    if size > 1e100:
        return 0.0
    value = k = 0.0
    while k < n and abs(root + k) < 1.5 * _STIRLING_FROM:
        value += math.log(abs(root + k) / size)
        k += 1.0
    if k < n:
        x, m = root + k, n - k
        w = m / x
        growth = complex(
            0.5 * math.log1p(w.real * (2 + w.real) + w.imag * w.imag),
            math.atan2(w.imag, 1 + w.real),
        )
        rest = (x + m - 0.5) * growth - m + _gamma_tail(1 / (x + m)) - _gamma_tail(1 / x)
        value += rest.real + m * math.log(abs(x) / size)
    return 2 * value


@inlined
def _gamma_tail(u: Number) -> Number:
    s = u * u
    return u * (1 / 12 - s * (1 / 360 - s * (1 / 1260 - s * (1 / 1680 - s * (1 / 1188)))))


@inlined
def _digamma_tail(u: float) -> float:
    s = u * u
    return -0.5 * u - s * (1 / 12 - s * (1 / 120 - s * (1 / 252 - s * (1 / 240 - s * (1 / 132)))))


@inlined
def _trigamma_tail(u: float) -> float:
    s = u * u
    return s * (0.5 + u * (1 / 6 - s * (1 / 30 - s * (1 / 42 - s * (1 / 30 - s * (5 / 66))))))


def polya_log_z(a: Floats, b: float, total: int) -> float:
    """The constant of US eqs. 4 and 5, for the weights of `log_weight`."""
    total_a = float(a.sum())
    rising = log_rising(total_a / b, float(total)) if b > 0 else 0.0
    return total * math.log(total_a) - math.lgamma(total + 1) + rising


@kernel
def polya_zones_below(a: Floats, b: float, total: int, limits: Ints) -> Floats:
    """Expected zones under each rising limit, by adding up each zone's beta-binomial terms.

    It always works, but its time grows with the number of zones times the highest limit.
    """
    below, total_a = np.zeros(limits.size), a.sum()
    for zone_a in a:
        rest = total_a - zone_a
        log_scale = total * math.log1p(-zone_a / total_a)  # of the chance that the zone is empty
        if b > 0 and rest > 0:
            log_scale += log_rising(rest / b, float(total)) - log_rising(total_a / b, float(total))
        term, summed, m = 1.0, 0.0, 0
        for j, limit in enumerate(limits):
            while m < limit <= total and rest > 0:
                summed += term
                term *= (zone_a + b * m) * (total - m) / ((m + 1) * (rest + b * (total - m - 1)))
                m += 1
                if term > _HUGE:
                    term, summed = term / _HUGE, summed / _HUGE
                    log_scale += math.log(_HUGE)
            below[j] += math.exp(math.log(summed) + log_scale) if limit <= total else 1.0
    return below


def draw_polya(a: Floats, b: float, total: int, rng: np.random.Generator) -> Ints:
    """Draw counts from the Pólya law (BV15 eq. 30): a multinomial whose chances are Dirichlet."""
    return rng.multinomial(total, rng.dirichlet(a / b) if b > 0 else a / a.sum())


def polya_replicates(a: Floats, b: float, total: int, streams: Streams) -> Replicates:
    """Make the function that draws each replicate of the linear model, from its own stream."""
    return lambda number: draw_polya(a, b, total, streams.rng("polya", number))


def relaxation_steps(a: Floats, b: float, total: int) -> float:
    """1/r, where r is the chain's spectral gap at c = 0 (BGV17 eq. 7, which prints A for A/b)."""
    return total * (1 + b * (total - 1) / float(a.sum()))
