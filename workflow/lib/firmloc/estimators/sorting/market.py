"""One market of locations and chooser types: the logit sums over it, and its equilibrium."""

import math
from typing import NamedTuple

import numpy as np

from firmloc.support.arrays import Floats, Ints
from firmloc.support.jit import vector_kernel

_BLOCK = 256  # types whose probabilities are held at once
_MOST_ROUNDS = 20_000  # near α = 2 each round gains very little
_CORNERS = 10  # of the likeliest locations, each tried as the home of everybody


class Market(NamedTuple):
    """One market's locations, its types of chooser, and the choices that they made."""

    attributes: Floats  # [attribute, location]
    places: Floats  # [coordinate, location]; no rows if distance plays no part
    traits: Floats  # [type, trait]
    homes: Floats  # [type, coordinate]
    sizes: Floats  # [type]
    chosen: Floats  # [location]: its choosers
    pairs: Ints  # [θ, 2]: the trait and the attribute of each interaction
    moments: Floats  # [θ]: each term of utility, summed over the choices made

    @property
    def shares(self) -> Floats:
        """Each location's share of the choosers."""
        return self.chosen / self.chosen.sum()


def all_pairs(traits: int, attributes: int) -> Ints:
    """Every interaction of a trait with an attribute, as rows of their two positions."""
    return np.ascontiguousarray(np.argwhere(np.ones((traits, attributes))))


class Sums(NamedTuple):
    """One market's log-likelihood, with the sums that make up its derivatives."""

    loglik: float
    expected: Floats  # [location]
    gradient: Floats  # in θ
    tastes: Floats  # the information: [θ, θ]
    cross: Floats  # [θ, location]
    outer_products: Floats  # [location, location]: Σ size p p', if asked for


@vector_kernel
def terms_of(market: Market, kind: int, terms: Floats) -> None:
    """Fill `terms` [θ, location] for one type."""
    locations = terms.shape[1]
    for row in range(len(market.pairs)):
        own, attribute = market.traits[kind, market.pairs[row, 0]], market.pairs[row, 1]
        for j in range(locations):
            terms[row, j] = own * market.attributes[attribute, j]
    if market.places.size:
        for j in range(locations):
            east, north = (
                market.places[0, j] - market.homes[kind, 0],
                market.places[1, j] - market.homes[kind, 1],
            )
            terms[-1, j] = math.sqrt(east * east + north * north)


@vector_kernel
def _choose(terms: Floats, constants: Floats, theta: Floats, chances: Floats) -> float:
    """Fill in one type's probabilities, and return the log of their denominator."""
    for j in range(chances.size):
        chances[j] = constants[j]
    for row in range(theta.size):
        for j in range(chances.size):
            chances[j] += theta[row] * terms[row, j]
    top, total = chances.max(), 0.0
    for j in range(chances.size):
        chances[j] = math.exp(chances[j] - top)
        total += chances[j]
    for j in range(chances.size):
        chances[j] *= 1 / total
    return top + math.log(total)


@vector_kernel
def probabilities(market: Market, constants: Floats, theta: Floats) -> Floats:
    """The choice probabilities of one market, as [type, location]."""
    terms, chances = (
        np.empty((theta.size, constants.size)),
        np.empty((market.sizes.size, constants.size)),
    )
    for kind in range(market.sizes.size):
        terms_of(market, kind, terms)
        _choose(terms, constants, theta, chances[kind])
    return chances


@vector_kernel
def logit_sums(market: Market, constants: Floats, theta: Floats, with_constants: bool) -> Sums:
    """Sum the log-likelihood and its derivatives over one market's types."""
    locations, size = constants.size, theta.size
    terms, block = (
        np.empty((size, locations)),
        np.zeros((min(_BLOCK, market.sizes.size), locations)),
    )
    loglik = (market.chosen * constants).sum() + (market.moments * theta).sum()
    expected, gradient = np.zeros(locations), market.moments.copy()
    tastes, cross = np.zeros((size, size)), np.zeros((size, locations))
    outer_products = np.zeros((locations, locations) if with_constants else (0, 0))
    for kind, weight in enumerate(market.sizes):
        chances = block[kind % _BLOCK]
        terms_of(market, kind, terms)
        loglik -= weight * _choose(terms, constants, theta, chances)
        for row in range(size):
            mean = 0.0
            for j in range(locations):
                mean += chances[j] * terms[row, j]
            gradient[row] -= weight * mean
            for j in range(locations):
                terms[row, j] -= mean
                cross[row, j] += weight * chances[j] * terms[row, j]
            for other in range(row + 1):
                covariance = 0.0
                for j in range(locations):
                    covariance += chances[j] * terms[row, j] * terms[other, j]
                tastes[row, other] = tastes[other, row] = tastes[row, other] + weight * covariance
        root = math.sqrt(weight)
        for j in range(locations):
            expected[j] += weight * chances[j]
            chances[j] *= root
        if with_constants and (kind % _BLOCK == _BLOCK - 1 or kind == market.sizes.size - 1):
            filled = block[: kind % _BLOCK + 1]
            outer_products += filled.T @ filled
    return Sums(loglik, expected, gradient, tastes, cross, outer_products)


class MarketEquilibrium(NamedTuple):
    """One market's equilibrium shares, and how many equilibria were found."""

    shares: Floats  # the equilibrium reached from the given start
    converged: bool
    equilibria: int  # distinct ones found: a lower bound


def solve_market(
    market: Market, fixed: Floats, theta: Floats, alpha: float, start: Floats, search: bool = True
) -> MarketEquilibrium:
    """Find the equilibrium shares by fixed-point iteration from `start`.

    `fixed` is each location's constant without the spillover.
    """
    chances, weights = probabilities(market, fixed, theta), market.sizes / market.sizes.sum()
    # The slope of the shares in themselves lies between 0 and α/2, so this step always contracts
    # under congestion, and there is one equilibrium unless α > 2.
    step = 1 / (1 + max(-alpha, 0) / 4)

    def iterate(shares: Floats) -> tuple[Floats, bool]:
        for _ in range(_MOST_ROUNDS):
            spillover = np.exp(alpha * shares - (alpha * shares).max())
            implied = spillover * ((weights / (chances @ spillover)) @ chances)
            if not np.abs(implied - shares).max() > 1e-12:
                return implied, bool(np.isfinite(implied).all())
            shares = shares + step * (implied - shares)
        return shares, False

    shares, converged = iterate(start)
    found = [shares] if converged else []
    if search and alpha > 2:
        for corner in np.argsort(-(weights @ chances))[:_CORNERS]:
            other, settled = iterate(1.0 * (np.arange(start.size) == corner))
            if settled and all(np.abs(other - known).max() > 1e-6 for known in found):
                found.append(other)
    return MarketEquilibrium(shares, converged, len(found))
