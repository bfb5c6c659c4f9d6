"""Bayer and Timmins's markets, their equilibrium, and the two stages of estimation.

The first is maximum likelihood for the choices (BT eqs. 3.1 and 3.3). The second splits the
location constants into attributes, spillover and the unobserved.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from firmloc.estimators.newton import NewtonSearch, Step
from firmloc.support.arrays import Floats, Ints
from firmloc.support.jit import vector_kernel

_BLOCK = 256  # types whose probabilities are held at once
_MOST_MARKET_ROUNDS = 20_000  # near α = 2 each round gains very little
_CORNERS = 10  # of the likeliest locations, each tried as the home of everybody
_CHI2_95 = NormalDist().inv_cdf(0.975) ** 2  # with one degree of freedom
_MOST_ROUNDS = 200  # a strong instrument settles in a few, and a weak one may swing for ever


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
def fill_terms(market: Market, kind: int, terms: Floats) -> None:
    """Fill `terms` [θ, location] for one type."""
    locations = terms.shape[1]
    for row in range(len(market.pairs)):
        trait, attribute = market.traits[kind, market.pairs[row, 0]], market.pairs[row, 1]
        for j in range(locations):
            terms[row, j] = trait * market.attributes[attribute, j]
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
        fill_terms(market, kind, terms)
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
        fill_terms(market, kind, terms)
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
        for _ in range(_MOST_MARKET_ROUNDS):
            spillover = np.exp(alpha * shares - (alpha * shares).max())
            implied = spillover * ((weights / (chances @ spillover)) @ chances)
            if not np.abs(implied - shares).max() > 1e-12:
                return implied, bool(np.isfinite(implied).all())
            shares = shares + step * (implied - shares)
        return shares, False

    shares, converged = iterate(start)
    solutions = [shares] if converged else []
    if search and alpha > 2:
        for corner in np.argsort(-(weights @ chances))[:_CORNERS]:
            other, settled = iterate(1.0 * (np.arange(start.size) == corner))
            if settled and all(np.abs(other - known).max() > 1e-6 for known in solutions):
                solutions.append(other)
    return MarketEquilibrium(shares, converged, len(solutions))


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
    parameters: Floats  # θ, and then each market's constants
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

    def split(self, parameters: Floats) -> list[Floats]:
        return np.split(parameters, self._starts)

    def evaluate(self, parameters: Floats) -> _Point:
        theta, *constants = self.split(parameters)
        parts = [
            _concentrate(market, logit_sums(market, of_market, theta, self.with_constants))
            for market, of_market in zip(self.markets, constants, strict=True)
        ]
        return _Point(parameters, sum(part.loglik for part in parts), parts)

    def step_from(self, point: _Point) -> Step | None:
        if not _identified(information := point.information):
            return None
        step = np.linalg.solve(information, point.gradient)
        moves = np.concatenate([part.own_step - part.response @ step for part in point.markets])
        relative = step / (1 + np.abs(point.parameters[: step.size]))
        return Step(np.r_[step, moves], self.length(np.r_[relative, moves]))

    def moved(self, point: _Point, change: Floats) -> _Point:
        return self.evaluate(point.parameters + change)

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
        fits = [
            float(market.chosen @ of_market)
            for market, of_market in zip(markets, constants, strict=True)
        ]
        return Logit(theta, theta, constants, sum(fits), True)
    search, loglik = _LogitSearch(markets, with_constants), np.nan
    with suppress(np.linalg.LinAlgError):  # choices that the traits predict perfectly
        point, converged = search.maximise(search.evaluate(np.concatenate([theta, *constants])))
        loglik = point.loglik
        if converged and (last := search.step_from(point)):
            theta, *constants = search.split(point.parameters + last.change)
            errors = np.sqrt(np.diag(np.linalg.inv(point.information)))
            return Logit(theta, errors, constants, loglik, True)
    return Logit(theta * np.nan, theta * np.nan, constants, loglik, False)


def one_step_logit(markets: Sequence[Market]) -> Logit:
    """Fit BT's "ML logit", with no unobserved attribute. θ: β, then α, then the first stage's."""
    return fit_choices([without_constants(market) for market in markets], with_constants=False)


def without_constants(market: Market) -> Market:
    """Recast β and α as tastes: a constant is the first trait, and the share the last attribute."""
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


class Regression(NamedTuple):
    """Coefficients and their standard errors."""

    estimates: Floats
    errors: Floats


class Panel:
    """All locations in one column, with market fixed effects taken out of whatever is regressed."""

    def __init__(self, market_of: Ints, clustered: bool) -> None:
        self._market_of, self._sizes, self._clustered = market_of, np.bincount(market_of), clustered

    def within(self, values: Floats) -> Floats:
        """Subtract each market's mean."""
        return values - (self._sums(values).T / self._sizes).T[self._market_of]

    def regress(self, y: Floats, x: Floats, z: Floats | None = None) -> Regression:
        """Least squares, or IV with one instrument for each column."""
        y, x = self.within(y), self.within(x)
        z = x if z is None else self.within(z)
        inverse = np.linalg.inv(z.T @ x)
        estimates = inverse @ (z.T @ y)
        influence = self._independent(z * (y - x @ estimates)[:, None]) @ inverse.T
        return Regression(
            estimates, np.sqrt((influence**2).sum(axis=0) * self._inflation(x.shape[1]))
        )

    def anderson_rubin(
        self, y: Floats, share: Floats, x: Floats, instrument: Floats
    ) -> tuple[float, float]:
        """The α that the instrument does not reject at 5%. Infinite ends if unbounded."""
        x, columns = self.within(x), self.within(np.c_[y, share, instrument])
        y, share, instrument = (columns - x @ np.linalg.lstsq(x, columns)[0]).T
        scores = self._independent(np.c_[y, share] * instrument[:, None])
        bound = _CHI2_95 * self._inflation(x.shape[1]) * scores.T @ scores
        (constant, middle), (_, square) = np.outer(scores.sum(axis=0), scores.sum(axis=0)) - bound
        if square <= 0:
            return -math.inf, math.inf
        reach = math.sqrt(max(middle**2 - square * constant, 0.0))
        return (middle - reach) / square, (middle + reach) / square

    def effective_clusters(self, x: Floats, instrument: Floats) -> float:
        """How many equal markets would say as much as these, when a few hold most of the variation.

        Each market is weighted by its part of the instrument's variance, net of the attributes.
        """
        x, instrument = self.within(x), self.within(instrument)
        weights = self._sums((instrument - x @ np.linalg.lstsq(x, instrument)[0]) ** 2)
        return float(weights.sum() ** 2 / (weights @ weights))

    def _sums(self, values: Floats) -> Floats:
        sums = np.zeros((self._sizes.size, *values.shape[1:]))
        np.add.at(sums, self._market_of, values)
        return sums

    def _independent(self, scores: Floats) -> Floats:
        return self._sums(scores) if self._clustered else scores

    def _inflation(self, columns: int) -> float:
        """The small-sample correction. Fixed effects within clusters cost no degrees of freedom."""
        n, groups = self._market_of.size, self._sizes.size
        return (
            groups / (groups - 1) * (n - 1) / (n - columns)
            if self._clustered
            else n / (n - columns - groups)
        )


