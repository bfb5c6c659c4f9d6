"""What one component of the law says about each zone's count."""

import numpy as np

from firmloc.model._partition.independent_zones import Tilted
from firmloc.model._partition.panels import (
    NODES,
    OFFSETS,
    TOP_LEVEL,
    partial_sum,
    prepare_partial_sums,
)
from firmloc.support.arrays import Floats, Ints
from firmloc.support.jit import vector_kernel


@vector_kernel
def zone_means(zones: Tilted, probability: Floats) -> Floats:
    """Each zone's expected count."""
    means = np.zeros(zones.log_mass.size // 2)
    for part in range(zones.log_mass.size):
        mean = 0.0
        for panel in range(zones.first[part], zones.first[part + 1]):
            for i in range(NODES):
                mean += probability[panel, i] * (
                    zones.start[panel] + OFFSETS[zones.level[panel], i]
                )
        means[part // 2] += mean
    return means


def zones_below(zones: Tilted, probability: Floats, limits: Ints) -> Floats:
    """The expected number of zones with fewer plants than each of the rising `limits`."""
    order = np.argsort(zones.start * (TOP_LEVEL + 1) + zones.level)
    places = np.searchsorted(limits, zones.start[order] + 1)
    whole, partial = _split_at_limits(zones, probability, limits, order, places)
    return np.cumsum(whole)[:-1] + partial


@vector_kernel
def _split_at_limits(
    zones: Tilted, probability: Floats, limits: Ints, order: Ints, places: Ints
) -> tuple[Floats, Floats]:
    """Many zones have a panel over the same counts. Those are added up, and then split once."""
    whole, partial = np.zeros(limits.size + 1), np.zeros(limits.size)
    series, pooled = np.empty(NODES + 1), np.zeros(probability.shape[1])
    for rank in range(order.size):
        panel, after = order[rank], order[min(rank + 1, order.size - 1)]
        start, level, j = zones.start[panel], zones.level[panel], places[rank]
        for i in range(pooled.size):
            pooled[i] += probability[panel, i]
        if after != panel and zones.start[after] == start and zones.level[after] == level:
            continue
        if j < limits.size and limits[j] < start + (1 << level):
            prepare_partial_sums(level, pooled, series)
            while j < limits.size and limits[j] < start + (1 << level):
                partial[j] += partial_sum(level, series, limits[j] - start)
                j += 1
        for i in range(pooled.size):
            whole[j] += pooled[i]
            pooled[i] = 0.0
    return whole, partial
