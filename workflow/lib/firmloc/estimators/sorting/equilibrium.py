"""Shares that reproduce themselves, when a share adds α times itself to utility (BT eq. 2.5)."""

from typing import NamedTuple

import numpy as np

from firmloc.estimators.sorting.market import Market, probabilities
from firmloc.support.arrays import Floats

_MOST_ROUNDS = 20_000  # near α = 2 each round gains very little
_CORNERS = 10  # of the likeliest locations, each tried as the home of everybody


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
            pull = np.exp(alpha * shares - (alpha * shares).max())
            implied = pull * ((weights / (chances @ pull)) @ chances)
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
