"""BT's one-step logit, fitted by least squares on the choice probabilities.

The paper says maximum likelihood, but its "ML Logit" rows behave like this. That is our inference.
"""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import minimize

from firmloc.estimators.sorting.first_stage import Logit, without_constants
from firmloc.estimators.sorting.market import Market, probabilities, terms_of
from firmloc.support.arrays import Floats
from firmloc.support.jit import vector_kernel


def least_squares_logit(markets: Sequence[Market], first: Logit, start: Floats) -> Floats:
    """θ as in `one_step_logit`, or NaN. The first stage gives each chooser's true probabilities."""
    pairs = zip(markets, first.constants, strict=True)
    truths = [probabilities(market, constants, first.theta) for market, constants in pairs]
    plain, choosers = list(map(without_constants, markets)), sum(map(len, truths))
    bends: dict[bytes, Floats] = {}

    def squares(theta: Floats) -> tuple[float, Floats]:
        parts = [
            _squares(market, truth, probabilities(market, np.zeros(truth.shape[1]), theta))
            for market, truth in zip(plain, truths, strict=True)
        ]
        value, slope, bend = (np.sum(sums, axis=0) / choosers for sums in zip(*parts, strict=True))
        bends[theta.tobytes()] = bend
        return value, slope

    def bend_at(theta: Floats) -> Floats:
        if theta.tobytes() not in bends:
            squares(theta)
        return bends[theta.tobytes()]

    found = minimize(squares, start, jac=True, hess=bend_at, method="trust-exact", tol=1e-7)
    return found.x if found.success else np.full(start.size, np.nan)


@vector_kernel
def _squares(market: Market, truth: Floats, fitted: Floats) -> tuple[float, Floats, Floats]:
    """Half the sum of squares, its gradient, and Gauss and Newton's stand-in for its Hessian."""
    size, locations = len(market.pairs), truth.shape[1]
    slopes = np.empty((size, locations))
    value, gradient, bend = 0.0, np.zeros(size), np.zeros((size, size))
    for kind in range(len(truth)):
        terms_of(market, kind, slopes)
        for j in range(locations):
            value += (fitted[kind, j] - truth[kind, j]) ** 2 / 2
        for row in range(size):
            mean = pulled = 0.0
            for j in range(locations):
                mean += fitted[kind, j] * slopes[row, j]
            for j in range(locations):
                slopes[row, j] = fitted[kind, j] * (slopes[row, j] - mean)
                pulled += slopes[row, j] * (fitted[kind, j] - truth[kind, j])
            gradient[row] += pulled
            for other in range(row + 1):
                product = 0.0
                for j in range(locations):
                    product += slopes[row, j] * slopes[other, j]
                bend[row, other] = bend[other, row] = bend[row, other] + product
    return value, gradient, bend
