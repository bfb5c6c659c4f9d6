"""Independent draws from one component of the law, by rejection."""

import math

import numpy as np

from firmloc.model._partition.independent_zones import Tilted, tilt_zones
from firmloc.model._partition.law_of_total import slab_shares, total_of
from firmloc.model._partition.panels import NODES, partial_sum, prepare_partial_sums
from firmloc.model._partition.slabs import Component
from firmloc.model.attractiveness import log_weight
from firmloc.support.arrays import Floats, Ints
from firmloc.support.jit import kernel


def draw_component(
    a: Floats,
    b: float,
    c: float,
    total: int,
    component: Component,
    size: int,
    rng: np.random.Generator,
) -> Ints:
    """Draw all zones but the first in the slab, give it the rest, and accept by its weight."""
    # The largest zone has at least the mean. Saying so keeps a peak at zero out of the acceptance.
    low, high = max(component.slab.low, math.ceil(total / a.size)), component.slab.high
    zones = tilt_zones(a, b, c, total, low, high, component.tilt, math.inf)
    first = total_of(zones, np.arange(a.size)).first_in_slab
    possible = first > 0
    first[possible] *= np.exp(zones.log_peak[1::2][possible] - zones.log_mass[1::2][possible])
    inside = np.exp(slab_shares(zones.log_mass)[1][1::2])
    return _draw(
        a, b, c, total, low, high, component.tilt, zones, np.cumsum(first), inside, size, rng
    )


@kernel
def _draw(
    a: Floats,
    b: float,
    c: float,
    total: int,
    low: int,
    high: int,
    tilt: float,
    zones: Tilted,
    cumulative_first: Floats,
    inside: Floats,
    size: int,
    rng: np.random.Generator,
) -> Ints:
    series = np.empty((zones.start.size, NODES + 1))
    panel_mass = np.empty(zones.start.size)
    for panel in range(zones.start.size):
        prepare_partial_sums(zones.level[panel], zones.mass[panel], series[panel])
        panel_mass[panel] = zones.mass[panel].sum()
    draws = np.empty((size, a.size), np.int64)
    done = 0
    while done < size:
        last = np.searchsorted(cumulative_first, rng.random() * cumulative_first[-1], side="right")
        rest = total
        for zone in range(a.size):
            if zone == last:
                continue
            part = 2 * zone + (zone > last and rng.random() < inside[zone])
            chance, panel = rng.random(), zones.first[part]
            while panel + 1 < zones.first[part + 1] and chance >= panel_mass[panel]:
                chance -= panel_mass[panel]
                panel += 1
            level, offset = zones.level[panel], 0
            chance = min(chance, panel_mass[panel] * (1 - 1e-14))
            for bit in range(level - 1, -1, -1):
                if partial_sum(level, series[panel], offset + (1 << bit)) <= chance:
                    offset += 1 << bit
            draws[done, zone] = zones.start[panel] + offset
            rest -= draws[done, zone]
        if low <= rest <= high:
            height = log_weight(a[last], b, c, float(rest)) + tilt * rest
            if rng.random() < math.exp(height - zones.log_peak[2 * last + 1]):
                draws[done, last] = rest
                done += 1
    return draws
