"""The normalising constant Z, as a sum over slabs of the largest zone's count.

Away from condensation one slab holds everything. Near it, the weights have a second mode far out,
and no single tilt serves both. Branch and bound then splits the range until each slab is either
too light to matter or can be inverted accurately.
"""

import heapq
import itertools
import math
from typing import NamedTuple

import numpy as np

from firmloc.model._partition.conditioning import Conditioned, FourierGrid, condition
from firmloc.model._partition.independent_zones import DEPTH, Tilted, tilt_zones
from firmloc.model._partition.law_of_total import tail_distance
from firmloc.model._partition.mean_matching import (
    DEEPEST_DIP,
    Slab,
    System,
    Tilting,
    centre,
    first_tilt,
    group_zones,
)
from firmloc.model._partition.panels import NODES
from firmloc.model.attractiveness import capacities, reciprocal_sums
from firmloc.support.arrays import Floats
from firmloc.support.errors import AccuracyError

TOLERANCE = 1e-5  # in a log probability; far below what could move a test or an interval
_NEGLIGIBLE = 17.0  # a slab whose bound is this far below Z, in logs, is dropped
_MOST_SLABS = 5000  # about ten are usual, so this many means that it will not end
_MOST_FFT_CELLS = 12_000_000  # zones × frequencies: about 1.5 GB at the peak
_MOST_PANEL_TERMS = 400_000_000  # panels × frequencies: some seconds


class Component(NamedTuple):
    """The law is a mixture, with one component for each slab that has any weight."""

    slab: Slab
    tilt: float
    zones: Tilted
    grid: FourierGrid
    log_weight: float
    probability: Floats  # [panel, node]: each zone's law, given the slab


class Mixture(NamedTuple):
    """The stationary law as a mixture of components, with its normalising constant."""

    components: list[Component]
    log_z: float
    error: float  # an estimate of the error in log_z


def decompose(a: Floats, b: float, c: float, total: int) -> Mixture:
    """Compute the stationary law and log Z, or raise AccuracyError.

    `a` must be falling, and `total` positive.
    """
    full = System(a, np.arange(a.size), b, c, total)
    room = capacities(a, b, c, total)
    rough = full
    if a.size > 60 and room.sum() >= 2 * total:  # grouping would move a capacity that binds
        sensitivity = reciprocal_sums(a[:1], b, max(c, 0.0), room[:1])[0, 0] / a[0]
        rough = System(*group_zones(a, 0.5 / sensitivity), b, c, total)
    order = itertools.count()
    waiting: list[tuple[float, int, Slab, float | Tilting]] = []
    waiting.append((-math.inf, next(order), Slab(0, int(room[0])), first_tilt(rough)))
    components, log_z, log_error = [], -math.inf, -math.inf
    while waiting and -waiting[0][0] > log_z - _NEGLIGIBLE:
        _, number, slab, state = heapq.heappop(waiting)
        if number > _MOST_SLABS:
            raise _inaccurate(full, "it splits into too many parts")
        if not isinstance(state, Tilting):
            state = centre(rough, slab, state, floor=log_z - _NEGLIGIBLE)
            heapq.heappush(waiting, (-state.bound, next(order), slab, state))
        elif state.zones.dip > DEEPEST_DIP:
            margin = (slab.high - slab.low) // 8 if slab.low else 0
            cut = min(max(state.zones.dip_at, slab.low + margin), slab.high - 1 - margin)
            for half in (Slab(slab.low, cut), Slab(cut + 1, slab.high)):
                if np.minimum(room, half.high).sum() >= total:
                    heapq.heappush(waiting, (-state.bound, next(order), half, state.tilt))
        else:
            component, error = _invert(full, rough, slab, state)
            log_error = np.logaddexp(log_error, error)
            if component:
                components.append(component)
                log_z = float(np.logaddexp(log_z, component.log_weight))
    for negated_bound, *_ in waiting:
        log_error = np.logaddexp(log_error, -negated_bound)
    rounding = 1e-15 * total * (math.log(total) + abs(first_tilt(full)) + 1)
    error = math.exp(min(log_error - log_z, 0.0)) + rounding
    if not error <= TOLERANCE:
        raise _inaccurate(full, f"its error may reach {error:.0e}")
    return Mixture(components, log_z, error)


def _invert(
    full: System, rough: System, slab: Slab, guide: Tilting
) -> tuple[Component | None, float]:
    """One slab's component, if it has any weight, and the log of that weight's error."""
    a, _, b, c, total = full
    widest = 2 * guide.sum.smooth_sd
    exact = centre(full, slab, guide.tilt, widest=widest)
    tilt, zones = exact.tilt, exact.zones
    period = (
        tail_distance(guide.zones, rough.kind, total)
        if tilt == guide.tilt
        else tail_distance(zones, full.kind, total)
    )
    period |= 1
    frequencies = int(1.2 * period / (exact.sum.smooth_sd + 0.1)) + 4
    while True:
        grid, allowed = _fourier_grid(period, frequencies, zones, full)
        if max(allowed, NODES) < 1 << zones.level.max():
            zones = tilt_zones(a, b, c, total, slab.low, slab.high, tilt, allowed)
        conditioned = condition(zones, zones.mass, total, grid)
        # Frequencies that fade like a power are dear, so the aim slackens as they mount.
        if (
            conditioned.left_out
            <= min(1e-9 * (1 + frequencies / 50) ** 2, 1e-6) * conditioned.envelope
        ):
            break
        frequencies *= 2
    log_scale = conditioned.log_scale - tilt * total
    log_error = log_scale + math.log(_density_error(conditioned, a.size))
    if conditioned.density <= 0:
        return None, log_error
    log_weight = log_scale + math.log(conditioned.density)
    return Component(
        slab, tilt, zones, grid, log_weight, conditioned.mass / conditioned.density
    ), log_error


def _fourier_grid(
    period: int, frequencies: int, zones: Tilted, system: System
) -> tuple[FourierGrid, float]:
    """The cheaper way to these frequencies, and the widest panel that resolves them."""
    frequencies = min(frequencies, period // 2 + 1)
    allowed = 5.0 * period / frequencies
    panels = np.maximum((1 << zones.level) / max(allowed, NODES), 1).sum()
    cells = system.a.size * period // 2
    if cells <= _MOST_FFT_CELLS and panels * frequencies > min(4 * cells, _MOST_PANEL_TERMS):
        from scipy.fft import next_fast_len  # slow to import, and seldom needed

        period = next_fast_len(period, real=True)
        return FourierGrid(period, period // 2 + 1, True), 0.0
    if panels * frequencies > _MOST_PANEL_TERMS or system.a.size * frequencies > _MOST_FFT_CELLS:
        raise _inaccurate(system, "so few zones hold so many plants that their total is not smooth")
    return FourierGrid(period, frequencies, False), allowed


def _density_error(conditioned: Conditioned, zones: int) -> float:
    windows, rounding, quadrature = 10 * zones * math.exp(-DEPTH), 1e-14 * zones, 1e-10
    return conditioned.envelope * (windows + rounding + quadrature) + conditioned.left_out


def _inaccurate(system: System, reason: str) -> AccuracyError:
    return AccuracyError(
        f"The stationary law of {system.total} plants in {system.a.size} zones at "
        f"A = {system.a.sum():.4g}, b = {system.b:g}, c = {system.c:.4g} is out of reach: {reason}."
    )
