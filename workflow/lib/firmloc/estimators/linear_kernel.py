"""Maximum likelihood for the Pólya model and the conditional logit, by Newton's method.

The Pólya log-likelihood (US eq. 6) is written as the multinomial one (eq. 7) plus terms that vanish
as A grows, so it stays accurate up to the multinomial limit.

The kernels use plain loops, which compile in a fraction of the time that array expressions take.
"""

import math
from typing import NamedTuple

import numpy as np

from firmloc.model._partition.vector_math import vector_exp
from firmloc.model.rising import log_rising_by_zone, log_rising_derivatives
from firmloc.support.arrays import Floats, Ints
from firmloc.support.jit import kernel, vector_kernel

# Past this A/N the Pólya model is the multinomial one.
_LIMIT = 1e6
# Under this A/N a maximum is too far from the limit for another to hide behind it.
_CLEAR_OF_LIMIT = 10.0
_LEAST_LOG_A = -300.0  # keeps `a` above zero, and its square too
_MOST_STEPS = 200  # five or so are usual, but a separated sector creeps towards infinity
_MOST_HALVINGS = 40  # by then a step is below rounding
_LONGEST_STEP = 2.0  # in log attractiveness per standard deviation; the parabola holds no further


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
    """Fit the multinomial and then the Pólya model. `near` starts the multinomial slopes."""
    columns = np.empty((design.shape[1], design.shape[0]))
    total, occupied, constant = 0.0, 0, 0.0
    for zone, n in enumerate(counts):
        total += n
        occupied += n > 0
        constant -= math.lgamma(n + 1.0) if n > 1 else 0.0
        for j in range(near.size):
            columns[j, zone] = design[zone, j]
    constant += math.lgamma(total + 1.0)
    # A bare True or False would compile the search once for each.
    multinomial, plain, _, converged = _newton(columns, counts, near, np.bool_(False))
    a = attractiveness(design, multinomial)
    total_a = _sum(a)
    multinomial[0] += math.log(total / total_a)
    # The score for 1/A at zero gives the first start. A second guards against a maximum at or near
    # the limit that hides a higher one further in.
    excess = -total * (total - 1.0)
    for zone, n in enumerate(counts):
        excess += n * (n - 1.0) * total_a / a[zone] if n > 1 else 0.0
    polya, best, at_limit = multinomial.copy(), plain, True
    for ratio in (min(excess / total / counts.size, 0.2 * total / occupied + 1), 1.0):
        if ratio > 1 / _LIMIT:
            start = multinomial.copy()
            start[0] -= math.log(ratio)
            found, value, total_a, settled = _newton(columns, counts, start, np.bool_(True))
            converged &= settled
            if value > best + 1e-9 and total_a < _LIMIT * total:
                polya, best, at_limit = found, value, False
                if total_a < _CLEAR_OF_LIMIT * total:
                    break
    return Maxima(polya, multinomial, constant + best, constant + plain, at_limit, converged)


def refit_polya(columns: Floats, counts: Ints, start: Floats) -> Floats | None:
    """The Pólya coefficients alone, from a start close by. `columns` is the design transposed.

    None where the maximum is not clear of the multinomial limit: `maximise_linear` then decides.
    """
    found, _, total_a, converged = _newton(columns, counts, start, True)
    return found if converged and total_a < _CLEAR_OF_LIMIT * counts.sum() else None


@vector_kernel
def attractiveness(design: Floats, coefficients: Floats) -> Floats:
    """Each zone's a = exp(x'β) (US eq. 11, BGV17 eq. 8)."""
    a = np.empty(design.shape[0])
    for zone in range(a.size):
        index = 0.0
        for j in range(coefficients.size):
            index += design[zone, j] * coefficients[j]
        a[zone] = math.exp(max(index, _LEAST_LOG_A))
    return a


@vector_kernel
def _sum(values: Floats) -> float:
    total = 0.0
    for i in range(values.size):
        total += values[i]
    return total


@kernel
def _newton(
    columns: Floats, counts: Ints, start: Floats, polya: bool | np.bool_
) -> tuple[Floats, float, float, bool]:
    """The coefficients, the log-likelihood less its constant, A, and whether it converged."""
    point, total = start.copy(), 0.0
    for n in counts:
        total += n
    value, gradient, information, total_a = _evaluate(columns, counts, total, point, polya)
    rounding = 1e-14 * (abs(value) + total)
    for _ in range(_MOST_STEPS):
        step, gain, longest = solve_damped(information, gradient), 0.0, 0.0
        for j in range(step.size):
            gain += 0.5 * step[j] * gradient[j]
            longest = max(longest, abs(step[j]))
        if gain < 1e-8 + rounding:  # so close that the last step needs no check
            if longest < 0.01:
                return _moved(point, step, 1.0), value + gain, total_a, True
            return point, value, total_a, True
        if polya and total_a > _LIMIT * total:
            return point, value, total_a, True
        length = min(1.0, _LONGEST_STEP / longest)
        for _ in range(_MOST_HALVINGS):
            moved = _moved(point, step, length)
            trial = _evaluate(columns, counts, total, moved, polya)
            if trial[0] > value - rounding:
                break
            length /= 2
        else:
            break
        point = moved
        value, gradient, information, total_a = trial
    return point, value, total_a, False


@kernel
def _moved(point: Floats, step: Floats, length: float) -> Floats:
    moved = np.empty(point.size)
    for j in range(point.size):
        moved[j] = point[j] + length * step[j]
    return moved


@vector_kernel
def _evaluate(
    columns: Floats, counts: Ints, total: float, point: Floats, polya: bool | np.bool_
) -> tuple[float, Floats, Floats, float]:
    """The log-likelihood less its constant, its gradient, minus its Hessian, and A.

    The multinomial's is Σ n log a - N log A (US eq. 7). The Pólya model's (US eq. 6) adds
    Σ_{k<n} log(1 + k/a) for each zone, and takes away Σ_{k<N} log(1 + k/A).
    """
    size, zones = columns.shape
    a, residual, weight = np.zeros(zones), np.empty(zones), np.empty(zones)
    for j in range(size):
        for zone in range(zones):
            a[zone] += columns[j, zone] * point[j]
    value = 0.0
    for zone in range(zones):
        value += counts[zone] * a[zone]
        a[zone] = vector_exp(max(a[zone], _LEAST_LOG_A))
    total_a = _sum(a)
    whole = log_rising_derivatives(total_a, total) if polya else (0.0, 0.0, 0.0)
    value -= total * math.log(total_a) + whole[0]
    spread = (total + whole[1]) / total_a
    for zone in range(zones):
        residual[zone], weight[zone] = counts[zone] - a[zone] * spread, a[zone] * spread
    if polya:
        rising, first, second = log_rising_by_zone(a, counts)
        for zone in range(zones):
            value += rising[zone]
            residual[zone] += first[zone]
            weight[zone] -= second[zone]
    gradient, centre, information = np.zeros(size), np.empty(size), np.zeros((size, size))
    information[0, 0] = 1.0  # stays for the multinomial, which has no intercept
    first_free = 0 if polya else 1
    for i in range(first_free, size):
        slope = mean = 0.0
        for zone in range(zones):
            slope += residual[zone] * columns[i, zone]
            mean += a[zone] * columns[i, zone]
        gradient[i], centre[i] = slope, mean / total_a
        for j in range(first_free, i + 1):
            curve = (whole[2] - spread * total_a) * centre[i] * centre[j]
            for zone in range(zones):
                curve += weight[zone] * columns[i, zone] * columns[j, zone]
            information[i, j] = information[j, i] = curve
    return value, gradient, information, total_a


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
