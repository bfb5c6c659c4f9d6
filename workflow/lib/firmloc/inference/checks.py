"""Does a fitted model describe the counts? A test of fit, the spread by size, and Moran's I."""

import dataclasses
import math
from collections.abc import Iterable

import numpy as np
from scipy import special

from firmloc.estimators.design import Design
from firmloc.estimators.general.forms import Form, fit_independent_polya, without
from firmloc.estimators.general.likelihood import QUADRATIC, Likelihood
from firmloc.estimators.general.neighbours import nearest_zones
from firmloc.estimators.general.search import Mask
from firmloc.estimators.linear import Polya
from firmloc.inference.model_check import POLYA, ModelCheck
from firmloc.inference.residuals import CountLaws, Residuals, quantile_residuals
from firmloc.support.arrays import Floats, Ints
from firmloc.support.streams import Streams

NAN = math.nan
NEIGHBOURS = 6  # the average in a map of compact zones

# Zones drawn from the fitted model, which give the test's variances to about 3%.
_SIMULATED_ZONES = 2500
_LEAST_ZONES = 30  # both p-values rest on sums over zones being close to normal


def neighbours_of(coordinates: Floats | None) -> Ints | None:
    """Each zone's nearest others for Moran's I, or None if too few zones have a place."""
    if coordinates is None or np.isfinite(coordinates).all(axis=1).sum() < _LEAST_ZONES:
        return None
    return nearest_zones(np.ascontiguousarray(coordinates.T), NEIGHBOURS)


def check_model(
    model: str,
    likelihood: Likelihood,
    at: Floats,
    free: Mask,
    neighbours: Ints | None,
    rng: np.random.Generator,
) -> ModelCheck:
    """Test one model's fit, and describe its residuals.

    `at` is the fit with c = 0, and `free` marks the parameters that it estimated.
    """
    laws, counts = CountLaws.fitted(likelihood, at), likelihood.counts
    ranks = np.argsort(np.argsort(laws.log_medians, kind="stable")) / max(counts.size - 1, 1)
    sizes = 2 * ranks - 1 if np.ptp(laws.log_medians) > 1e-9 else np.zeros(counts.size)

    def features(own: Ints) -> tuple[Residuals, Floats, Floats]:
        point = dataclasses.replace(likelihood, counts=own).evaluate(at)
        residuals = quantile_residuals(laws, own, np.exp(point.zone_logliks))
        return residuals, _moments(residuals, sizes), point.zone_scores[:, free]

    residuals, *observed = features(counts)
    p_fit = NAN
    if counts.size >= _LEAST_ZONES:
        draws = math.ceil(_SIMULATED_ZONES / counts.size)
        drawn = [features(laws.draw(rng))[1:] for _ in range(draws)]
        p_fit = _smooth_test(*observed, *map(np.concatenate, zip(*drawn, strict=True)))
    scores, squares = residuals.normal_moments()
    thirds = np.array_split(squares[np.argsort(ranks)], 3)
    small, middle, large = (math.sqrt(part.mean()) if sizes.any() else NAN for part in thirds)
    moran = (NAN, NAN) if neighbours is None else morans_i(scores, neighbours)
    return ModelCheck(model, p_fit, small, middle, large, *moran, scores.round(3).tolist())


def morans_i(residuals: Floats, neighbours: Ints) -> tuple[float, float]:
    """Moran's I over each zone's nearest, and the one-sided p-value that neighbours are alike.

    The variance comes from the pairs' own products, since small zones' residuals vary less.
    """
    placed = np.flatnonzero(neighbours[:, 0] >= 0)
    centred = residuals - residuals[placed].mean()
    products = centred[placed, None] * centred[neighbours[placed]]
    mutual = (neighbours[neighbours[placed]] == placed[:, None, None]).any(axis=2)
    variance = (products**2 * (1 + mutual)).sum()
    if not variance > 0:
        return NAN, NAN
    scale = neighbours.shape[1] * (centred[placed] ** 2).sum()
    excess = products.sum() + scale / (placed.size - 1)
    return float(products.sum() / scale), max(special.ndtr(-excess / math.sqrt(variance)), 1e-300)


def _moments(residuals: Residuals, sizes: Floats) -> Floats:
    """The residuals' skew and tails, and how their mean and spread change with a zone's size."""
    mean, spread, skew, tails = residuals.uniform_moments().T
    size_squared = sizes**2 - (sizes**2).mean()
    return np.column_stack(
        [spread, skew, tails, mean * size_squared, spread * sizes, spread * size_squared]
    )


def _smooth_test(moments: Floats, scores: Floats, drawn: Floats, drawn_scores: Floats) -> float:
    """Neyman's smooth test. Fitting has removed what the scores explain, so the test does too."""
    explained = np.linalg.lstsq(drawn_scores, drawn, rcond=1e-8)[0]
    rest = drawn - drawn_scores @ explained
    variances, directions = np.linalg.eigh(rest.T @ rest * (len(moments) / len(drawn)))
    kept = variances > 1e-6 * variances.max()
    sums = (moments - scores @ explained).sum(axis=0) @ directions[:, kept]
    return max(float(special.chdtrc(kept.sum(), sums**2 @ (1 / variances[kept]))), 1e-300)


def check_models(
    counts: Ints,
    design: Design,
    polya: Polya | None,
    forms: Iterable[Form],
    coordinates: Floats | None,
    streams: Streams,
) -> list[ModelCheck]:
    """Check the Pólya model and each specification with heterogeneity, all with c = 0."""
    fits = [(f.name, f.likelihood, f.linear, without(f.free, QUADRATIC)) for f in forms]
    if polya:
        fits.insert(0, (POLYA, *fit_independent_polya(counts, design.matrix, polya)))
    neighbours = neighbours_of(coordinates)
    return [
        check_model(name, likelihood, fit.point.at, free, neighbours, streams.rng(f"check {name}"))
        for name, likelihood, fit, free in fits
        if fit.converged
    ]
