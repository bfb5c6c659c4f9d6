"""The likelihood of one state on a grid of (b, c), from visits of the chain (BV15 appendix A)."""

import itertools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import convolve

from firmloc.model.chain import Chain
from firmloc.model.polya import relaxation_steps
from firmloc.model.pull import capacities, checked_model
from firmloc.support.arrays import Floats, Ints, Seed, as_count, as_counts
from firmloc.support.labels import require_same_zones

METHODS = ("counting", "decimation", "smoothing", "neighbours")
_LEAST_VISITS = 10  # steps for each state
_MOST_CELLS = 100_000_000  # steps × zones
_ROUNDS = 20  # of decimation, each of which drops the less likely half


class TooManyStates(ValueError):
    """No chain of this length could visit each state often enough."""


class NeverVisited(ValueError):
    """The likelihood came out as zero over the whole grid."""


class GridLikelihood(NamedTuple):
    b: float
    c: float
    likelihood: Floats  # [b, c]; NaN where the plants have no room, or decimation gave up
    on_edge: bool
    steps: int  # spent on counting, over the whole grid


def simulated_likelihood(
    counts: ArrayLike,
    a: ArrayLike,
    b: ArrayLike,
    c: ArrayLike,
    method: str = "counting",
    steps: int = 100_000,
    rng: Seed = None,
) -> GridLikelihood:
    """Maximise over the grid `b` by `c`. Refuses more states than a chain can visit."""
    require_same_zones({"counts": counts, "a": a})
    if method not in METHODS:
        raise ValueError(f"method must be one of {METHODS}, not {method!r}")
    state, steps, generator = (
        as_counts(counts),
        as_count(steps, "steps"),
        np.random.default_rng(rng),
    )
    total, bs, cs = int(state.sum()), np.array(b, float, ndmin=1), np.array(c, float, ndmin=1)
    steps_in_order = [np.sign(np.diff(grid)) for grid in (bs, cs)]
    if any(abs(signs.sum()) != signs.size for signs in steps_in_order):
        raise ValueError("the grids b and c must each rise or fall, so that neighbours are near")
    pulls = checked_model(a, total, bs.min(), 0.0)[0]
    states = math.comb(total + state.size - 1, total)
    if states * _LEAST_VISITS > steps or steps * state.size > _MOST_CELLS:
        raise TooManyStates(
            f"{total} plants in {state.size} zones have about 1e{math.log10(states):.0f} "
            f"states, and counting visits needs {_LEAST_VISITS} steps for each, within "
            f"{_MOST_CELLS // state.size:,}. Raise `steps`, or use the exact Equilibrium.logpmf."
        )
    chains = {}
    for (i, one_b), (j, one_c) in itertools.product(enumerate(bs), enumerate(cs)):
        if capacities(pulls, one_b, one_c, total).sum() >= total:
            chains[i, j] = Chain(pulls, state, one_b, one_c, generator)
            chains[i, j].advance(5 * math.ceil(relaxation_steps(pulls, one_b, total)))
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
        known, mask = np.isfinite(values), np.ones((3, 3))
        sums, cells = (
            convolve(x, mask, mode="constant") for x in (np.nan_to_num(values), 1.0 * known)
        )
        values[known] = sums[known] / cells[known]
    if not (values > 0).any():
        raise NeverVisited("No chain came to these counts. Widen the grid, or raise `steps`.")
    i, j = map(int, np.unravel_index(np.nanargmax(values), values.shape))
    on_edge = any(
        grid.size > 1 and grid[k] in (grid.min(), grid.max()) for grid, k in ((bs, i), (cs, j))
    )
    return GridLikelihood(float(bs[i]), float(cs[j]), values, on_edge, spent)


def _visits(chain: Chain, state: Ints, steps: int) -> int:
    return int((chain.path(steps) == state).all(axis=1).sum())


def _decimate(chains: dict[tuple[int, int], Chain], state: Ints, steps: int, values: Floats) -> int:
    visits, share, spent = dict.fromkeys(chains, 0), max(steps // _ROUNDS, 1), 0
    for _ in range(_ROUNDS):
        spent += share * len(visits)
        visits = {cell: seen + _visits(chains[cell], state, share) for cell, seen in visits.items()}
        best = sorted(visits, key=visits.__getitem__, reverse=True)[: -(-len(visits) // 2)]
        visits = {cell: visits[cell] for cell in best}
    for cell, seen in visits.items():
        values[cell] = seen / (share * _ROUNDS)
    return spent


def _neighbour_density(path: Ints, state: Ints, radii: Ints) -> float:
    """Eq. 66, with the ball's volume counted in states: on a lattice its radius is often zero."""
    squared = ((path - state) ** 2).sum(axis=1)
    k = round(len(path) ** (4 / (state.size + 4)))
    radius = np.partition(squared, k - 1)[k - 1]
    return float((squared <= radius).mean() / np.searchsorted(radii, radius, side="right"))


def _all_states(total: int, zones: int) -> Ints:
    bars = np.array(list(itertools.combinations(range(total + zones - 1), zones - 1)), np.int64)
    return np.diff(bars, axis=1, prepend=-1, append=total + zones - 1) - 1
