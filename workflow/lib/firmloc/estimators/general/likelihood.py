"""The log-likelihood with unobserved heterogeneity: for each zone, an integral over its effect ε.

With κ = c/(1 - b) and E = a exp(τ ε)/(1 - b), a dispersed zone settles at the smaller root m of
m (1 - κ m) = E, with variance m / ((1 - b) (1 - 2 κ m)). An ε with no root would condense, and gets
no weight.

The integral is a trapezoid sum, walked outwards from its peak. Its derivatives are moments of the
integrand's, and those cancel badly if they are taken in the sharper of its two factors. So the sum
runs over ε where the count says little about ε, and over log m where it says much.

Given its mean m and its variance over mean φ, a count is negative binomial for φ > 1, Poisson at
φ = 1 and binomial for φ < 1. One formula serves all:

    P(n) = Π_{k<n} (m + k (φ - 1)) / n! · φ^(-n - m/(φ - 1))

A sector's vector of parameters holds the coefficients of the mean's columns, and then `TAU`,
`GAMMA`, `LINEAR` and `QUADRATIC`.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from firmloc.model.polya import log_rising_derivatives
from firmloc.support.arrays import Floats, Ints
from firmloc.support.jit import inlined, kernel

# Below these, three terms of a series are more exact than the closed forms, which cancel.
_SERIES_BELOW = 1e-3
_POISSON_WITHIN = 1e-2
# Up to here a loop is quicker than Stirling's formula.
_LOOP_UP_TO = 8
# The order of a zone's four parameters: log E at ε = 0, τ, log 1/(1 - b), and κ.
MEDIAN, SPREAD, DISPERSION, CURVATURE = range(4)
# Steps of one standard deviation, out to e^-13 of the peak, leave about 1e-6 a zone.
_DEPTH = 13.0
# A small count's integrand is skewed, which caps the step in log m at 1/√2.5.
_SKEW = 2.5
_MOST_STEPS, _MOST_ROUNDS = 120, 8
# The log integrand, its gradient, and the lower triangle of its Hessian, row by row.
Node = tuple[float, tuple[float, ...], tuple[float, ...]]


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


class Zone(NamedTuple):
    """One zone's count and parameters."""

    n: float
    log_median: float
    tau: float
    log_dispersion: float
    dispersion: float
    kappa: float


@kernel
def zone_likelihoods(
    counts: Ints, log_medians: Floats, taus: Floats, log_dispersion: float, kappa: float
) -> tuple[Floats, Floats, Floats]:
    """Compute each zone's log-likelihood, with its gradient and Hessian. `taus` are ≥ 0."""
    zones, dispersion = counts.size, math.exp(log_dispersion)
    values, gradients, hessians = np.empty(zones), np.zeros((zones, 4)), np.zeros((zones, 4, 4))
    sums = np.empty((4, 5))
    for index in range(zones):
        n = float(counts[index])
        zone = Zone(n, log_medians[index], taus[index], log_dispersion, dispersion, kappa)
        values[index] = _integrate(zone, sums) - math.lgamma(n + 1)
        for i in range(4):
            gradients[index, i] = sums[i, 4]
            for j in range(i + 1):
                hessians[index, i, j] = hessians[index, j, i] = sums[i, j] - sums[i, 4] * sums[j, 4]
    return values, gradients, hessians


@kernel
def _integrate(zone: Zone, sums: Floats) -> float:
    """Leave the means of the gradient g in column 4 of `sums`, and of Hessian + g g' beside it."""
    over_mean, centre, step = _first_grid(zone)
    refined, value = False, -math.inf
    for _ in range(_MOST_ROUNDS):
        value, mean, sd, ended, cut = _trapezoid_sum(zone, over_mean, centre, step, refined, sums)
        if value == -math.inf:
            if zone.tau == 0:
                break
            # At the count's own mean the law always has room for it.
            over_mean, centre = True, math.log(_mean_from_count(zone))
            step = min(step, zone.tau, math.exp(-centre / 2))
        elif not ended:
            centre, step = mean, 3 * step
        elif sd < 0.85 * step:
            centre, step = mean, max(0.95 * sd, step / 4)
        elif cut and not refined:  # the integrand is not smooth where it ends
            centre, step, refined = mean, step / 3, True
        else:
            break
    return value


@inlined
def _mean_from_count(zone: Zone) -> float:
    """About the mean that the count alone suggests, kept clear of condensation."""
    mean = zone.n + zone.dispersion / 2
    return min(mean, 0.45 / zone.kappa) if zone.kappa > 0 else mean


