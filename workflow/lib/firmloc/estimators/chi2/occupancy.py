"""The bins of counts, and the zones that the data have and the model expects in each."""

import math

import numpy as np

from firmloc.estimators.estimates import Chi2Settings
from firmloc.model.chain import Chain
from firmloc.model.equilibrium import Equilibrium
from firmloc.model.polya import relaxation_steps
from firmloc.support.arrays import Floats, Ints
from firmloc.support.jit import kernel

# The outer average needs states, not their mean. This many stand for all of them.
_STATES = 200


def bins_of_counts(counts: Ints, bins: int) -> Ints:
    """The lower edges of bins that hold equal numbers of the observed zones.

    There are fewer than `bins` only if the counts take fewer values.
    """
    return _bins_of_ordered(np.sort(counts), bins)


def own_bins(counts: Ints, bins: int) -> tuple[Ints, Floats]:
    """Return `bins_of_counts`, and the zones in each bin. One sort gives both."""
    ordered = np.sort(counts)
    edges = _bins_of_ordered(ordered, bins)
    below = ordered.searchsorted(edges)
    observed = np.empty(edges.size)
    observed[:-1], observed[-1] = below[1:] - below[:-1], counts.size - below[-1]
    return edges, observed


def _bins_of_ordered(ordered: Ints, bins: int) -> Ints:
    is_first = np.ones(ordered.size, bool)
    is_first[1:] = ordered[1:] != ordered[:-1]
    first = is_first.nonzero()[0]
    return _equal_shares(ordered[first], first.astype(float), float(ordered.size), bins)


def bins_of_polya(a: Floats, total: int, bins: int) -> Ints:
    """The lower edges of bins in which the Pólya law expects as many zones (BV15 eq. 22)."""
    # Markov's inequality: fewer than one bin's worth of zones lie past this.
    values = np.arange(min(total, 2 * bins * total // a.size + bins) + 1)
    expected = Equilibrium(a, total).occupancy(values)
    return _equal_shares(values, np.cumsum(expected) - expected, float(a.size), bins)


def zones_in_bins(counts: Ints, edges: Ints) -> Ints:
    """Count the zones in each bin, given the bins' lower edges."""
    return np.bincount(np.searchsorted(edges, counts, side="right") - 1, minlength=edges.size)


@kernel
def _equal_shares(values: Ints, below: Floats, zones: float, bins: int) -> Ints:
    """Cut the counts into bins of about equally many zones.

    Each bin takes its share of the zones that are left, so a large tie starves no later bin.
    """
    bins = min(bins, values.size)
    edges, position = np.zeros(bins, np.int64), 0
    for made in range(1, bins):
        goal = below[position] + (zones - below[position]) / (bins - made + 1)
        position += 1
        for later in range(position + 1, values.size - (bins - made - 1)):
            if abs(below[later] - goal) < abs(below[position] - goal):
                position = later
        edges[made] = values[position]
    return edges


def expected_below(
    a: Floats,
    b: float,
    c: float,
    start: Ints,
    limits: Ints,
    settings: Chi2Settings,
    rng: np.random.Generator,
) -> Floats:
    """Expect the zones with fewer plants than each limit: one row, or a row a state if outer.

    `limits` rise from zero. The chain leaves `start`, runs 1/r steps, and is averaged over 2/r
    (BGV17 eq. 5). The inner and the outer average are BV15 eqs. 15 and 16.
    """
    total = int(start.sum())
    if settings.occupancy == "exact":
        law = Equilibrium(a, total, b, c)
        if settings.average == "inner":
            return np.append(0.0, np.cumsum(law.occupancy(limits))[:-1])[None]
        return _below_in_each(law.sample(_STATES, rng), limits)
    relaxation = math.ceil(relaxation_steps(a, b, total))
    chain = Chain(a, start, b, c, rng)
    chain.advance(relaxation)
    if settings.average == "inner":
        at_least = chain.average_occupancy(2 * relaxation)
        return a.size - at_least[None, np.minimum(limits, total + 1)]
    states = np.empty((_STATES, a.size), np.int64)
    for state in states:
        chain.advance(math.ceil(2 * relaxation / _STATES))
        state[:] = chain.counts
    return _below_in_each(states, limits)


def zones_per_bin(below: Floats, zones: int) -> Floats:
    """Turn the zones below each edge into zones in each bin.

    They are floored, so that no distance divides by zero: at half a zone in single states.
    """
    per_bin = np.empty_like(below)
    per_bin[..., :-1] = below[..., 1:] - below[..., :-1]
    per_bin[..., -1] = zones - below[..., -1]
    return np.maximum(per_bin, 1e-6 if len(below) == 1 else 0.5)


def _below_in_each(states: Ints, limits: Ints) -> Floats:
    return np.array([np.searchsorted(state, limits) for state in np.sort(states)], dtype=float)
