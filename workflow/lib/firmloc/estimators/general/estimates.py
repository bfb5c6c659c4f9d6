"""One sector's estimates, intervals and tests with heterogeneity, in each specification."""

import dataclasses
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from firmloc.estimators.design import Design
from firmloc.estimators.estimates import FLEXIBLE, FORMS, LEVEL, Z_95, Coefficient, GeneralEstimates
from firmloc.estimators.general.errors import SamplingErrors, sampling_errors
from firmloc.estimators.general.likelihood import GAMMA, LINEAR, QUADRATIC, TAU, Point
from firmloc.estimators.general.neighbours import Ordering, lay_out
from firmloc.estimators.general.specifications import (
    GeneralProfile,
    Specification,
    fit_cobb_douglas,
    fit_flexible,
    refit_from,
    without,
)
from firmloc.estimators.linear import Polya, aicc, coefficient_rows, unidentified_terms
from firmloc.estimators.newton import HigherMaximum
from firmloc.support.arrays import Floats, Ints
from firmloc.support.flags import status_of

NAN = math.nan
SIZE_SQUARED = "size_squared"

_ZERO_TAU = 2e-3  # a search that ends this near τ = 0 was on its way there
_MOST_RESTARTS = 5  # each from a higher maximum that a profile came upon
_WIDENED = 4.0  # a likelihood ratio divided by this doubles the width of its interval


class _Profiles(NamedTuple):
    """Each interval is on its parameter's scale in the likelihood."""

    form: Specification
    errors: SamplingErrors
    linear: tuple[float, float] = (NAN, NAN)
    kappa: tuple[float, float] = (NAN, NAN)
    c: tuple[float, float] = (NAN, NAN)


def estimate_general(
    counts: Ints, design: Design, polya: Polya | None, coordinates: Floats | None
) -> Iterator[tuple[GeneralEstimates, Specification | None]]:
    """Yield each specification's estimates and fits. The second starts from the first."""
    layout = None if coordinates is None else lay_out(coordinates)
    form = None
    # Beside the columns there are τ, b and c, and then s² and γ.
    for name, more in zip(FORMS, (3, 5), strict=True):
        if np.count_nonzero(counts) <= design.matrix.shape[1] + more:
            yield GeneralEstimates(name, "too_small"), None
            continue
        if polya is None:
            yield GeneralEstimates(name, "no_linear_fit"), None
            continue
        form = fit_flexible(form) if form else fit_cobb_douglas(counts, design.matrix, polya)
        profiles = _profiles(form, layout) if form.linear.converged else None
        form = profiles.form if profiles else form
        if not (profiles and form.no_externality.converged and form.linear.converged):
            yield GeneralEstimates(name, "general_not_converged"), None
            continue
        flags, blank = unidentified_terms(counts, design)
        if coordinates is not None and not layout:
            flags.append("neighbours_ignored")
        yield _described(profiles, design, flags, blank), form


def _profiles(form: Specification, layout: Ordering | None) -> _Profiles:
    for _ in range(_MOST_RESTARTS):
        errors = sampling_errors(form, layout)
        try:
            return _Profiles(form, errors, _ends_of_b(form, errors), *_ends_of_c(form, errors))
        except HigherMaximum as found:
            form = refit_from(form, found.parameters)
    return _Profiles(form, sampling_errors(form, layout))


def _ends_of_b(form: Specification, errors: SamplingErrors) -> tuple[float, float]:
    free, critical_z = without(form.free, QUADRATIC), Z_95 * math.sqrt(errors.inflation_b)
    known = [form.no_externality.point]
    low, high = (
        GeneralProfile(
            form.likelihood, form.linear.point, free, LINEAR, side, critical_z
        ).interval_end(known)
        for side in (-1, 1)
    )
    return max(low, 0.0), high


def _ends_of_c(
    form: Specification, errors: SamplingErrors
) -> tuple[tuple[float, float], tuple[float, float]]:
    """Profile the intervals of κ and of c, each from least to greatest. Their scale is reversed."""
    if not form.full.converged:
        return (NAN, NAN), (NAN, NAN)
    in_kappa, in_c = form.likelihood, dataclasses.replace(form.likelihood, in_c=True)
    critical_z, top = Z_95 * math.sqrt(errors.inflation_c), form.full.point
    kappa = [
        GeneralProfile(in_kappa, top, form.free, QUADRATIC, side, critical_z).interval_end(
            [form.linear.point]
        )
        for side in (1, -1)
    ]
    top, zero = (
        in_c.evaluate(in_c.converted(p.parameters, in_kappa)) for p in (top, form.linear.point)
    )
    try:
        c = [
            GeneralProfile(in_c, top, form.free, QUADRATIC, side, critical_z).interval_end([zero])
            if math.isfinite(end)
            else end
            for side, end in zip((1, -1), kappa, strict=True)
        ]
    except HigherMaximum as found:
        raise HigherMaximum(in_kappa.converted(found.parameters, in_c)) from None
    return (kappa[0], kappa[1]), (c[0], c[1])


