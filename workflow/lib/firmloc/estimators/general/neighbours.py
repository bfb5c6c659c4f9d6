"""How alike the residuals of nearby zones are, and what that does to sums over zones.

Two zones at distance d have the correlation k k' p exp(-d/range), where k² is the part of a zone's
variance that chance alone does not explain. p and the range are fitted by restricted maximum
likelihood. Each zone is conditioned on a few earlier ones only (Vecchia's approximation), so that
the work grows in step with the zones.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from firmloc.support.arrays import Floats, Ints
from firmloc.support.jit import inlined, kernel

# More than this many changes a standard error by under 2%.
_CONDITIONED_ON = 14
_BLOCK = 64  # positions whose small matrices fit in the processor's cache together
_LEAST_ZONES = 20  # fewer places say too little about a correlation and its range
# p and the log of the range are each searched in this many steps, which is finer than the data can
# tell them apart. The starts cover strong and weak correlation, at short and long range.
_CELLS, _STARTS = 32, ((20, 8), (10, 16), (10, 26), (20, 18))


class Ordering(NamedTuple):
    """The zones that have a place, each as far as it can be from those before it."""

    order: Ints
    points: Floats
    earlier: Ints  # [position, k]: its nearest earlier positions, or -1
    spacing: float  # the usual distance to the nearest zone
    extent: float


class Correlation(NamedTuple):
    """A fitted spatial correlation, in Vecchia's form."""

    share: float  # p
    range: float
    variance: float
    layout: Ordering
    weights: Floats  # of each position's earlier ones, in its prediction
    conditional_sd: Floats  # the standard deviation that the prediction leaves

    def between_zones(self, columns: Floats) -> Floats:
        """Σ over pairs of different zones of their covariance, times the columns at each."""
        ordered = np.ascontiguousarray(columns[self.layout.order])
        spread = _colour(ordered, self.layout.earlier, self.weights, self.conditional_sd)
        return self.variance * (spread.T @ spread - ordered.T @ ordered)


def lay_out(coordinates: Floats) -> Ordering | None:
    """Order the zones for Vecchia's approximation, and find each one's earlier neighbours.

    None if too few zones have a place of their own. A row with NaN has none.
    """
    placed = np.flatnonzero(np.isfinite(coordinates).all(axis=1))
    if len(np.unique(coordinates[placed], axis=0)) < _LEAST_ZONES:
        return None
    order, earlier, gaps = _farthest_first(np.ascontiguousarray(coordinates[placed].T))
    points = coordinates[placed[order]]
    extent = float(np.hypot(*np.ptp(points, axis=0)))
    return Ordering(placed[order], points, earlier, float(np.median(gaps[gaps > 0])), extent)


def fit_correlation(
    layout: Ordering, residuals: Floats, loadings: Floats, fitted_columns: Floats
) -> Correlation:
    """Fit the share p and the range by restricted maximum likelihood.

    `residuals` are standardised, and what `fitted_columns` explain has been taken from them.
    """
    table = np.column_stack([fitted_columns, residuals])[layout.order]
    loadings, freedom = loadings[layout.order], len(table) - fitted_columns.shape[1]

    def fit_at(share: float, log_range: float) -> tuple[float, Correlation]:
        correlation_range = math.exp(log_range)
        weights, conditional_sd = _condition(
            layout.points, layout.earlier, loadings * math.sqrt(share), correlation_range
        )
        white = _whiten(table, layout.earlier, weights, conditional_sd)
        gram = white.T @ white
        pivots = np.diag(np.linalg.cholesky(gram + 1e-9 * np.eye(len(gram))))
        deviance = np.log(conditional_sd).sum() + np.log(pivots[:-1]).sum()
        deviance += freedom * math.log(pivots[-1])
        variance = float(pivots[-1] ** 2 / freedom)
        return float(deviance), Correlation(
            share, correlation_range, variance, layout, weights, conditional_sd
        )

    # Past a third of the map, a field is a trend, and one draw of it says nothing of its variance.
    ranges = (math.log(layout.spacing / 2), math.log(max(layout.extent / 3, layout.spacing)))
    return _compass_search(fit_at, np.array([(0.0, 0.98), ranges]))


def _compass_search(
    objective: Callable[[float, float], tuple[float, Correlation]], box: Floats
) -> Correlation:
    """The least of the objective on a lattice over the box, from coarse steps to fine."""
    seen = {}

    def value(cell: tuple[int, int]) -> float:
        if cell not in seen:
            seen[cell] = objective(*(box[:, 0] + np.ptp(box, axis=1) * cell / _CELLS))
        return seen[cell][0]

    best = min(_STARTS, key=value)
    for step in (4, 2, 1):
        moved = True
        while moved:
            i, j = best
            around = [(i + step, j), (i - step, j), (i, j + step), (i, j - step)]
            best = min([best, *(c for c in around if 0 <= min(c) <= max(c) <= _CELLS)], key=value)
            moved = best != (i, j)
    return seen[best][1]


