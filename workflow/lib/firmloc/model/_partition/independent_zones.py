"""Independent zones with weights w(m) e^{tm}, laid out on panels.

The stationary law is these zones given that they add to N, whatever the tilt t. A slab [low, high]
restricts the largest zone. Each zone then has two parts: part 2l lies below the slab, and part
2l + 1 inside it. The slab that starts at zero has nothing below it.
"""

import math
from typing import NamedTuple

import numpy as np

from firmloc.model._partition.panels import (
    NODES,
    OFFSETS,
    PLAIN_LEVEL,
    SUM_AT_NODE,
    WEIGHTS,
    widest_level,
)
from firmloc.model._partition.vector_math import vector_exp, vector_log
from firmloc.model.attractiveness import (
    capacity,
    entry_rate,
    log_weight,
    rate_vanishes_at,
    widest_smooth_panel,
)
from firmloc.support.arrays import Floats, Ints
from firmloc.support.jit import inlined, kernel, vector_kernel

# Weights this far below a part's peak, in logs, are left out.
DEPTH = 32.0
_USUAL_PANELS = 16  # for each zone; room that is never written to costs no memory


class Tilted(NamedTuple):
    """The zones as independent laws, once each weight w(n) is multiplied by exp(tilt n)."""

    first: Ints  # part p owns the panels first[p] to first[p + 1]
    start: Ints
    level: Ints
    mass: Floats  # [panel, node]; a part's masses add to one
    log_mass: Floats  # [part], before that scaling
    log_peak: Floats
    valley: Ints  # [part]: the bottom of a dip between two modes, or -1
    dip: float  # the deepest dip inside the slab that ends on a rise, in logs
    dip_at: int


def tilt_zones(
    a: Floats, b: float, c: float, total: int, low: int, high: int, tilt: float, widest: float
) -> Tilted:
    """Lay out every zone, on panels at most `widest` wide."""
    room = _USUAL_PANELS * a.size + 64
    while True:
        zones = _tilt_zones(a, b, c, total, low, high, tilt, widest, room)
        if zones.first[-1] >= 0:
            return zones
        room *= 3