class SecondStage(NamedTuple):
    """The regressions of the location constants, and the strength of the instrument."""

    iv: Regression  # β, then α
    ols: Regression
    no_spillovers: Regression
    instrument: Floats
    first_stage_f: float
    weak_interval: tuple[float, float]
    settled: bool
    effective_clusters: float


def second_stage(markets: Sequence[Market], first: Logit, clustered: bool) -> SecondStage:
    """Regress the location constants on the attributes and the share, by OLS and by IV.

    The instrument is the share that attributes alone predict (BT eq. 5.3), until β settles.
    """
    sizes = [market.chosen.size for market in markets]
    panel = Panel(np.repeat(np.arange(len(markets)), sizes), clustered)
    delta, share = (
        np.concatenate(first.constants),
        np.concatenate([market.shares for market in markets]),
    )
    x = np.concatenate([market.attributes.T for market in markets])
    plain, regressors = panel.regress(delta, x), np.c_[x, share]
    beta, settled, step, last = plain.estimates, False, 1.0, math.inf
    for _ in range(_MOST_ROUNDS):
        instrument = np.concatenate(
            [
                m.sizes @ probabilities(m, beta @ m.attributes, first.theta) / m.sizes.sum()
                for m in markets
            ]
        )
        iv = panel.regress(delta, regressors, np.c_[x, instrument])
        change = float(np.abs((iv.estimates[:-1] - beta) * panel.within(x).std(axis=0)).max())
        if settled := change < 1e-6:
            break
        step, last = (step if change < last else step / 2), change  # damp a swing
        beta = beta + step * (iv.estimates[:-1] - beta)
    strength = panel.regress(share, np.c_[x, instrument])
    f = float((strength.estimates[-1] / strength.errors[-1]) ** 2)
    interval = panel.anderson_rubin(delta, share, x, instrument)
    return SecondStage(
        iv=iv,
        ols=panel.regress(delta, regressors),
        no_spillovers=plain,
        instrument=instrument,
        first_stage_f=f,
        weak_interval=interval,
        settled=settled,
        effective_clusters=panel.effective_clusters(x, instrument),
    )
