"""The linear models of one sector: estimates, standard errors, elasticities and fit."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from firmloc.estimators.coefficient import Coefficient
from firmloc.estimators.design import INTERCEPT, Design, dependent_columns, separating_columns
from firmloc.estimators.estimates import LinearEstimates
from firmloc.estimators.linear_kernel import Maxima, attractiveness, maximise_linear
from firmloc.support.arrays import Floats, Ints
from firmloc.support.flags import status_of
from firmloc.support.progress import progress
from firmloc.support.streams import Streams

NAN = math.nan
_LEAST_USABLE = 0.95  # of the bootstrap samples; with fewer, the failures may bias the errors


class Polya(NamedTuple):
    """A fitted linear model, as later stages need it. At the multinomial limit b is 0."""

    a: Floats
    b: float
    coefficients: Floats  # of the design's columns
    loglik: float
    loglik_multinomial: float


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
    """The externality's elasticity is N / (N + A) (US eq. 9, whose print has L for N).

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
    """Of the intercept and the slopes, and of the elasticities."""
    if len(draws) < 2:
        return np.full(len(design.terms) + 1, NAN), np.full(len(design.terms), NAN)
    betas = design.in_natural_units(np.array([getattr(draw.maxima, model) for draw in draws]))
    errors = betas.std(axis=0, ddof=1)
    if any(draw.maxima.at_limit for draw in draws):  # there the intercept is infinite
        errors[0] = NAN
    elasticities = betas[:, 1:] * np.array([draw.per_slope[model] for draw in draws])
    return errors, elasticities.std(axis=0, ddof=1)