@kernel
def _tilt_zones(
    a: Floats,
    b: float,
    c: float,
    total: int,
    low: int,
    high: int,
    tilt: float,
    widest: float,
    room: int,
) -> Tilted:
    """If `room` panels are too few, `first` ends in -1."""
    parts = 2 * a.size
    ends = np.empty((parts, 3), np.int64)  # lowest count, mode, highest count
    heights, log_peak, log_mass = np.empty((parts, 3)), np.empty(parts), np.empty(parts)
    valley, first = np.empty(parts, np.int64), np.empty(parts + 1, np.int64)
    first[0], first[parts] = 0, -1
    best_share = -np.inf
    for zone in range(a.size):
        most = capacity(a[zone], b, c, total)
        mode, bottom = _turning_points(a[zone], b, c, tilt, total)
        for part in range(2 * zone, 2 * zone + 2):
            log_peak[part], log_mass[part], valley[part] = -np.inf, -np.inf, -1
            lowest = low if part % 2 else 0
            highest = min(high if part % 2 else min(low - 1, total - low), most)
            if lowest > highest:
                continue
            for j, m in enumerate((lowest, min(max(mode, lowest), highest), highest)):
                ends[part, j] = m
                heights[part, j] = _height(a[zone], b, c, tilt, m)
                log_peak[part] = max(log_peak[part], heights[part, j])
            if lowest < bottom < highest:
                valley[part] = bottom
        best_share = max(best_share, min(log_peak[2 * zone + 1] - log_peak[2 * zone], 0.0))

    start, level, mass = np.empty(room, np.int64), np.empty(room, np.int64), np.empty((room, NODES))
    dip, dip_at = 0.0, -1
    for part in range(parts):
        share = log_peak[part] - log_peak[part ^ 1] - (best_share if part % 2 else 0.0)
        used = first[part]
        if share > -DEPTH - 8:
            used, summed = _lay_out(
                a[part // 2],
                b,
                c,
                tilt,
                widest,
                ends[part],
                heights[part],
                start,
                level,
                mass,
                used,
            )
            if used < 0:
                break
            log_mass[part] = log_peak[part] + math.log(summed)
            if part % 2 and valley[part] >= 0 and ends[part, 1] < valley[part]:
                rim = min(max(heights[part, 0], heights[part, 1]), heights[part, 2])
                depth = rim - _height(a[part // 2], b, c, tilt, valley[part])
                if depth > dip and rim - log_peak[part] + min(share, 0.0) > -DEPTH:
                    dip, dip_at = depth, valley[part]
        first[part + 1] = used
    used = first[parts]
    return Tilted(
        first, start[:used], level[:used], mass[:used], log_mass, log_peak, valley, dip, dip_at
    )


@kernel
def _height(a: float, b: float, c: float, tilt: float, m: int) -> float:
    return log_weight(a, b, c, float(m)) + tilt * m


@kernel
def _turning_points(a: float, b: float, c: float, tilt: float, total: int) -> tuple[int, int]:
    """The local maximum and minimum of a tilted weight, or -1: where e^t g(m) crosses m + 1."""
    slope, constant = b - math.exp(-tilt), a - math.exp(-tilt)
    discriminant = slope * slope - 4 * c * constant
    if not discriminant > 0:
        return -1, -1
    q = -0.5 * (slope + math.copysign(math.sqrt(discriminant), slope))
    near, far = constant / q, q / c if c != 0 else -1.0
    mode, bottom = (near, far) if q > 0 else (far, near)
    return (
        math.ceil(min(max(mode, -1.0), total + 1.0)),
        math.ceil(min(max(bottom, -1.0), total + 1.0)),
    )


@vector_kernel
def _lay_out(
    a: float,
    b: float,
    c: float,
    tilt: float,
    widest: float,
    ends: Ints,
    heights: Floats,
    start: Ints,
    level: Ints,
    mass: Floats,
    used: int,
) -> tuple[int, float]:
    """Append one part's panels. Return the panels now used (-1 when out of room) and its mass."""
    peak = max(heights[0], heights[1], heights[2])
    root, scale = rate_vanishes_at(a, b, c), math.exp(tilt)
    count, highest, height = ends[0], ends[2], heights[0] - peak
    own_first, summed = used, 0.0
    nodes = mass.shape[1]
    slopes = np.empty(nodes)
    while count <= highest:
        if height < -DEPTH:
            goal = 1 if ends[1] >= count and heights[1] - peak >= -DEPTH else 2
            if heights[goal] - peak < -DEPTH:
                break
            count, height = _skip_to_window(a, b, c, tilt, peak, count, height, ends[goal])
        if used == start.size:
            return -1, 0.0
        room = min(widest_smooth_panel(count, root), highest + 1.0 - count, widest)
        size = (
            PLAIN_LEVEL
            if room < 2 * NODES
            else _resolving_level(a, b, c, scale, count, height, room)
        )
        if size == PLAIN_LEVEL:
            length = min(NODES, highest + 1 - count)
            for i in range(nodes):
                slopes[i] = scale * entry_rate(a, b, c, float(count + i)) / (count + i + 1.0)
            weight = math.exp(height)
            for i in range(NODES):
                mass[used, i] = weight if i < length else 0.0
                weight *= slopes[i]
            height = math.log(weight) if weight > 0 else -math.inf
        else:
            change_in_height = 0.0
            for i in range(nodes):
                k = count + OFFSETS[size, i]
                slopes[i] = vector_log(scale * entry_rate(a, b, c, k) / (k + 1.0))
                change_in_height += WEIGHTS[size, i] * slopes[i]
            for i in range(nodes):
                at_node = height
                for j in range(nodes):
                    at_node += SUM_AT_NODE[size, i, j] * slopes[j]
                mass[used, i] = at_node
            for i in range(nodes):
                mass[used, i] = WEIGHTS[size, i] * vector_exp(mass[used, i])
            height += change_in_height
        for i in range(nodes):
            summed += mass[used, i]
        start[used], level[used] = count, size
        used += 1
        count += 1 << size
        if height < -4 * DEPTH and count <= highest:  # a steep fall may have underflowed
            height = _height(a, b, c, tilt, count) - peak
    for panel in range(own_first, used):
        for i in range(nodes):
            mass[panel, i] *= 1.0 / summed
    return used, summed


@kernel
def _skip_to_window(
    a: float, b: float, c: float, tilt: float, peak: float, count: int, height: float, goal: int
) -> tuple[int, float]:
    """Bisect for the place before `goal` where the weight starts to matter."""
    while goal - count > 1:
        middle = (count + goal) // 2
        there = _height(a, b, c, tilt, middle) - peak
        if there > -DEPTH:
            goal = middle
            continue
        count, height = middle, there
        if height > -DEPTH - 6:
            return count, height
    return goal, _height(a, b, c, tilt, goal) - peak


@inlined
def _resolving_level(
    a: float, b: float, c: float, scale: float, count: int, height: float, room: float
) -> int:
    """The widest panel over which the log weight neither climbs nor curves too much."""
    slope = math.log(scale * entry_rate(a, b, c, float(count)) / (count + 1.0))
    # Further below the peak less accuracy is needed, so the log weight may change by more.
    allowed_change = 10.0 - height * (0.35 if slope > 0 else 0.7)
    level = widest_level(
        min(room, allowed_change / abs(slope), 4 / math.sqrt(_bend(a, b, c, count)))
    )
    while level > PLAIN_LEVEL and _bend(a, b, c, count + (1 << level)) * 4.0**level > 16:
        level -= 1
    return level


@inlined
def _bend(a: float, b: float, c: float, m: int) -> float:
    return abs((b + 2 * c * m) / entry_rate(a, b, c, float(m)) - 1 / (m + 1.0))
