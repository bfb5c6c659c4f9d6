"""Maximum likelihood for the choices (BT eqs. 3.1 and 3.3), with or without location constants."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from firmloc.estimators.sorting.market import Market, Sums, all_pairs, logit_sums
from firmloc.support.arrays import Floats

_MOST_STEPS = 100  # under ten are usual, but choices that a trait predicts never settle


class Logit(NamedTuple):
    """A fitted logit: tastes θ, their standard errors, and the location constants."""

    theta: Floats
    errors: Floats
    constants: list[Floats]  # by market
    loglik: float
    converged: bool


class _Concentrated(NamedTuple):
    """One market with its constants eliminated, so that no market's large matrix is kept."""

    loglik: float
    gradient: Floats
    information: Floats
    own_step: Floats
    response: Floats  # [location, θ]


def fit_choices(markets: Sequence[Market], with_constants: bool = True) -> Logit:
    """Newton's method, one market at a time."""
    theta = np.zeros(markets[0].moments.size)
    constants = [np.zeros(market.chosen.size) for market in markets]
    if with_constants:
        constants = [np.log(market.shares) for market in markets]
    if not theta.size:
        fits = [float(market.chosen @ own) for market, own in zip(markets, constants, strict=True)]
        return Logit(theta, theta, constants, sum(fits), True)

    def concentrated(constants: list[Floats], theta: Floats) -> list[_Concentrated]:
        pairs = zip(markets, constants, strict=True)
        return [
            _concentrate(market, logit_sums(market, own, theta, with_constants))
            for market, own in pairs
        ]

    errors, loglik = np.full(theta.size, np.nan), np.nan
    try:
        parts = concentrated(constants, theta)
        for _ in range(_MOST_STEPS):
            loglik = sum(part.loglik for part in parts)
            information = np.sum([part.information for part in parts], axis=0)
            if not _identified(information):
                break
            gradient = np.sum([part.gradient for part in parts], axis=0)
            step = np.linalg.solve(information, gradient)
            moves = [part.own_step - part.response @ step for part in parts]
            if (
                max(np.abs(np.concatenate(moves)).max(), (np.abs(step) / (1 + np.abs(theta))).max())
                < 1e-7
            ):
                errors = np.sqrt(np.diag(np.linalg.inv(information)))
                moved = [own + move for own, move in zip(constants, moves, strict=True)]
                return Logit(theta + step, errors, moved, loglik, True)
            # A step that merely gains can land where choices are certain, and nothing has a slope.
            wanted = 0.3 * gradient @ step
            for share in 0.5 ** np.arange(25):
                moved = [own + share * move for own, move in zip(constants, moves, strict=True)]
                parts = concentrated(moved, theta + share * step)
                gain = sum(part.loglik for part in parts) - loglik
                if gain >= share * wanted - 1e-10 * abs(loglik):
                    constants, theta = moved, theta + share * step
                    break
            else:
                break
    except np.linalg.LinAlgError:  # choices that the traits predict perfectly
        pass
    return Logit(theta * np.nan, errors, constants, loglik, False)


def one_step_logit(markets: Sequence[Market]) -> Logit:
    """BT's "ML logit", which has no unobserved attribute. θ: β, then α, then the first stage's."""
    return fit_choices([without_constants(market) for market in markets], with_constants=False)


def without_constants(market: Market) -> Market:
    """β and α become tastes: a constant is the first trait, and the share the last attribute."""
    attributes = np.vstack([market.attributes, market.shares])
    return market._replace(
        attributes=attributes,
        traits=np.c_[np.ones(market.sizes.size), market.traits],
        moments=np.r_[attributes @ market.chosen, market.moments],
        pairs=np.vstack([all_pairs(1, len(attributes)), market.pairs + np.array([1, 0])]),
    )


def _identified(information: Floats) -> bool:
    scale = np.sqrt(np.abs(np.diag(information)))
    return bool(
        scale.all() and np.linalg.eigvalsh(information / scale / scale[:, None]).min() > 1e-10
    )


def _concentrate(market: Market, sums: Sums) -> _Concentrated:
    own_step, response = np.zeros(market.chosen.size), np.zeros(sums.cross.T.shape)
    if not sums.outer_products.size:
        return _Concentrated(sums.loglik, sums.gradient, sums.tastes, own_step, response)
    # The largest location's constant is held, and rows are scaled so that rare ones count alike.
    free = np.arange(market.chosen.size) != market.chosen.argmax()
    expected = np.maximum(sums.expected, 1e-300)
    matrix = (np.eye(expected.size) - sums.outer_products / expected[:, None])[np.ix_(free, free)]
    gap = market.chosen / expected - 1
    solved = np.linalg.solve(matrix, np.c_[gap, sums.cross.T / expected[:, None]][free])
    own_step[free], response[free] = solved[:, 0], solved[:, 1:]
    information = sums.tastes - sums.cross @ response
    information[np.diag(information) < 1e-10 * np.diag(sums.tastes)] = (
        0.0  # the constants absorb it
    )
    gradient = sums.gradient - sums.cross @ own_step
    # For a rare location that is far off, the logarithm is the exact step and Newton's is not.
    rare = expected < 1e-4 * expected.sum()
    own_step[rare] += np.log(market.chosen / expected)[rare] - gap[rare]
    return _Concentrated(sums.loglik, gradient, information, own_step, response)
