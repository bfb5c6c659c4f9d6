"""The likelihood of one state on a grid of (b, c), from visits of the chain (BV15 appendix A)."""

from __future__ import annotations

import itertools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import convolve

from firmloc.estimators.quadratic import DROP_95
from firmloc.model.attractiveness import capacities, checked_model
from firmloc.model.chain import Chain
from firmloc.model.polya import relaxation_steps
from firmloc.support.arrays import Floats, Ints, Seed, as_count, as_counts, require_same_zones

METHODS = ("counting", "decimation", "smoothing", "neighbours")
_LEAST_VISITS = 10  # steps for each state; with fewer, most counts of visits would be zero
_MOST_CELLS = 100_000_000  # steps × zones: a path of this many takes 800 MB
_BURN_IN = 5  # relaxation times, after which under 1% of the start remains
_ROUNDS = 20  # of decimation, each of which drops the less likely half


class TooManyStates(ValueError):
    """No chain of this length could visit each state often enough."""


class NeverVisited(ValueError):
    """The likelihood came out as zero over the whole grid."""


class GridLikelihood(NamedTuple):
    """The simulated likelihood of (b, c) (BV15 appendix A), from `papers.simulated_likelihood`.

    Attributes
    ----------
    b, c : float
        The likeliest point of the grid.
    likelihood : array
        A row for each b and a column for each c. It is NaN where the plants would have no room, and
        where decimation gave up.
    on_edge : bool
        Whether the likeliest point is on the grid's edge, so that a wider grid may do better.
    steps : int
        The steps spent on counting visits, over the whole grid.

    Examples
    --------
    >>> from firmloc import papers
    >>> found = papers.simulated_likelihood([4, 4, 4], [1, 1, 1], b=[0, 1, 4], c=[0], rng=1)
    >>> found.b, found.on_edge, found.steps
    (0.0, True, 300000)
    """

    b: float
    c: float
    likelihood: Floats
    on_edge: bool
    steps: int


def simulated_likelihood(
    counts: ArrayLike,
    a: ArrayLike,
    b: ArrayLike,
    c: ArrayLike,
    method: str = "counting",
    steps: int = 100_000,
    rng: Seed = None,
) -> GridLikelihood:
    """Estimate (b, c) on a grid, by how often a chain visits the data (BV15 appendix A).

    This works only for a few plants in a few zones. `Equilibrium.logpmf` gives the same likelihood
    exactly, at any size.

    Parameters
    ----------
    counts : array_like
        The plants in each zone.
    a : array_like
        Each zone's attractiveness, taken as known.
    b, c : array_like
        The values to try, each in rising or falling order.
    method : {"counting", "decimation", "smoothing", "neighbours"}
        Count the visits (eq. 61), drop the less likely half of the grid as the count goes on
        (section A.1.1), average neighbouring points of the grid (eq. 64), or count nearby states
        (eq. 66).
    steps : int
        The length of the chain at each point of the grid.
    rng : int or numpy.random.Generator, optional
        Seeds the chains.

    Returns
    -------
    GridLikelihood
        With `b`, `c`, the `likelihood` over the grid, and `on_edge`.

    Raises
    ------
    ValueError
        If there are more states than a tenth of `steps`, or no chain ever visits the data.

    Examples
    --------
    >>> from firmloc import papers
    >>> found = papers.simulated_likelihood([1, 7, 1], [1, 1, 1], b=[0, 0.6, 20], c=[0], rng=1)
    >>> found.b, found.on_edge, found.likelihood.shape
    (0.6, False, (3, 1))
    """
    require_same_zones({"counts": counts, "a": a})
    if method not in METHODS:
        raise ValueError(f"method must be one of {METHODS}, not {method!r}")
    state, steps = as_counts(counts), as_count(steps, "steps")
    generator = np.random.default_rng(rng)
    total, bs, cs = int(state.sum()), np.array(b, float, ndmin=1), np.array(c, float, ndmin=1)
    steps_in_order = [np.sign(np.diff(grid)) for grid in (bs, cs)]
    if any(abs(signs.sum()) != signs.size for signs in steps_in_order):
        raise ValueError("the grids b and c must each rise or fall, so that neighbours are near")
    attractiveness = checked_model(a, total, bs.min(), 0.0)[0]
    states = math.comb(total + state.size - 1, total)
    if states * _LEAST_VISITS > steps or steps * state.size > _MOST_CELLS:
        raise TooManyStates(
            f"{total} plants in {state.size} zones have about 1e{math.log10(states):.0f} "
            f"states, and counting visits needs {_LEAST_VISITS} steps for each, within "
            f"{_MOST_CELLS // state.size:,}. Raise `steps`, or use the exact Equilibrium.logpmf."
        )
    chains = {}
    for (i, one_b), (j, one_c) in itertools.product(enumerate(bs), enumerate(cs)):
        if capacities(attractiveness, one_b, one_c, total).sum() >= total:
            chains[i, j] = Chain(attractiveness, state, one_b, one_c, generator)
            chains[i, j].advance(
                _BURN_IN * math.ceil(relaxation_steps(attractiveness, one_b, total))
            )
    values, spent = np.full((bs.size, cs.size), np.nan), steps * len(chains)
    if method == "decimation":
        spent = _decimate(chains, state, steps, values)
    elif method == "neighbours":
        radii = np.sort(((_all_states(total, state.size) - state) ** 2).sum(axis=1))
        for cell, chain in chains.items():
            values[cell] = _neighbour_density(chain.path(steps), state, radii)
    else:
        for cell, chain in chains.items():
            values[cell] = _visits(chain, state, steps) / steps
    if method == "smoothing":
        values = _smoothed(values)
    if not (values > 0).any():
        raise NeverVisited("No chain came to these counts. Widen the grid, or raise `steps`.")
    i, j = map(int, np.unravel_index(np.nanargmax(values), values.shape))
    on_edge = any(
        grid.size > 1 and grid[k] in (grid.min(), grid.max()) for grid, k in ((bs, i), (cs, j))
    )
    return GridLikelihood(float(bs[i]), float(cs[j]), values, on_edge, spent)


