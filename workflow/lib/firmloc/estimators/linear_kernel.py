"""Maximum likelihood for the Pólya and multinomial models, by Newton's method.

The Pólya log-likelihood is written as the multinomial one plus terms that vanish as A grows, so it
stays accurate up to the multinomial limit.
"""

import math
from typing import NamedTuple

import numpy as np

from firmloc.model.rising import log_rising_derivatives
from firmloc.support.arrays import Floats, Ints
from firmloc.support.jit import kernel, vector_kernel

# Past this A/N the Pólya model is the multinomial one.
_LIMIT = 1e6
_STEPS = 200


class Maxima(NamedTuple):
    """Coefficients of the design's columns, and log-likelihoods with their constants.

    At the limit the two models coincide. The multinomial intercept makes `a` add up to N.
    """

    polya: Floats
    multinomial: Floats
    loglik_polya: float
    loglik_multinomial: float
    at_limit: bool
    converged: bool


@kernel
def maximise_linear(design: Floats, counts: Ints, near: Floats) -> Maxima:
    """`near` starts the multinomial slopes."""
    total = counts.sum()
    constant = math.lgamma(total + 1.0)
    for n in counts:
        constant -= math.lgamma(n + 1.0) if n > 1 else 0.0
    multinomial, plain, converged = _newton(design, counts, near, False)
    shares = attractiveness(design, multinomial)
    multinomial[0] += math.log(total / shares.sum())
    shares /= shares.sum()
    # The score for 1/A at zero gives the first start. A second guards against a maximum at or near
    # the limit that hides a higher one further in.
    excess = -total * (total - 1.0)
    for zone, n in enumerate(counts):
        excess += n * (n - 1.0) / shares[zone] if n > 1 else 0.0
    polya, best, at_limit = multinomial.copy(), plain, True
    for ratio in (min(excess / total / counts.size, 0.2 * total / (counts > 0).sum() + 1), 1.0):
        if ratio > 1 / _LIMIT:
            start = multinomial.copy()
            start[0] -= math.log(ratio)
            found, value, settled = _newton(design, counts, start, True)
            pulls = attractiveness(design, found).sum()
            converged &= settled
            if value > best + 1e-9 and pulls < _LIMIT * total:
                polya, best, at_limit = found, value, False
                if pulls < 10 * total:
                    break
    return Maxima(polya, multinomial, constant + best, constant + plain, at_limit, converged)


@vector_kernel
def attractiveness(design: Floats, coefficients: Floats) -> Floats:
    a = np.empty(design.shape[0])
    for zone in range(a.size):
        index = 0.0
        for j in range(coefficients.size):
            index += design[zone, j] * coefficients[j]
        a[zone] = math.exp(max(index, -300.0))
    return a


@kernel
def _newton(design: Floats, counts: Ints, start: Floats, polya: bool) -> tuple[Floats, float, bool]:
    point = start.copy()
    value, gradient, information, pulls = _evaluate(design, counts, point, polya)
    total = counts.sum()
    rounding = 1e-14 * (abs(value) + total)
    for _ in range(_STEPS):
        step = solve_damped(information, gradient)
        gain = 0.5 * (step * gradient).sum()
        if gain < 1e-8 + rounding:  # so close that the last step needs no check
            small = np.abs(step).max() < 0.01
            return (point + step, value + gain, True) if small else (point, value, True)
        if polya and pulls > _LIMIT * total:
            return point, value, True
        step *= min(1.0, 2.0 / np.abs(step).max())
        for _ in range(40):
            trial = _evaluate(design, counts, point + step, polya)
            if trial[0] > value - rounding:
                break
            step /= 2
        else:
            break
        point += step
        value, gradient, information, pulls = trial
    return point, value, False


@vector_kernel
def _evaluate(
    design: Floats, counts: Ints, point: Floats, polya: bool
) -> tuple[float, Floats, Floats, float]:
    """The log-likelihood less its constant, its gradient, minus its Hessian, and A."""
    zones, size = design.shape
    a = attractiveness(design, point)
    pulls, total = a.sum(), float(counts.sum())
    whole = log_rising_derivatives(pulls, total) if polya else (0.0, 0.0, 0.0)
    value, spread = -total * math.log(pulls) - whole[0], (total + whole[1]) / pulls
    residual, weight = counts - a * spread, a * spread
    if polya:
        for zone in range(zones):
            rising, first, second = log_rising_derivatives(a[zone], float(counts[zone]))
            value += rising
            residual[zone] += first
            weight[zone] -= second
    gradient, centre, information = np.empty(size), np.empty(size), np.empty((size, size))
    for i in range(size):
        slope = mean = observed = 0.0
        for zone in range(zones):
            slope += residual[zone] * design[zone, i]
            mean += a[zone] * design[zone, i]
            observed += counts[zone] * design[zone, i]
        gradient[i], centre[i] = slope, mean / pulls
        value += observed * point[i]
        for j in range(i + 1):
            curve = (whole[2] - spread * pulls) * centre[i] * centre[j]
            for zone in range(zones):
                curve += weight[zone] * design[zone, i] * design[zone, j]
            information[i, j] = information[j, i] = curve
    if not polya:  # the multinomial has no intercept
        gradient[0], information[0], information[:, 0] = 0.0, 0.0, 0.0
        information[0, 0] = 1.0
    return value, gradient, information, pulls


@kernel
def solve_damped(matrix: Floats, vector: Floats) -> Floats:
    """Solve by Cholesky, raising the diagonal until the matrix is positive definite."""
    size = vector.size
    lower, damping = np.zeros((size, size)), 0.0
    for _ in range(60):
        definite = True
        for i in range(size):
            for j in range(i + 1):
                rest = matrix[i, j] + (damping * (abs(matrix[i, i]) + 1e-9) if i == j else 0.0)
                for k in range(j):
                    rest -= lower[i, k] * lower[j, k]
                definite &= i > j or rest > 1e-14 * abs(matrix[i, i])
                lower[i, j] = math.sqrt(abs(rest)) if i == j else rest / lower[j, j]
        if definite:
            break
        damping = max(damping * 8, 1e-6)
    solution = vector.copy()
    for i in range(size):
        for k in range(i):
            solution[i] -= lower[i, k] * solution[k]
        solution[i] /= lower[i, i]
    for i in range(size - 1, -1, -1):
        for k in range(i + 1, size):
            solution[i] -= lower[k, i] * solution[k]
        solution[i] /= lower[i, i]
    return solution
