"""The linear models of one sector: estimates, standard errors, elasticities and fit."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from firmloc.estimators.design import INTERCEPT, Design, dependent_columns, separating_columns
from firmloc.estimators.linear_kernel import Maxima, attractiveness, maximise_linear
from firmloc.support.arrays import Floats, Ints
from firmloc.support.flags import status_of
from firmloc.support.progress import progress
from firmloc.support.streams import Streams

NAN = math.nan


class Coefficient(NamedTuple):
    model: str
    term: str
    estimate: float
    se: float = NAN
    elasticity: float = NAN
    elasticity_se: float = NAN
    estimate_per_sd: float = NAN


@dataclass(frozen=True)
class LinearEstimates:
    plants: int
    zones: int
    status: str
    loglik_polya: float = NAN
    loglik_multinomial: float = NAN
    aicc_polya: float = NAN
    aicc_multinomial: float = NAN
    efron_r2: float = NAN
    efron_r2_multinomial: float = NAN
    externality_elasticity: float = NAN
    externality_elasticity_se: float = NAN
    bootstrap_samples: int = 0
    coefficients: list[Coefficient] = field(default_factory=list)
    predicted: Floats = field(default_factory=lambda: np.zeros(0))


class Polya(NamedTuple):
    """A fitted linear model, as later stages need it. At the multinomial limit b is 0."""

    a: Floats
    b: float
    coefficients: Floats  # of the design's columns
    loglik: float
    loglik_multinomial: float


def as_polya(matrix: Floats, maxima: Maxima) -> Polya:
    a, b = attractiveness(matrix, maxima.polya), 0.0 if maxima.at_limit else 1.0
    return Polya(a, b, maxima.polya, maxima.loglik_polya, maxima.loglik_multinomial)


def fit_polya(counts: Ints, design: Design) -> Polya | None:
    """None where `estimate_linear` reports a sector that is too small or did not converge."""
    maxima = _maxima(counts, design)
    return as_polya(design.matrix, maxima) if maxima and maxima.converged else None


def aicc(loglik: float, parameters: int, zones: int) -> float:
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
    """`errors` are those of the intercept and all terms, in natural units."""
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
    total, zones = int(counts.sum()), counts.size
    maxima = _maxima(counts, design)
    if not (maxima and maxima.converged):
        return LinearEstimates(total, zones, "not_converged" if maxima else "too_small")
    flags, blank = unidentified_terms(counts, design)
    if maxima.at_limit:
        flags.append("multinomial_limit")
    a, plain = (attractiveness(design.matrix, beta) for beta in (maxima.polya, maxima.multinomial))
    predicted = a * (total / a.sum())
    share = 0.0 if maxima.at_limit else total / (total + float(a.sum()))
    draws = (
        [] if "separated" in flags else list(_resample(counts, design, maxima, bootstrap, streams))
    )
    if len(draws) < 0.95 * bootstrap and "separated" not in flags:
        flags.append("bootstrap_unstable")
    rows, share_error = _coefficients(design, maxima, share, draws, blank)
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
        externality_elasticity=share,
        externality_elasticity_se=share_error,
        bootstrap_samples=len(draws),
        coefficients=rows,
        predicted=predicted,
    )


def efron_r2(counts: Ints, predicted: Floats) -> float:
    missed, spread = counts - predicted, counts - counts.sum() / counts.size
    return float(1 - (missed @ missed) / (spread @ spread)) if spread.any() else NAN


def _maxima(counts: Ints, design: Design) -> Maxima | None:
    parameters = design.matrix.shape[1]
    if np.count_nonzero(counts) <= parameters:
        return None
    return maximise_linear(design.matrix, counts, np.zeros(parameters))


def _resample(
    counts: Ints, design: Design, fitted: Maxima, samples: int, streams: Streams
) -> Iterator[tuple[Maxima, float]]:
    """Refit on zones drawn with replacement. Yield each fit and its externality share."""
    for sample in progress(range(samples), f"{streams.sector}: bootstrap", samples):
        rows = streams.rng("bootstrap", sample).integers(counts.size, size=counts.size)
        matrix, drawn = design.matrix[rows], counts[rows]
        occupied = matrix[drawn > 0]
        if len(occupied) <= matrix.shape[1] or dependent_columns(occupied).size:
            continue
        maxima = maximise_linear(matrix, drawn, fitted.multinomial)
        if maxima.converged:
            pulls = math.inf if maxima.at_limit else attractiveness(matrix, maxima.polya).sum()
            yield maxima, drawn.sum() / (drawn.sum() + pulls)


def _coefficients(
    design: Design, fitted: Maxima, share: float, draws: list[tuple[Maxima, float]], blank: set[str]
) -> tuple[list[Coefficient], float]:
    """The rows of both models, and the standard error of the externality share."""
    shares = np.array([drawn for _, drawn in draws])
    rows = []
    for model, own_share, own_shares in (
        ("polya", share, shares),
        ("multinomial", 0.0, 0 * shares),
    ):
        errors = elasticity_errors = np.full(len(design.terms) + 1, NAN)
        if len(draws) > 1:
            betas = design.in_natural_units(np.array([getattr(fit, model) for fit, _ in draws]))
            errors = betas.std(axis=0, ddof=1)
            elasticity_errors = (betas * (1 - own_shares)[:, None]).std(axis=0, ddof=1)
            if not own_shares.all():  # at the limit the intercept is infinite
                errors[0] = NAN
        unknown = blank if own_share else blank | {INTERCEPT}
        intercept, *slopes = coefficient_rows(
            model, design, getattr(fitted, model), unknown, errors
        )
        rows += [intercept] if model == "polya" else []
        for row, error in zip(slopes, elasticity_errors[1:], strict=True):
            error = NAN if row.term in blank else float(error)
            rows.append(
                row._replace(elasticity=row.estimate * (1 - own_share), elasticity_se=error)
            )
    return rows, float(shares.std(ddof=1)) if len(draws) > 1 else NAN
