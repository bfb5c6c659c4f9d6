"""The stationary law of the location chain, for any c."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from firmloc.model._partition.draws import draw_component
from firmloc.model._partition.marginals import zone_means, zones_below
from firmloc.model._partition.slabs import Component, Mixture, decompose
from firmloc.model.attractiveness import checked_model, total_log_weight
from firmloc.model.polya import draw_polya, polya_log_z, polya_zones_below
from firmloc.support.arrays import (
    Floats,
    Ints,
    Seed,
    as_count,
    as_counts,
    require_same_labels,
    row_labels,
    zone_labels,
)
from firmloc.support.errors import AccuracyError

# With so few zones, or so small an A/b, the total is rough: Pólya's own marginals are then quicker.
_FEW_ZONES, _ROUGH_BELOW = 10, 20.0


class Equilibrium:
    """The exact stationary distribution of the quadratic model's Markov chain (BGV17 eq. 2).

    It gives the long-run probability of each way to spread plants over zones under `simulate`,
    without simulating. At c = 0 it is the Pólya, or Dirichlet-multinomial, distribution (US eq. 4),
    and at b = c = 0 the multinomial (US eq. 5).

    Parameters
    ----------
    a : array_like
        Each zone's attractiveness, above zero.
    total : int
        The number of plants.
    b, c : float
        A zone with n plants is picked in proportion to a + b n + c n² (BGV17 eq. 1), or never if
        that is negative (BV15 appendix C).

    Raises
    ------
    AccuracyError
        From any method, if the error of a log probability could exceed 1e-5. That can happen
        where a few zones hold very many plants, but never at c = 0.

    Examples
    --------
    The two zones of BGV14 table 1:

    >>> import firmloc
    >>> law = firmloc.Equilibrium([1, 2], total=100, b=0.5, c=1e-3)
    >>> law.mean().round(3).tolist()
    [16.026, 83.974]
    """

    def __init__(self, a: ArrayLike, total: int, b: float = 1.0, c: float = 0.0) -> None:
        self._total = as_count(total, "total")
        self._a, self._b, self._c = checked_model(a, self._total, b, c)
        self._labels = zone_labels(a)
        self._order = np.argsort(-self._a, kind="stable")

    def __repr__(self) -> str:
        return f"Equilibrium({self._a.size} zones, total={self._total}, b={self._b}, c={self._c})"

    @property
    def error(self) -> float:
        """An estimate of the absolute error in a log probability."""
        if self._total == 0:
            return 0.0
        if self._linear:  # a closed form, so rounding is all
            return 1e-15 * self._total * (math.log(self._total + self._a.sum()) + 1)
        return self._mixture.error

    def logpmf(self, counts: ArrayLike) -> float | Floats:
        """The log probability of a state.

        Parameters
        ----------
        counts : array_like
            The plants in each zone, or a row of them for each of several states.

        Returns
        -------
        float or array
            It is -inf for a state that cannot occur.

        Examples
        --------
        >>> import firmloc, math
        >>> round(math.exp(firmloc.Equilibrium([1, 1], total=3).logpmf([2, 1])), 6)
        0.25
        """
        require_same_labels({"a": self._labels, **row_labels(counts, "counts")})
        states = as_counts(counts)
        if states.ndim not in (1, 2) or states.shape[-1] != self._a.size:
            raise ValueError(f"counts has shape {states.shape}, but there are {self._a.size} zones")
        log_z = polya_log_z(self._a, self._b, self._total) if self._linear else self._mixture.log_z
        values = [
            total_log_weight(self._a, self._b, self._c, state) - log_z
            if state.sum() == self._total
            else -math.inf
            for state in np.atleast_2d(states)
        ]
        return values[0] if states.ndim == 1 else np.array(values)

    def mean(self) -> Floats:
        """The expected number of plants in each zone.

        Returns
        -------
        array

        Examples
        --------
        >>> import firmloc
        >>> firmloc.Equilibrium([1, 3], total=100).mean().tolist()
        [25.0, 75.0]
        """
        if self._linear:
            return self._total * self._a / self._a.sum()
        means = np.zeros(self._a.size)
        for share, component in self._shares():
            means[self._order] += share * zone_means(component.zones, component.probability)
        return np.maximum(means, 0.0)

    def occupancy(self, edges: ArrayLike) -> Floats:
        """The expected number of zones whose count of plants falls in each bin (BV15 eq. 21).

        Parameters
        ----------
        edges : array_like
            The bins' lower bounds, rising. The last bin has no upper bound.

        Returns
        -------
        array

        Examples
        --------
        >>> import firmloc
        >>> firmloc.Equilibrium([1, 1], total=3).occupancy([0, 1]).round(6).tolist()
        [0.5, 1.5]
        """
        limits = as_counts(edges, "edges")
        if limits.ndim != 1 or limits.size == 0 or (np.diff(limits) <= 0).any():
            raise ValueError("edges must be a rising list of the bins' lower bounds")
        if self._total == 0:
            return np.where(limits == 0, float(self._a.size), 0.0)
        limits = np.append(np.minimum(limits, self._total + 1), self._total + 1)
        rough = self._a.size <= _FEW_ZONES or self._a.sum() < _ROUGH_BELOW * self._b
        if self._linear and rough:
            return self._polya_occupancy(limits)
        try:
            shares = self._shares()
        except AccuracyError:
            if not self._linear:
                raise
            return self._polya_occupancy(limits)
        below = sum(
            share * zones_below(component.zones, component.probability, limits)
            for share, component in shares
        )
        return np.maximum(np.diff(below), 0.0)

    def sample(self, size: int, rng: Seed = None) -> Ints:
        """Draw independent states.

        Parameters
        ----------
        size : int
            How many to draw.
        rng : int or numpy.random.Generator, optional
            Seeds the draws.

        Returns
        -------
        array
            A row for each state, and a column for each zone.

        Examples
        --------
        >>> import firmloc
        >>> firmloc.Equilibrium([1, 2, 3], total=50, c=-0.01).sample(2, rng=1).sum(axis=1).tolist()
        [50, 50]
        """
        generator = np.random.default_rng(rng)
        draws = np.zeros((as_count(size, "size"), self._a.size), np.int64)
        if self._linear:
            for row in draws:
                row[:] = draw_polya(self._a, self._b, self._total, generator)
            return draws
        shares, components = zip(*self._shares(), strict=True)
        chosen = generator.choice(
            len(components), size=len(draws), p=np.divide(shares, sum(shares))
        )
        model = (self._a[self._order], self._b, self._c, self._total)
        for which in np.unique(chosen):
            rows = np.flatnonzero(chosen == which)
            draws[np.ix_(rows, self._order)] = draw_component(
                *model, components[which], rows.size, generator
            )
        return draws

    @property
    def _linear(self) -> bool:
        return self._c == 0 or self._total == 0

    @cached_property
    def _mixture(self) -> Mixture:
        return decompose(self._a[self._order], self._b, self._c, self._total)

    def _polya_occupancy(self, limits: Ints) -> Floats:
        return np.maximum(np.diff(polya_zones_below(self._a, self._b, self._total, limits)), 0.0)

    def _shares(self) -> list[tuple[float, Component]]:
        components, log_z, _ = self._mixture
        return [(math.exp(component.log_weight - log_z), component) for component in components]
