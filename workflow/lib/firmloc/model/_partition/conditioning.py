"""Condition independent zones on their total, by Fourier inversion on a circle.

The total of many zones is smooth, so a dozen frequencies of its characteristic function settle it.
Where it is not, every frequency is taken, by FFT.
"""

import math
from typing import NamedTuple

import numpy as np

from firmloc.model._partition.independent_zones import Tilted
from firmloc.model._partition.law_of_total import slab_shares
from firmloc.model._partition.panels import NODES, OFFSETS
from firmloc.support.arrays import Complexes, Floats
from firmloc.support.jit import kernel, vector_kernel


class Circle(NamedTuple):
    period: int
    frequencies: int
    by_fft: bool  # needs plain panels, and takes all frequencies


class Conditioned(NamedTuple):
    log_scale: float
    density: float  # the tilted weight of the total is density × e^log_scale
    envelope: float  # the density at no total exceeds this
    left_out: float  # a bound on what the frequencies not taken would add to any density
    mass: Floats  # [panel, node]: the density, split by one zone's count


def condition(zones: Tilted, mass: Floats, total: int, circle: Circle) -> Conditioned:
    """`mass` is that of `zones`, or a perturbation of it."""
    whole, log_shares = slab_shares(zones.log_mass)
    best = log_shares[1::2].max()
    log_shares[1::2] -= best
    shares = np.exp(log_shares)
    k = np.arange(circle.frequencies)
    at_total = np.exp(-2j * np.pi * (k * total % circle.period) / circle.period)
    twice = np.where((k == 0) | (2 * k == circle.period), 1.0, 2.0) / circle.period
    if circle.by_fft:
        part = np.repeat(np.arange(shares.size), np.diff(zones.first))[:, None]
        place = (zones.start[:, None] + np.arange(NODES)) % circle.period
        laid = np.zeros((shares.size, circle.period))
        np.add.at(laid, (part, place), mass)
        spectra: Complexes = np.conj(np.fft.rfft(laid))
        del laid
    else:
        turns = np.exp(2j * np.pi / circle.period * OFFSETS[: zones.level.max() + 1, :, None] * k)
        turns = turns.view(np.float64)
        spectra = _transform(zones, mass, turns, circle.period)
    product = _leave_one_out(spectra, shares, math.exp(best), at_total)
    left_out = 0.0
    if 2 * circle.frequencies <= circle.period:
        left_out = np.abs(spectra[:, -3:]).max() * circle.frequencies / circle.period
    if circle.by_fft:
        split = mass * np.fft.irfft(spectra, circle.period)[part, place]
    else:
        split = _transform_back(zones, mass, turns, circle.period, spectra * twice.astype(complex))
    return Conditioned(
        whole.sum() + best,
        (twice * product.real).sum(),
        (twice * abs(product)).sum(),
        left_out,
        split,
    )


@vector_kernel
def _transform(zones: Tilted, mass: Floats, turns: Floats, period: int) -> Complexes:
    """Each part's characteristic function. `turns` holds the nodes' phases within a panel."""
    frequencies = turns.shape[2] // 2
    spectra = np.zeros((zones.log_mass.size, frequencies), np.complex128)
    local = np.empty(2 * frequencies)
    for part in range(spectra.shape[0]):
        for panel in range(zones.first[part], zones.first[part + 1]):
            level = zones.level[panel]
            local[:] = 0.0
            for i in range(NODES):
                weight = mass[panel, i]
                for j in range(2 * frequencies):
                    local[j] += weight * turns[level, i, j]
            step, phase = _turn(zones.start[panel], period), 1.0 + 0j
            for k in range(frequencies):
                spectra[part, k] += phase * complex(local[2 * k], local[2 * k + 1])
                phase *= step
    return spectra


@vector_kernel
def _transform_back(
    zones: Tilted, mass: Floats, turns: Floats, period: int, others: Complexes
) -> Floats:
    frequencies = others.shape[1]
    split = np.empty_like(mass)
    local = np.empty(2 * frequencies)
    for part in range(others.shape[0]):
        for panel in range(zones.first[part], zones.first[part + 1]):
            level = zones.level[panel]
            step, phase = _turn(zones.start[panel], period), 1.0 + 0j
            for k in range(frequencies):
                term = phase * others[part, k]
                local[2 * k], local[2 * k + 1] = term.real, -term.imag
                phase *= step
            for i in range(NODES):
                density = 0.0
                for j in range(2 * frequencies):
                    density += local[j] * turns[level, i, j]
                split[panel, i] = mass[panel, i] * density
    return split


@kernel
def _turn(start: int, period: int) -> complex:
    angle = 2 * math.pi * (start % period) / period
    return complex(math.cos(angle), math.sin(angle))


@vector_kernel
def _leave_one_out(
    spectra: Complexes, shares: Floats, scale: float, at_total: Complexes
) -> Complexes:
    """Return the spectrum of the total, and replace each part's with that of all other zones.

    `none` has no zone in the slab and `some` at least one. The latter is kept in units of `scale`,
    which may be far too small to add to the former.
    """
    zones, frequencies = spectra.shape[0] // 2, spectra.shape[1]
    before = np.empty_like(spectra)
    none, some = at_total.copy(), np.zeros(frequencies, np.complex128)
    for zone in range(zones):
        for k in range(frequencies):
            before[2 * zone, k], before[2 * zone + 1, k] = none[k], some[k]
            below = shares[2 * zone] * spectra[2 * zone, k]
            inside = shares[2 * zone + 1] * spectra[2 * zone + 1, k]
            some[k] = some[k] * (below + scale * inside) + none[k] * inside
            none[k] *= below
    product = some.copy()
    none[:], some[:] = 1.0, 0.0
    for zone in range(zones - 1, -1, -1):
        for k in range(frequencies):
            below = shares[2 * zone] * spectra[2 * zone, k]
            inside = shares[2 * zone + 1] * spectra[2 * zone + 1, k]
            none_before, some_before = before[2 * zone, k], before[2 * zone + 1, k]
            free = none[k] + scale * some[k]
            spectra[2 * zone, k] = shares[2 * zone] * (some_before * free + none_before * some[k])
            spectra[2 * zone + 1, k] = (
                shares[2 * zone + 1] * (none_before + scale * some_before) * free
            )
            some[k] = some[k] * (below + scale * inside) + none[k] * inside
            none[k] *= below
    return product
