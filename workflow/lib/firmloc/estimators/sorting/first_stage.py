"""Maximum likelihood for the choices (BT eqs. 3.1 and 3.3), with or without location constants."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from firmloc.estimators.newton import NewtonSearch, Step
from firmloc.estimators.sorting.market import Market, Sums, all_pairs, logit_sums
from firmloc.support.arrays import Floats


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


class _Point(NamedTuple):
    at: Floats  # θ, and then each market's constants
    loglik: float
    markets: list[_Concentrated]

    @property
    def gradient(self) -> Floats:
        return np.sum([market.gradient for market in self.markets], axis=0)

    @property
    def information(self) -> Floats:
        return np.sum([market.information for market in self.markets], axis=0)


class _LogitSearch(NewtonSearch[_Point]):
    """It ends when the steps vanish. Where a trait predicts the choices, only the gains do."""

    tolerance, most_cuts = 1e-7, 16

    def __init__(self, markets: Sequence[Market], with_constants: bool) -> None:
        self.markets, self.with_constants = markets, with_constants
        self._starts = np.cumsum([markets[0].moments.size, *(m.chosen.size for m in markets[:-1])])

    def split(self, at: Floats) -> list[Floats]:
        return np.split(at, self._starts)

    def evaluate(self, at: Floats) -> _Point:
        theta, *constants = self.split(at)
        parts = [
            _concentrate(market, logit_sums(market, own, theta, self.with_constants))
            for market, own in zip(self.markets, constants, strict=True)
        ]
        return _Point(at, sum(part.loglik for part in parts), parts)

    def step_from(self, point: _Point) -> Step | None:
        if not _identified(information := point.information):
            return None
        step = np.linalg.solve(information, point.gradient)
        moves = np.concatenate([part.own_step - part.response @ step for part in point.markets])
        relative = step / (1 + np.abs(point.at[: step.size]))
        return Step(np.r_[step, moves], self.length(np.r_[relative, moves]))

    def moved(self, point: _Point, change: Floats) -> _Point:
        return self.evaluate(point.at + change)

    def accepts(self, point: _Point, trial: _Point, change: Floats) -> bool:
        # A step that merely gains can land where choices are certain, and nothing has a slope.
        wanted = 0.3 * float(point.gradient @ change[: self._starts[0]])
        return trial.loglik - point.loglik >= wanted - 1e-10 * abs(point.loglik)


def fit_choices(markets: Sequence[Market], with_constants: bool = True) -> Logit:
    """Fit the logit by maximum likelihood. θ is NaN if the search does not converge."""
    theta = np.zeros(markets[0].moments.size)
    constants = [np.zeros(market.chosen.size) for market in markets]
    if with_constants:
        constants = [np.log(market.shares) for market in markets]
    if not theta.size:
        fits = [float(market.chosen @ own) for market, own in zip(markets, constants, strict=True)]
        return Logit(theta, theta, constants, sum(fits), True)
    search, loglik = _LogitSearch(markets, with_constants), np.nan
    with suppress(np.linalg.LinAlgError):  # choices that the traits predict perfectly
        point, converged = search.maximise(search.evaluate(np.concatenate([theta, *constants])))
        loglik = point.loglik
        if converged and (last := search.step_from(point)):
            theta, *constants = search.split(point.at + last.change)
            errors = np.sqrt(np.diag(np.linalg.inv(point.information)))
            return Logit(theta, errors, constants, loglik, True)
    return Logit(theta * np.nan, theta * np.nan, constants, loglik, False)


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