@kernel
def _first_grid(zone: Zone) -> tuple[bool, float, float]:
    """Whether to sum over log m, and a centre and step from a normal approximation."""
    kappa, tau, mean = zone.kappa, zone.tau, _mean_from_count(zone)
    precision = mean * (1 - 2 * kappa * mean) / zone.dispersion
    gain = (1 - kappa * mean) / (1 - 2 * kappa * mean)  # d log m / d log E
    signal_to_noise = precision * (tau * gain) ** 2
    gap = math.log(mean * (1 - kappa * mean)) - zone.log_median
    noise = gap * tau * precision * gain * gain / (1 + signal_to_noise)
    level = math.exp(zone.log_median + tau * noise)
    # Within 7 standard deviations of condensation, only the sum over log m has derivatives.
    near_edge = (
        kappa > 0 and 4 * kappa * level * math.exp(7 * tau / math.sqrt(1 + signal_to_noise)) > 1
    )
    if tau == 0 or (signal_to_noise < 1 and not near_edge):
        return False, noise, 1 / math.sqrt(1 + signal_to_noise + _SKEW * (tau * gain) ** 2)
    root = math.sqrt(max(1 - 4 * kappa * level, 0.0) + (min(tau, 0.01) if near_edge else 0.0))
    centre = math.log(2 * level / (1 + root))
    if near_edge:
        centre = min(centre, math.log((1 - min(root, 0.1)) / (2 * kappa)))
    return True, centre, 1 / math.sqrt(precision + (2 * root / (1 + root) / tau) ** 2 + _SKEW)


