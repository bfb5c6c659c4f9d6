"""Occupancy bins that hold equal numbers of zones, as nearly as ties allow."""

import numpy as np

from firmloc.model.equilibrium import Equilibrium
from firmloc.support.arrays import Floats, Ints
from firmloc.support.jit import kernel


def bins_of_counts(counts: Ints, bins: int) -> Ints:
    """Lower bounds. There are fewer than `bins` only if the counts take fewer values."""
    values, first = np.unique(np.sort(counts), return_index=True)
    return _equal_shares(values, first.astype(float), float(counts.size), bins)


def bins_of_polya(a: Floats, total: int, bins: int) -> Ints:
    """Lower bounds under which the Pólya law expects equal numbers of zones (BV15 eq. 22)."""
    # Markov's inequality: fewer than one bin's worth of zones lie past this.
    values = np.arange(min(total, 2 * bins * total // a.size + bins) + 1)
    expected = Equilibrium(a, total).occupancy(values)
    return _equal_shares(values, np.cumsum(expected) - expected, float(a.size), bins)


def zones_in_bins(counts: Ints, edges: Ints) -> Ints:
    return np.bincount(np.searchsorted(edges, counts, side="right") - 1, minlength=edges.size)


@kernel
def _equal_shares(values: Ints, below: Floats, zones: float, bins: int) -> Ints:
    """Each bin takes its share of the zones that are left, so a large tie starves no later bin."""
    bins = min(bins, values.size)
    edges, at = np.zeros(bins, np.int64), 0
    for made in range(1, bins):
        goal = below[at] + (zones - below[at]) / (bins - made + 1)
        choices = below[at + 1 : values.size - (bins - made - 1)]
        at += 1 + int(np.argmin(np.abs(choices - goal)))
        edges[made] = values[at]
    return edges
