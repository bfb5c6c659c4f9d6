"""What one piece of the law says about each zone's count."""

import numpy as np

from firmloc.model._partition.independent_zones import Tilted
from firmloc.model._partition.panels import NODES, OFFSETS, partial_sum, prepare_partial_sums
from firmloc.support.arrays import Floats, Ints
from firmloc.support.jit import vector_kernel


@vector_kernel
def zone_means(zones: Tilted, probability: Floats) -> Floats:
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


@vector_kernel
def zones_below(zones: Tilted, probability: Floats, limits: Ints) -> Floats:
    """The expected number of zones with fewer plants than each of the rising `limits`."""
    whole, partial = np.zeros(limits.size + 1), np.zeros(limits.size)
    series = np.empty(NODES + 1)
    for panel in range(zones.start.size):
        start, level = zones.start[panel], zones.level[panel]
        j = np.searchsorted(limits, start + 1)
        if j < limits.size and limits[j] < start + (1 << level):
            prepare_partial_sums(level, probability[panel], series)
            while j < limits.size and limits[j] < start + (1 << level):
                partial[j] += partial_sum(level, series, limits[j] - start)
                j += 1
        for i in range(NODES):
            whole[j] += probability[panel, i]
    return np.cumsum(whole)[:-1] + partial