@kernel
def _trapezoid_sum(
    zone: Zone, over_mean: bool, centre: float, step: float, refined: bool, sums: Floats
) -> tuple[float, float, float, bool, bool]:
    """The log integral, the mean and s.d. of the nodes, and whether it ended, or was cut off."""
    sums.fill(0.0)
    top, base, mass, first, second = -math.inf, -math.inf, 0.0, 0.0, 0.0
    ended, cut = True, False
    crowd_edge = refined and over_mean and zone.kappa > 0
    for side in (1, -1):
        # Towards condensation the second derivatives fade far more slowly than the integrand.
        depth = 3 * _DEPTH if crowd_edge and side > 0 else _DEPTH
        last = -math.inf
        for node in range(0 if side > 0 else 1, _MOST_STEPS):
            offset = side * node * step
            if over_mean:
                u, log_slope = centre + offset, 0.0
                if crowd_edge:
                    u, log_slope = _softplus_map(-math.log(2 * zone.kappa), u, step)
                height, g, h = _at_log_mean(zone, u)
                height += log_slope
            else:
                height, g, h = _at_noise(zone, centre + offset)
            if not height > top - depth:
                cut |= not height > -math.inf
                break
            if height > base + 30:  # keeps the weights within floating point
                shrink, base = math.exp(base - height), height
                mass, first, second = mass * shrink, first * shrink, second * shrink
                _scale(sums, shrink)
            top, weight = max(top, height), math.exp(height - base)
            mass += weight
            first += weight * offset
            second += weight * offset * offset
            for i in range(4):
                sums[i, 4] += weight * g[i]
                for j in range(i + 1):
                    sums[i, j] += weight * (h[i * (i + 1) // 2 + j] + g[i] * g[j])
            if 2 * height - last < top - depth and not refined:  # the next node would be too low
                break
            last = height
        else:
            ended = False
    if mass == 0:
        return -math.inf, centre, step, True, False
    _scale(sums, 1 / mass)
    sd = math.sqrt(max(second / mass - (first / mass) ** 2, 0.0))
    value = base + math.log(mass * step / math.sqrt(2 * math.pi))
    return value, centre + first / mass, sd, ended, cut


@inlined
def _scale(sums: Floats, factor: float) -> None:
    """Several times quicker than `*=` on so small an array."""
    for i in range(4):
        for j in range(5):
            sums[i, j] *= factor


@inlined
def _softplus_map(edge: float, place: float, step: float) -> tuple[float, float]:
    """A smooth map of the line that crowds nodes against an edge, and the log of its slope."""
    room = (edge - place) / step
    soft = max(room, 0.0) + math.log1p(math.exp(-abs(room)))
    return edge - step * soft, room - soft


@inlined
def _at_noise(zone: Zone, noise: float) -> Node:
    """Differentiate with ε held. x is log E, u is log m and v is log φ; k stands for κ."""
    x = min(zone.log_median + zone.tau * noise, 100.0)
    level = math.exp(x)
    root, u, v = 1.0, x, zone.log_dispersion
    if zone.kappa != 0:
        root = math.sqrt(1 - 4 * zone.kappa * level)  # NaN past condensation, which ends the walk
        u, v = x - math.log((1 + root) / 2), v - math.log(root)
    mean, inverse = 2 * level / (1 + root), 1 / root
    law = count_law(zone.n, mean, u, zone.dispersion * inverse, v)
    u_x, u_k, v_k = (1 + inverse) / 2, mean * inverse, 2 * level * inverse * inverse
    v_x = zone.kappa * v_k
    by_x, by_k = law.u * u_x + law.v * v_x, law.u * u_k + law.v * v_k
    ux, vx = law.uu * u_x + law.uv * v_x, law.uv * u_x + law.vv * v_x
    uk, vk = law.uu * u_k + law.uv * v_k, law.uv * u_k + law.vv * v_k
    turn = inverse * (law.u / 2 + law.v * inverse)
    xx, xk = ux * u_x + vx * v_x + turn * v_x, ux * u_k + vx * v_k + turn * v_k
    kk = uk * u_k + vk * v_k + law.u * u_k * (u_k + v_k) + 2 * law.v * v_k * v_k
    gradient = (by_x, noise * by_x, law.v, by_k)
    hessian = (xx, noise * xx, noise**2 * xx, vx, noise * vx, law.vv, xk, noise * xk, vk, kk)
    return law.value - noise * noise / 2, gradient, hessian


@inlined
def _at_log_mean(zone: Zone, u: float) -> Node:
    """Differentiate with m held, so the density of ε and the Jacobian carry most of the terms."""
    mean, per_tau = math.exp(u), 1 / zone.tau
    rest, root = 1 - zone.kappa * mean, 1 - 2 * zone.kappa * mean
    log_rest = log_root = 0.0
    if zone.kappa != 0:
        log_rest, log_root = math.log(rest), math.log(root)  # NaN past condensation
    law = count_law(zone.n, mean, u, zone.dispersion / root, zone.log_dispersion - log_root)
    noise = (u + log_rest - zone.log_median) * per_tau
    x_k, v_k, restoring, sharp = -mean / rest, 2 * mean / root, noise * per_tau, per_tau * per_tau
    by_k = (law.v - 1) * v_k - (restoring + 1) * x_k
    kk = (law.vv + law.v - 1) * v_k * v_k + (restoring + 1 - sharp) * x_k * x_k
    gradient = (restoring, (noise * noise - 1) * per_tau, law.v, by_k)
    hessian = (
        *(-sharp, -2 * noise * sharp, (1 - 3 * noise * noise) * sharp, 0.0, 0.0, law.vv),
        *(x_k * sharp, 2 * noise * x_k * sharp, law.vv * v_k, kk),
    )
    height = law.value - noise * noise / 2 + log_root - log_rest + math.log(per_tau)
    return height, gradient, hessian


TAU = -4  # signed, so that τ = 0 is an ordinary point and no bound
GAMMA = -3  # a zone's spread is τ exp(γ s)
LINEAR = -2  # log 1/(1 - b)
QUADRATIC = -1  # log(1 - κ n) at the largest count n; ridges are nearly straight on this scale

_MOST_TAU = 8.0
# The spread may change 4.5-fold over one standard deviation of size. At τ = 0 nothing else holds γ.
_MOST_GAMMA = 1.5
_MOST_LINEAR = 14.0  # a share within a millionth of 1
# Past κ = -0.1 a zone has room for only a handful of plants, and the binomial is no law.
_LEAST_KAPPA = -0.1
_MOST_KAPPA_N = 0.9  # well past the 1/2 at which the largest zone has no stable size


class Point(NamedTuple):
    """The log-likelihood and its derivatives at one vector of parameters."""

    parameters: Floats
    loglik: float
    gradient: Floats
    information: Floats  # minus the Hessian
    zone_logliks: Floats
    zone_scores: Floats  # [zone, parameter]


@dataclass(frozen=True)
class Likelihood:
    """The likelihood of one sector's counts, with unobserved heterogeneity."""

    counts: Ints
    columns: Floats  # [zone, column] of the mean of log a
    sizes: Floats  # s, standardised
    in_c: bool = False  # the last parameter measures c itself, not κ

    @cached_property
    def largest(self) -> int:
        """The largest count of any zone."""
        return int(self.counts.max())

    @cached_property
    def bounds(self) -> Floats:
        """The parameters' lower bounds in row 0, and their upper bounds in row 1."""
        # Once even the average zone is congested, counts follow the root of the attractiveness
        # everywhere. That is the linear model again with its slopes doubled, not a finding.
        least_kappa = max(_LEAST_KAPPA, -1 / self.counts.mean())
        named = [
            (-_MOST_TAU, _MOST_TAU),
            (-_MOST_GAMMA, _MOST_GAMMA),
            (0.0, _MOST_LINEAR),
            (math.log1p(-_MOST_KAPPA_N), math.log1p(-least_kappa * self.largest)),
        ]
        return np.array([(-math.inf, math.inf)] * self.columns.shape[1] + named).T

    def log_medians(self, parameters: Floats) -> Floats:
        """Each zone's log attractiveness at ε = 0, in units of plants."""
        return self.columns @ parameters[:TAU]

    def spreads(self, parameters: Floats) -> Floats:
        """Each zone's standard deviation of the random effect, τ exp(γ s)."""
        return abs(parameters[TAU]) * np.exp(parameters[GAMMA] * self.sizes)

    def kappa(self, parameters: Floats) -> float:
        """κ = c/(1 - b)."""
        return -math.expm1(parameters[QUADRATIC]) * self._kappa_unit(parameters)

    def converted(self, parameters: Floats, source: "Likelihood") -> Floats:
        """The same model as `parameters` is in `source`, on this likelihood's scale."""
        return np.r_[
            parameters[:QUADRATIC],
            math.log1p(-min(source.kappa(parameters) / self._kappa_unit(parameters), 0.99)),
        ]

    def shape_scores(self, parameters: Floats) -> Floats:
        """[zone, 2]: the scores for a skew and for a kurtosis of ε, which the model fixes at zero.

        They are the means, given the count, of the third and fourth Hermite polynomials of ε.
        Stein's identity gives those from derivatives that are already at hand.
        """
        _, scores, hessians = self._by_zone(parameters)
        second = hessians + scores[:, :, None] * scores[:, None, :]
        skew = second[:, MEDIAN, SPREAD]
        kurtosis = second[:, SPREAD, SPREAD] - second[:, MEDIAN, MEDIAN]
        return np.column_stack([skew / 6, kurtosis / 24]) * self.spreads(parameters)[:, None] ** 2

    def evaluate(self, parameters: Floats) -> Point:
        """The log-likelihood at `parameters`, with its gradient and observed information."""
        kappa, kappa_slope = (
            self.kappa(parameters),
            -math.exp(parameters[QUADRATIC]) * self._kappa_unit(parameters),
        )
        growth = np.exp(parameters[GAMMA] * self.sizes)
        taus = abs(parameters[TAU]) * growth
        values, scores, hessians = self._by_zone(parameters)
        by_tau, ones = math.copysign(1, parameters[TAU]) * growth, np.ones(self.counts.size)
        # How each parameter moves one of a zone's four. In c, b moves κ as well.
        slopes = np.column_stack(
            [self.columns, by_tau, taus * self.sizes, ones, ones * kappa_slope]
        )
        zone_scores, hessian = _chain_rule(scores, hessians, slopes)
        if self.in_c:
            mixing = np.eye(parameters.size)
            mixing[QUADRATIC, LINEAR] = kappa / kappa_slope
            zone_scores, hessian = zone_scores @ mixing, mixing.T @ hessian @ mixing
        by_spread, by_kappa = scores[:, SPREAD] * self.sizes, scores[:, CURVATURE].sum()
        hessian[[TAU, GAMMA], [GAMMA, TAU]] += by_spread @ by_tau
        hessian[GAMMA, GAMMA] += by_spread @ (taus * self.sizes)
        hessian[QUADRATIC, QUADRATIC] += by_kappa * kappa_slope
        if self.in_c:
            hessian[LINEAR, LINEAR] += by_kappa * kappa
            hessian[[LINEAR, QUADRATIC], [QUADRATIC, LINEAR]] += by_kappa * kappa_slope
        loglik = float(values.sum()) if np.isfinite(hessian).all() else -math.inf
        return Point(parameters, loglik, zone_scores.sum(axis=0), -hessian, values, zone_scores)

    def _kappa_unit(self, parameters: Floats) -> float:
        return (math.exp(parameters[LINEAR]) if self.in_c else 1.0) / self.largest

    def _by_zone(self, parameters: Floats) -> tuple[Floats, Floats, Floats]:
        return zone_likelihoods(
            self.counts,
            self.log_medians(parameters),
            self.spreads(parameters),
            float(parameters[LINEAR]),
            self.kappa(parameters),
        )


@kernel
def _chain_rule(scores: Floats, hessians: Floats, slopes: Floats) -> tuple[Floats, Floats]:
    """The zones' scores and the Hessian in the vector's parameters, to first order in `slopes`."""
    zones, size = slopes.shape
    moved = np.full(size, MEDIAN)
    moved[TAU], moved[GAMMA], moved[LINEAR], moved[QUADRATIC] = (
        SPREAD,
        SPREAD,
        DISPERSION,
        CURVATURE,
    )
    zone_scores, hessian = np.empty((zones, size)), np.zeros((size, size))
    for zone in range(zones):
        for i in range(size):
            slope = slopes[zone, i]
            zone_scores[zone, i] = scores[zone, moved[i]] * slope
            for j in range(i + 1):
                hessian[i, j] += slope * hessians[zone, moved[i], moved[j]] * slopes[zone, j]
    for i in range(size):
        for j in range(i):
            hessian[j, i] = hessian[i, j]
    return zone_scores, hessian
