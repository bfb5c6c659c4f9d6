"""The Pólya model and the conditional logit by maximum likelihood, with errors and elasticities.

The Pólya log-likelihood (US eq. 6) is written as the multinomial one (eq. 7) plus terms that vanish
as A grows, so it stays accurate up to the multinomial limit.

The kernels use plain loops, which compile in a fraction of the time that array expressions take.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from firmloc.estimators.design import INTERCEPT, Design, dependent_columns, separating_columns
from firmloc.estimators.estimates import Coefficient, LinearEstimates
from firmloc.model._partition.vector_math import vector_exp
from firmloc.model.polya import log_rising_by_zone, log_rising_derivatives
from firmloc.support.arrays import Floats, Ints
from firmloc.support.flags import status_of
from firmloc.support.jit import kernel, vector_kernel
from firmloc.support.logs import progress
from firmloc.support.sampling import Streams

NAN = math.nan
_LEAST_USABLE = 0.95  # of the bootstrap samples; with fewer, the failures may bias the errors
# Past this A/N the Pólya model is the multinomial one.
_LIMIT = 1e6
# Under this A/N a maximum is too far from the limit for another to hide behind it.
_CLEAR_OF_LIMIT = 10.0
_LEAST_LOG_A = -300.0  # keeps `a` above zero, and its square too
_MOST_STEPS = 200  # five or so are usual, but a separated sector creeps towards infinity
_MOST_HALVINGS = 40  # by then a step is below rounding
_LONGEST_STEP = 2.0  # in log attractiveness per standard deviation; the parabola holds no further


class Polya(NamedTuple):
    """A fitted linear model, as later stages need it. At the multinomial limit b is 0."""

    a: Floats
    b: float
    coefficients: Floats  # of the design's columns
    loglik: float
    loglik_multinomial: float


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


class _Effects(NamedTuple):
    """One fit, and what turns its slopes into elasticities."""

    maxima: Maxima
    share: float  # the elasticity of the externality
    per_slope: dict[str, Floats]  # by model, for each term: the elasticity over the slope


def as_polya(matrix: Floats, maxima: Maxima) -> Polya:
    """The Pólya model at the maximum that `maximise_linear` found."""
    a, b = attractiveness(matrix, maxima.polya), 0.0 if maxima.at_limit else 1.0
    return Polya(a, b, maxima.polya, maxima.loglik_polya, maxima.loglik_multinomial)


def fit_polya(counts: Ints, design: Design) -> Polya | None:
    """Fit the Pólya model, without standard errors.

    None where `estimate_linear` reports a sector that is too small or did not converge.
    """
    maxima = _maxima(counts, design)
    return as_polya(design.matrix, maxima) if maxima and maxima.converged else None


def aicc(loglik: float, parameters: int, zones: int) -> float:
    """Akaike's corrected criterion (US eq. 14), with the number of zones as the sample size."""
    spare = zones - parameters - 1
    return 2 * parameters * (1 + (parameters + 1) / spare) - 2 * loglik if spare > 0 else NAN


def unidentified_terms(counts: Ints, design: Design) -> tuple[list[str], set[str]]:
    """The flags that the covariates earn, and the terms that get no estimate for them."""
    names = [INTERCEPT, *(design.terms[term] for term in design.kept)]
    separated = [names[column] for column in separating_columns(design.matrix, counts)]
    reasons = {
        "constant_covariate": design.constant,
        "collinear_covariates": design.collinear,
        "separated": separated,
    }
    blank = {term for terms in reasons.values() for term in terms}
    flags = [flag for flag, terms in reasons.items() if terms]
    return flags, blank | ({INTERCEPT} if design.collinear or separated else set())


def coefficient_rows(
    model: str, design: Design, columns: Floats, blank: set[str], errors: Floats | None = None
) -> Iterator[Coefficient]:
    """One row for the intercept and for each term, with no estimate for those in `blank`.

    `errors` are those of the intercept and all terms, in natural units.
    """
    estimates = design.in_natural_units(columns)
    per_sd = np.full(estimates.size, NAN)
    per_sd[1 + design.kept] = columns[1:]
    for j, term in enumerate((INTERCEPT, *design.terms)):
        if term in blank:
            yield Coefficient(model, term, NAN)
        else:
            error = NAN if errors is None else float(errors[j])
            yield Coefficient(model, term, float(estimates[j]), error, NAN, NAN, float(per_sd[j]))


def estimate_linear(
    counts: Ints, design: Design, bootstrap: int, streams: Streams
) -> LinearEstimates:
    """Maximise the Pólya likelihood (US eq. 6) and the conditional logit's (eq. 7)."""
    total, zones = int(counts.sum()), counts.size
    maxima = _maxima(counts, design)
    if not (maxima and maxima.converged):
        return LinearEstimates(total, zones, "not_converged" if maxima else "too_small")
    flags, blank = unidentified_terms(counts, design)
    if maxima.at_limit:
        flags.append("multinomial_limit")
    a, plain = (attractiveness(design.matrix, beta) for beta in (maxima.polya, maxima.multinomial))
    predicted = a * (total / a.sum())
    fitted, draws = _effects(design.matrix, design.per_log, total, maxima), []
    if "separated" not in flags:
        draws = list(_resample(counts, design, maxima, bootstrap, streams))
        if len(draws) < _LEAST_USABLE * bootstrap:
            flags.append("bootstrap_unstable")
    share_error = float(np.std([draw.share for draw in draws], ddof=1)) if len(draws) > 1 else NAN
    parameters = design.matrix.shape[1]
    return LinearEstimates(
        plants=total,
        zones=zones,
        status=status_of(flags),
        loglik_polya=maxima.loglik_polya,
        loglik_multinomial=maxima.loglik_multinomial,
        aicc_polya=aicc(maxima.loglik_polya, parameters, zones),
        aicc_multinomial=aicc(maxima.loglik_multinomial, parameters - 1, zones),
        efron_r2=efron_r2(counts, predicted),
        efron_r2_multinomial=efron_r2(counts, plain),
        externality_elasticity=fitted.share,
        externality_elasticity_se=share_error,
        bootstrap_samples=len(draws),
        coefficients=list(_coefficients(design, fitted, draws, blank)),
        predicted=predicted,
    )


