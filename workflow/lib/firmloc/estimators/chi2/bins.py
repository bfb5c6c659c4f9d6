"""Occupancy bins that hold equal numbers of zones, as nearly as ties allow (BV15 eq. 11)."""

import numpy as np

from firmloc.model.equilibrium import Equilibrium
from firmloc.support.arrays import Floats, Ints
from firmloc.support.jit import kernel


def bins_of_counts(counts: Ints, bins: int) -> Ints:
    """The lower edges of bins that hold equal numbers of the observed zones.

    There are fewer than `bins` only if the counts take fewer values.
    """
    return _bins_of_ordered(np.sort(counts), bins)


def own_bins(counts: Ints, bins: int) -> tuple[Ints, Floats]:
    """`bins_of_counts`, and the zones in each. One sort gives both."""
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
    """Each bin takes its share of the zones that are left, so a large tie starves no later bin."""
    bins = min(bins, values.size)
    edges, at = np.zeros(bins, np.int64), 0
    for made in range(1, bins):
        goal = below[at] + (zones - below[at]) / (bins - made + 1)
        at += 1
        for later in range(at + 1, values.size - (bins - made - 1)):
            if abs(below[later] - goal) < abs(below[at] - goal):
                at = later
        edges[made] = values[at]
    return edges
