"""Condition independent zones on their total, by Fourier inversion.

The total of many zones is smooth, so a dozen frequencies of its characteristic function settle it.
Where it is not, every frequency is taken, by FFT.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from firmloc.model._partition.independent_zones import Tilted
from firmloc.model._partition.law_of_total import slab_shares
from firmloc.model._partition.panels import NODES, OFFSETS
from firmloc.support.arrays import Complexes, Floats
from firmloc.support.jit import inlined, kernel, vector_kernel


class FourierGrid(NamedTuple):
    """The frequencies 2πk/period at which the characteristic function is taken."""

    period: int
    frequencies: int
    by_fft: bool  # needs plain panels, and takes all frequencies


class Conditioned(NamedTuple):
    """The weight of the total N, and each zone's law given that total."""

    log_scale: float
    density: float  # the tilted weight of the total is density × e^log_scale
    envelope: float  # the density at no total exceeds this
    left_out: float  # a bound on what the frequencies not taken would add to any density
    mass: Floats  # [panel, node]: the density, split by one zone's count


class _Phases(NamedTuple):
    """e^{iωm} for each frequency ω. Real and imaginary parts alternate in the first two."""

    by_frequency: Floats  # [level, frequency, node], at the nodes' offsets
    by_node: Floats  # [level, node, frequency], padded with zeros to whole vectors
    hop: Complexes  # [level, frequency], at the width of a panel


def condition(zones: Tilted, mass: Floats, total: int, grid: FourierGrid) -> Conditioned:
    """Condition the zones on adding up to `total`.

    `mass` is that of `zones`, or a perturbation of it.
    """
    whole, log_shares = slab_shares(zones.log_mass)
    best = log_shares[1::2].max()
    log_shares[1::2] -= best
    shares = np.exp(log_shares)
    k = np.arange(grid.frequencies)
    at_total = np.exp(-2j * np.pi * (k * total % grid.period) / grid.period)
    twice = np.where((k == 0) | (2 * k == grid.period), 1.0, 2.0) / grid.period
    if grid.by_fft:
        part = np.repeat(np.arange(shares.size), np.diff(zones.first))[:, None]
        place = (zones.start[:, None] + np.arange(NODES)) % grid.period
        laid = np.zeros((shares.size, grid.period))
        np.add.at(laid, (part, place), mass)
        spectra: Complexes = np.conj(np.fft.rfft(laid))
        del laid
    else:
        phases = _phases(grid.period, grid.frequencies, int(zones.level.max()) + 1)
        spectra = _transform(zones, mass, phases.by_frequency, phases.hop, grid.period)
    product = _leave_one_out(spectra, shares, math.exp(best), at_total)
    left_out = 0.0
    if 2 * grid.frequencies <= grid.period:
        left_out = np.abs(spectra[:, -3:]).max() * grid.frequencies / grid.period
    if grid.by_fft:
        split = mass * np.fft.irfft(spectra, grid.period)[part, place]
    else:
        split = _transform_back(
            zones, mass, phases.by_node, phases.hop, grid.period, spectra, twice
        )
    return Conditioned(
        whole.sum() + best,
        (twice * product.real).sum(),
        (twice * abs(product)).sum(),
        left_out,
        split,
    )


@lru_cache(maxsize=1)  # the columns of a Hessian condition on one grid in turn
def _phases(period: int, frequencies: int, levels: int) -> _Phases:
    k = np.arange(frequencies)
    at_nodes = np.exp(2j * np.pi / period * OFFSETS[:levels, :, None] * k).view(np.float64)
    padded = np.zeros((levels, NODES, math.ceil(2 * frequencies / NODES) * NODES))
    padded[..., : 2 * frequencies] = at_nodes
    hop = np.exp(2j * np.pi / period * ((1 << np.arange(levels))[:, None] * k % period))
    return _Phases(at_nodes.transpose(0, 2, 1).copy(), padded, hop)


@vector_kernel
def _transform(
    zones: Tilted, mass: Floats, phases: Floats, hop: Complexes, period: int
) -> Complexes:
    """Each part's characteristic function, by Horner's rule from its last panel to its first."""
    spectra = np.zeros((zones.log_mass.size, hop.shape[1]), np.complex128)
    for part in range(spectra.shape[0]):
        for signed in range(zones.first[part + 1] - 1, zones.first[part] - 1, -1):
            panel, level = np.uint64(signed), np.uint64(zones.level[signed])
            for k in range(hop.shape[1]):
                real = imaginary = 0.0
                for i in range(mass.shape[1]):
                    real += mass[panel, i] * phases[level, 2 * k, i]
                    imaginary += mass[panel, i] * phases[level, 2 * k + 1, i]
                spectra[part, k] = spectra[part, k] * hop[level, k] + complex(real, imaginary)
            gap = _gap_before(zones, part, signed)
            if gap:
                _shift(spectra[part], gap, period)
    return spectra


@vector_kernel
def _transform_back(
    zones: Tilted,
    mass: Floats,
    phases: Floats,
    hop: Complexes,
    period: int,
    others: Complexes,
    weights: Floats,
) -> Floats:
    split = np.empty(mass.shape)
    shifted, flat = np.empty(weights.size, np.complex128), np.zeros(phases.shape[2])
    for part in range(others.shape[0]):
        for k in range(weights.size):
            shifted[k] = others[part, k] * weights[k]
        for signed in range(zones.first[part], zones.first[part + 1]):
            panel, level = np.uint64(signed), np.uint64(zones.level[signed])
            gap = _gap_before(zones, part, signed)
            if gap:
                _shift(shifted, gap, period)
            for k in range(weights.size):
                flat[2 * k], flat[2 * k + 1] = shifted[k].real, -shifted[k].imag
                shifted[k] *= hop[level, k]
            for i in range(mass.shape[1]):
                density = 0.0
                for j in range(flat.size):
                    density += flat[j] * phases[level, i, j]
                split[panel, i] = mass[panel, i] * density
    return split


@inlined
def _gap_before(zones: Tilted, part: int, panel: int) -> int:
    """The counts skipped since the part's previous panel, or since zero."""
    if panel == zones.first[part]:
        return zones.start[panel]
    return zones.start[panel] - zones.start[panel - 1] - (1 << zones.level[panel - 1])


@kernel
def _shift(spectrum: Complexes, counts: int, period: int) -> None:
    angle = 2 * math.pi * (counts % period) / period
    step, phase = complex(math.cos(angle), math.sin(angle)), 1.0 + 0j
    for k in range(spectrum.size):
        spectrum[k] *= phase
        phase *= step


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