def efron_r2(counts: Ints, predicted: Floats) -> float:
    """Efron's pseudo-R² of the predicted counts (US eq. 15)."""
    missed, spread = counts - predicted, counts - counts.sum() / counts.size
    return float(1 - (missed @ missed) / (spread @ spread)) if spread.any() else NAN


def _maxima(counts: Ints, design: Design) -> Maxima | None:
    parameters = design.matrix.shape[1]
    if np.count_nonzero(counts) <= parameters:
        return None
    return maximise_linear(design.matrix, counts, np.zeros(parameters))


def _effects(matrix: Floats, per_log: Floats, total: int, maxima: Maxima) -> _Effects:
    """Compute the elasticities. The externality's is N/(N + A) (US eq. 9, which prints L for N).

    A covariate's is Σ x ∂a/∂x / (N + A) under the Pólya model (US eq. 8), and Σ x ∂a/∂x / A under
    the multinomial (eq. 10). For a logged covariate these are β A / (N + A) and β (eqs. 12, 13).
    """
    a, plain = attractiveness(matrix, maxima.polya), attractiveness(matrix, maxima.multinomial)
    total_a = float(a.sum())
    share = 0.0 if maxima.at_limit else total / (total + total_a)
    per_slope = {
        "polya": (a @ per_log) * ((1 - share) / total_a),
        "multinomial": (plain @ per_log) / plain.sum(),
    }
    return _Effects(maxima, share, per_slope)


def _resample(
    counts: Ints, design: Design, fitted: Maxima, samples: int, streams: Streams
) -> Iterator[_Effects]:
    """Refit on zones drawn with replacement."""
    for sample in progress(range(samples), f"{streams.sector}: bootstrap", samples):
        rows = streams.rng("bootstrap", sample).integers(counts.size, size=counts.size)
        matrix, drawn = design.matrix.take(rows, axis=0), counts[rows]
        occupied = matrix.compress(drawn > 0, axis=0)
        if len(occupied) <= matrix.shape[1] or dependent_columns(occupied).size:
            continue
        maxima = maximise_linear(matrix, drawn, fitted.multinomial)
        if maxima.converged:
            yield _effects(matrix, design.per_log.take(rows, axis=0), int(drawn.sum()), maxima)


def _coefficients(
    design: Design, fitted: _Effects, draws: list[_Effects], blank: set[str]
) -> Iterator[Coefficient]:
    """The rows of both models. The conditional logit has no intercept."""
    for model, per_slope in fitted.per_slope.items():
        errors, elasticity_errors = _bootstrap_errors(design, model, draws)
        unknown = blank | {INTERCEPT} if fitted.maxima.at_limit else blank
        columns = getattr(fitted.maxima, model)
        intercept, *slopes = coefficient_rows(model, design, columns, unknown, errors)
        if model == "polya":
            yield intercept
        for row, factor, error in zip(slopes, per_slope, elasticity_errors, strict=True):
            if row.term in blank:
                yield row
            else:
                elasticity = row.estimate * float(factor)
                yield row._replace(elasticity=elasticity, elasticity_se=float(error))


def _bootstrap_errors(design: Design, model: str, draws: list[_Effects]) -> tuple[Floats, Floats]:
    """Bootstrap the standard errors of the coefficients and of the elasticities."""
    if len(draws) < 2:
        return np.full(len(design.terms) + 1, NAN), np.full(len(design.terms), NAN)
    betas = design.in_natural_units(np.array([getattr(draw.maxima, model) for draw in draws]))
    errors = betas.std(axis=0, ddof=1)
    if any(draw.maxima.at_limit for draw in draws):  # there the intercept is infinite
        errors[0] = NAN
    elasticities = betas[:, 1:] * np.array([draw.per_slope[model] for draw in draws])
    return errors, elasticities.std(axis=0, ddof=1)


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
            maximum, value, total_a, settled = _newton(columns, counts, start, np.bool_(True))
            converged &= settled
            if value > best + 1e-9 and total_a < _LIMIT * total:
                polya, best, at_limit = maximum, value, False
                if total_a < _CLEAR_OF_LIMIT * total:
                    break
    return Maxima(polya, multinomial, constant + best, constant + plain, at_limit, converged)


def refit_polya(columns: Floats, counts: Ints, start: Floats) -> Floats | None:
    """The Pólya coefficients alone, from a start close by. `columns` is the design transposed.

    None where the maximum is not clear of the multinomial limit: `maximise_linear` then decides.
    """
    maximum, _, total_a, converged = _newton(columns, counts, start, True)
    return maximum if converged and total_a < _CLEAR_OF_LIMIT * counts.sum() else None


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
