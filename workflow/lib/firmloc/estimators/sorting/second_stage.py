"""Split the location constants into attributes, spillover and the unobserved (BT eq. 3.2)."""

import math
from collections.abc import Sequence
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from firmloc.estimators.sorting.first_stage import Logit
from firmloc.estimators.sorting.market import Market, probabilities
from firmloc.support.arrays import Floats, Ints

_CHI2_95 = NormalDist().inv_cdf(0.975) ** 2  # with one degree of freedom
_MOST_ROUNDS = 200  # a strong instrument settles in a few, and a weak one may swing for ever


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
        """Clusters hold their fixed effects, which then cost no degrees of freedom."""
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