def _described(
    profiles: _Profiles, design: Design, flags: list[str], blank: set[str]
) -> GeneralEstimates:
    form, errors = profiles.form, profiles.errors
    none, linear = form.no_externality.point, form.linear.point
    zones, parameters = form.likelihood.counts.size, int(form.free.sum())
    tau = (
        abs(linear.parameters[TAU])
        if form.likelihood.spreads(linear.parameters).max() > _ZERO_TAU
        else 0.0
    )
    ratio = 2 * (linear.loglik - none.loglik)
    estimates = GeneralEstimates(
        form.name,
        "ok",
        share=_share(linear.parameters[LINEAR]),
        share_low=_share(profiles.linear[0]),
        share_high=_share(profiles.linear[1]),
        p_externality=boundary_tail(ratio / errors.inflation_b),
        p_externality_plain=boundary_tail(ratio),
        tau=float(tau),
        gamma=float(linear.parameters[GAMMA]) if form.free[GAMMA] and tau else NAN,
        loglik_no_externality=none.loglik,
        loglik_linear=linear.loglik,
        aicc_no_externality=aicc(none.loglik, parameters - 2, zones),
        aicc_linear=aicc(linear.loglik, parameters - 1, zones),
        inflation_b=errors.inflation_b,
        neighbour_share=errors.correlation.share if errors.correlation else NAN,
        neighbour_range=errors.correlation.range if errors.correlation else NAN,
        coefficients=_coefficients(form.name, linear, errors, design, blank),
    )
    if form.full.converged:
        estimates = _with_c(estimates, profiles)
    return dataclasses.replace(estimates, status=status_of([*flags, *_flags(estimates, form)]))


def _with_c(estimates: GeneralEstimates, profiles: _Profiles) -> GeneralEstimates:
    form, inflation = profiles.form, profiles.errors.inflation_c
    likelihood, full = form.likelihood, form.full.point
    b = _share(full.parameters[LINEAR])
    c = likelihood.kappa(full.parameters) * (1 - b)
    return dataclasses.replace(
        estimates,
        amplification=_amplification(full.parameters[QUADRATIC]),
        amplification_low=_amplification(profiles.kappa[0]),
        amplification_high=_amplification(profiles.kappa[1]),
        c=c,
        c_low=_c(profiles.c[0], likelihood.largest),
        c_high=_c(profiles.c[1], likelihood.largest),
        p_linear=chi2_tail(2 * (full.loglik - estimates.loglik_linear) / inflation),
        p_linear_plain=chi2_tail(2 * (full.loglik - estimates.loglik_linear)),
        b=b,
        c_papers=c / b if b else NAN,
        loglik=full.loglik,
        aicc=aicc(full.loglik, int(form.free.sum()), likelihood.counts.size),
        inflation_c=inflation,
    )


def _flags(fit: GeneralEstimates, form: Specification) -> Iterator[str]:
    highest = form.likelihood.bounds[1]
    ends = [fit.share_low, fit.share_high]
    if form.full.converged:
        ends += [fit.amplification_low, fit.amplification_high, fit.c_low, fit.c_high]
    raised = {
        "no_sizes": fit.model == FLEXIBLE and not form.free[GAMMA],
        "advantage_only": fit.share == 0,
        "advantage_absent": fit.tau == 0,
        "spread_on_bound": abs(fit.gamma) >= highest[GAMMA] or fit.tau >= highest[TAU],
        "intervals_widened": fit.inflation_b > _WIDENED or fit.inflation_c > _WIDENED,
        "share_unbounded": fit.share_high == 1,
        "c_not_converged": not form.full.converged,
        "c_on_bound": math.isinf(fit.amplification)
        or (form.full.converged and form.full.point.parameters[QUADRATIC] >= highest[QUADRATIC]),
        "interval_unbounded": any(map(math.isinf, ends)),
        "interval_failed": any(map(math.isnan, ends)),
        "share_assumes_linear": fit.p_linear <= LEVEL,
    }
    return (flag for flag, holds in raised.items() if holds)


def _coefficients(
    model: str, point: Point, errors: SamplingErrors, design: Design, blank: set[str]
) -> list[Coefficient]:
    """Tabulate the coefficients.

    Each error is the larger of two, since the sandwich alone is too small with few zones.
    """
    columns, coefficients = design.matrix.shape[1], point.parameters[:TAU].copy()
    to_natural = np.zeros((coefficients.size, len(design.terms) + 2))
    to_natural[:columns, :-1] = design.in_natural_units(np.eye(columns))
    to_natural[columns:, -1] = 1.0
    plain, sandwich = (
        np.einsum("ij,ik,kj->j", to_natural, covariance, to_natural)
        for covariance in (errors.plain, errors.sandwich)
    )
    se = np.sqrt(np.maximum(plain, sandwich))
    rows = list(coefficient_rows(model, design, coefficients[:columns], blank, se[:-1]))
    if coefficients.size > columns:
        rows.append(Coefficient(model, SIZE_SQUARED, float(coefficients[-1]), float(se[-1])))
    return rows


def _share(log_dispersion: float) -> float:
    return -math.expm1(-log_dispersion) + 0.0  # adding zero turns -0.0 into 0.0


def _c(log_rest: float, largest: float) -> float:
    """Recover c from log(1 - c n). An end of an interval that is unbounded stays so."""
    if log_rest == -math.inf:
        return math.inf
    return -math.expm1(log_rest) / largest


def _amplification(log_rest: float) -> float:
    """Compute (1 - κ n)/(1 - 2 κ n) from log(1 - κ n). From κ n = 1/2 on, no size is stable."""
    if log_rest <= math.log(0.5):
        return math.inf
    return 1 / (2 - math.exp(-log_rest))


def chi2_tail(ratio: float) -> float:
    """The upper tail of χ² with one degree of freedom. It never rounds to zero."""
    return max(math.erfc(math.sqrt(max(ratio, 0.0) / 2)), 1e-300)


def boundary_tail(ratio: float) -> float:
    """The p-value on the boundary b = 0: half the time the ratio is zero, and otherwise χ²(1)."""
    return chi2_tail(ratio) / 2 if ratio > 0 else 1.0
