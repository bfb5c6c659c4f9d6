"""Does a fitted model describe the counts? Quantile residuals, a test of fit, and Moran's I."""

import dataclasses
import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy import special

from firmloc.estimators.design import Design
from firmloc.estimators.estimates import POLYA, ModelCheck
from firmloc.estimators.general.likelihood import LINEAR, QUADRATIC, Likelihood
from firmloc.estimators.general.neighbours import nearest_zones
from firmloc.estimators.general.specifications import (
    Mask,
    Specification,
    fit_independent_polya,
    without,
)
from firmloc.estimators.linear import Polya
from firmloc.support.arrays import Floats, Ints
from firmloc.support.sampling import Streams

NAN = math.nan
NEIGHBOURS = 6  # the average in a map of compact zones

# Zones drawn from the fitted model, which give the test's variances to about 3%.
_SIMULATED_ZONES = 2500
_LEAST_ZONES = 30  # both p-values rest on sums over zones being close to normal
# A residual is cut here. Beyond it, sums near 1 have lost their digits.
MOST_RESIDUAL = 5.0
_NOISE_REACH = 6.5  # standard deviations of ε, beyond which lies a chance of under 1e-10
_MOST_NODES = 3000  # on each side of ε = 0, which bounds the memory that one zone takes
_POISSON_BELOW = 1e-8  # an excess of variance this small cannot be seen, and would be divided by


class CountLaws(NamedTuple):
    """Each zone's count is negative binomial, around a log-normal mean."""

    log_medians: Floats
    spreads: Floats
    log_dispersion: float

    @classmethod
    def fitted(cls, likelihood: Likelihood, parameters: Floats) -> "CountLaws":
        """The laws that the model with heterogeneity gives at these parameters."""
        log_medians = np.maximum(likelihood.log_medians(parameters), -100.0)
        return cls(log_medians, likelihood.spreads(parameters), float(parameters[LINEAR]))

    def draw(self, rng: np.random.Generator) -> Ints:
        """Draw one count for each zone."""
        noise = rng.standard_normal(self.spreads.size)
        means = np.exp(np.minimum(self.log_medians + self.spreads * noise, 25.0))
        if (excess := math.expm1(self.log_dispersion)) > _POISSON_BELOW:
            means = rng.gamma(means / excess, excess)
        return rng.poisson(means)

    def at_most(self, counts: Ints) -> Floats:
        """Compute P(N ≤ n) by zone, by a trapezoid sum over ε, fine enough to see the count."""
        dispersion = math.exp(self.log_dispersion)
        # About the change in ε that moves the mean by one standard deviation of the count.
        steps = 1.1 / np.sqrt(1 + self.spreads**2 * (2.5 + counts / dispersion))
        nodes = np.minimum(_NOISE_REACH / steps, _MOST_NODES)
        reach = np.where(self.spreads > 0, nodes, 0).astype(int)
        steps = np.maximum(steps, _NOISE_REACH / _MOST_NODES)
        zone = np.repeat(np.arange(counts.size), 2 * reach + 1)
        noise = (np.arange(zone.size) - (np.cumsum(2 * reach + 1) - reach - 1)[zone]) * steps[zone]
        means = np.exp(np.minimum(self.log_medians[zone] + self.spreads[zone] * noise, 100.0))
        n, weights = counts[zone], np.exp(-(noise**2) / 2)
        # The costly function is needed only where it is neither 0 nor 1: within seven standard
        # deviations, and a margin for the long tail of a small count.
        near = np.abs(n - means) < 7 * np.sqrt(dispersion * np.maximum(n, means)) + 16 * dispersion
        below = (means < n).astype(float)
        if dispersion - 1 > _POISSON_BELOW:
            size = means[near] / (dispersion - 1)
            below[near] = special.betainc(size, n[near] + 1, 1 / dispersion)
        else:
            below[near] = special.gammaincc(n[near] + 1, means[near])
        return np.bincount(zone, weights * below) / np.bincount(zone, weights)


class Residuals(NamedTuple):
    """Quantile residuals: the interval of probability that each count takes up in its law.

    Their moments are means over that interval, so no random number enters them, and under the model
    they average as a standard normal's do.
    """

    low: Floats  # P(N < n)
    high: Floats  # P(N ≤ n)

    def normal_moments(self) -> tuple[Floats, Floats]:
        """The means of z and of z²."""
        low, high = (special.ndtri(p).clip(-MOST_RESIDUAL, MOST_RESIDUAL) for p in self)
        middle, narrow = (low + high) / 2, high - low < 1e-3
        at_low, at_high = (np.exp(-z * z / 2) / math.sqrt(2 * math.pi) for z in (low, high))
        mass = np.where(narrow, 1.0, special.ndtr(high) - special.ndtr(low))
        first = np.where(narrow, middle, (at_low - at_high) / mass)
        return first, np.where(narrow, middle**2, 1 + (low * at_low - high * at_high) / mass)

    def uniform_moments(self) -> Floats:
        """[zone, 4]: the means of the first four Legendre polynomials. Being bounded, they have
        sums that are close to normal."""
        nodes, weights = np.polynomial.legendre.leggauss(3)
        places = (self.low + self.high - 1)[:, None] + (self.high - self.low)[:, None] * nodes
        return np.einsum(
            "znk,n->zk", np.polynomial.legendre.legvander(places, 4)[..., 1:], weights / 2
        )


def quantile_residuals(laws: CountLaws, counts: Ints, chances: Floats) -> Residuals:
    """Place each count in its law. `chances` are P(N = n), which the likelihood has already."""
    high = laws.at_most(counts).clip(0, 1)
    return Residuals(np.where(counts > 0, (high - chances).clip(0, 1), 0.0), high)


def neighbours_of(coordinates: Floats | None) -> Ints | None:
    """Each zone's nearest others for Moran's I, or None if too few zones have a place."""
    if coordinates is None or np.isfinite(coordinates).all(axis=1).sum() < _LEAST_ZONES:
        return None
    return nearest_zones(np.ascontiguousarray(coordinates.T), NEIGHBOURS)


def check_model(
    model: str,
    likelihood: Likelihood,
    parameters: Floats,
    free: Mask,
    neighbours: Ints | None,
    rng: np.random.Generator,
) -> ModelCheck:
    """Test one model's fit, and describe its residuals.

    `parameters` is the fit with c = 0, and `free` marks the parameters that it estimated.
    """
    laws, counts = CountLaws.fitted(likelihood, parameters), likelihood.counts
    ranks = np.argsort(np.argsort(laws.log_medians, kind="stable")) / max(counts.size - 1, 1)
    sizes = 2 * ranks - 1 if np.ptp(laws.log_medians) > 1e-9 else np.zeros(counts.size)

    def features(sample: Ints) -> tuple[Residuals, Floats, Floats]:
        point = dataclasses.replace(likelihood, counts=sample).evaluate(parameters)
        residuals = quantile_residuals(laws, sample, np.exp(point.zone_logliks))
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
    forms: Iterable[Specification],
    coordinates: Floats | None,
    streams: Streams,
) -> list[ModelCheck]:
    """Check the Pólya model and each specification with heterogeneity, all with c = 0."""
    fits = [(f.name, f.likelihood, f.linear, without(f.free, QUADRATIC)) for f in forms]
    if polya:
        fits.insert(0, (POLYA, *fit_independent_polya(counts, design.matrix, polya)))
    neighbours = neighbours_of(coordinates)
    return [
        check_model(
            name, likelihood, fit.point.parameters, free, neighbours, streams.rng(f"check {name}")
        )
        for name, likelihood, fit, free in fits
        if fit.converged
    ]