def grid_interval(grid: ArrayLike, likelihood: Floats) -> tuple[float, float]:
    """The nearest values of `grid`, on either side, that a likelihood ratio rules out at 5%.

    `likelihood` has a row for each value. An end is NaN if it lies beyond the grid.
    """
    values, profile = np.array(grid, float, ndmin=1), np.nan_to_num(likelihood).max(axis=1)
    allowed = values[profile >= profile.max() * math.exp(-DROP_95)]
    below, above = values[values < allowed.min()], values[values > allowed.max()]
    return float(max(below, default=math.nan)), float(min(above, default=math.nan))


def _visits(chain: Chain, state: Ints, steps: int) -> int:
    """Count the chain's visits. Divided by the steps, they are the likelihood of eq. 61."""
    return int((chain.path(steps) == state).all(axis=1).sum())


def _smoothed(values: Floats) -> Floats:
    """Average each point of the grid with its neighbours that have a value (eq. 64)."""
    known, square = np.isfinite(values), np.ones((3, 3))
    sums = convolve(np.nan_to_num(values), square, mode="constant")
    cells = convolve(known.astype(float), square, mode="constant")
    return np.divide(sums, cells, out=np.full_like(values, np.nan), where=known)


def _decimate(chains: dict[tuple[int, int], Chain], state: Ints, steps: int, values: Floats) -> int:
    """Section A.1.1: each round goes on with only the likelier half of the grid."""
    visits, share, spent = dict.fromkeys(chains, 0), max(steps // _ROUNDS, 1), 0
    for _ in range(_ROUNDS):
        spent += share * len(visits)
        visits = {cell: seen + _visits(chains[cell], state, share) for cell, seen in visits.items()}
        best = sorted(visits, key=visits.__getitem__, reverse=True)
        visits = {cell: visits[cell] for cell in best[: math.ceil(len(best) / 2)]}
    for cell, seen in visits.items():
        values[cell] = seen / (share * _ROUNDS)
    return spent


def _neighbour_density(path: Ints, state: Ints, radii: Ints) -> float:
    """Estimate the density by eq. 66, counting the ball in states, as its radius is often zero."""
    squared = ((path - state) ** 2).sum(axis=1)
    k = round(len(path) ** (4 / (state.size + 4)))
    radius = np.partition(squared, k - 1)[k - 1]
    return float((squared <= radius).mean() / np.searchsorted(radii, radius, side="right"))


def _all_states(total: int, zones: int) -> Ints:
    bars = np.array(list(itertools.combinations(range(total + zones - 1), zones - 1)), np.int64)
    return np.diff(bars, axis=1, prepend=-1, append=total + zones - 1) - 1