@kernel
def _farthest_first(points: Floats) -> tuple[Ints, Ints, Floats]:
    """The order, each position's nearest earlier ones, and its distance from the nearest."""
    zones = points.shape[1]
    x, y, order = points[0].copy(), points[1].copy(), np.arange(zones)
    earlier, squares = np.full((zones, _CONDITIONED_ON), -1), np.empty(zones)
    gaps, nearest = np.full(zones, math.inf), np.empty(_CONDITIONED_ON)
    for rank in range(zones):
        pick = rank
        for other in range(rank, zones):
            if gaps[other] > gaps[pick]:
                pick = other
        x[rank], x[pick], y[rank], y[pick] = x[pick], x[rank], y[pick], y[rank]
        order[rank], order[pick], gaps[rank], gaps[pick] = (
            order[pick],
            order[rank],
            gaps[pick],
            gaps[rank],
        )
        for other in range(zones):
            squares[other] = (x[other] - x[rank]) ** 2 + (y[other] - y[rank]) ** 2
        for other in range(rank + 1, zones):
            gaps[other] = min(gaps[other], squares[other])
        nearest[:] = math.inf
        for other in range(rank):
            if squares[other] < nearest[-1]:
                _insert(other, squares[other], earlier[rank], nearest)
    return order, earlier, np.sqrt(gaps[1:])


@kernel
def nearest_zones(points: Floats, count: int) -> Ints:
    """Each zone's `count` nearest others, as [zone, k], from the rows x and y.

    A zone with no place has -1, and is nobody's neighbour.
    """
    zones = points.shape[1]
    others, nearest = np.full((zones, count), -1), np.empty(count)
    for zone in range(zones):
        nearest[:] = math.inf
        for other in range(zones):
            dx, dy = points[0, other] - points[0, zone], points[1, other] - points[1, zone]
            if dx * dx + dy * dy < nearest[-1] and other != zone:
                _insert(other, dx * dx + dy * dy, others[zone], nearest)
    return others


@inlined
def _insert(zone: int, distance: float, zones: Ints, distances: Floats) -> None:
    """Into lists that are sorted by distance, whose last entries fall off."""
    slot = zones.size - 1
    while slot and distance < distances[slot - 1]:
        distances[slot], zones[slot] = distances[slot - 1], zones[slot - 1]
        slot -= 1
    distances[slot], zones[slot] = distance, zone


@kernel
def _condition(
    points: Floats, earlier: Ints, loadings: Floats, correlation_range: float
) -> tuple[Floats, Floats]:
    """The best prediction of each position from its earlier ones, by Cholesky's method.

    A block of positions is solved side by side, so that the inner loops use vector instructions.
    """
    zones, most = earlier.shape
    weights, conditional_sd = np.empty((zones, most)), np.empty(zones)
    lower, rest = np.empty((most + 1, most + 1, _BLOCK)), np.empty(_BLOCK)
    x, y, loading = np.empty((3, most + 1, _BLOCK))
    for first in range(0, zones, _BLOCK):
        size = min(_BLOCK, zones - first)
        for zone in range(size):
            for i in range(most + 1):
                member = earlier[first + zone, i] if i < most else first + zone
                x[i, zone], y[i, zone] = points[member, 0], points[member, 1]
                loading[i, zone] = loadings[member] if member >= 0 else 0.0  # so it gets no weight
        for i in range(most + 1):
            for j in range(i + 1):
                for zone in range(size):
                    dx, dy = x[i, zone] - x[j, zone], y[i, zone] - y[j, zone]
                    rest[zone] = -math.sqrt(dx * dx + dy * dy) / correlation_range
                for zone in range(size):
                    shared = loading[i, zone] * loading[j, zone]
                    rest[zone] = math.exp(rest[zone]) * shared if j < i else 1.0
                for k in range(j):
                    for zone in range(size):
                        rest[zone] -= lower[i, k, zone] * lower[j, k, zone]
                if j < i:
                    for zone in range(size):
                        lower[i, j, zone] = rest[zone] / lower[j, j, zone]
                else:
                    for zone in range(size):
                        lower[i, i, zone] = math.sqrt(rest[zone])
        for i in range(most - 1, -1, -1):  # the last row turns into the weights
            for zone in range(size):
                rest[zone] = lower[most, i, zone]
            for k in range(i + 1, most):
                for zone in range(size):
                    rest[zone] -= lower[k, i, zone] * lower[most, k, zone]
            for zone in range(size):
                lower[most, i, zone] = weights[first + zone, i] = rest[zone] / lower[i, i, zone]
        for zone in range(size):
            conditional_sd[first + zone] = lower[most, most, zone]
    return weights, conditional_sd


@kernel
def _whiten(table: Floats, earlier: Ints, weights: Floats, conditional_sd: Floats) -> Floats:
    white = np.empty(table.shape)
    for zone in range(len(table)):
        for column in range(table.shape[1]):
            rest = table[zone, column]
            for k in range(min(zone, earlier.shape[1])):
                rest -= weights[zone, k] * table[earlier[zone, k], column]
            white[zone, column] = rest / conditional_sd[zone]
    return white


@kernel
def _colour(table: Floats, earlier: Ints, weights: Floats, conditional_sd: Floats) -> Floats:
    """Compute Y such that Y'Y = table' Σ table."""
    spread = table.copy()
    for zone in range(len(table) - 1, -1, -1):
        for column in range(table.shape[1]):
            for k in range(min(zone, earlier.shape[1])):
                spread[earlier[zone, k], column] += weights[zone, k] * spread[zone, column]
            spread[zone, column] *= conditional_sd[zone]
    return spread
