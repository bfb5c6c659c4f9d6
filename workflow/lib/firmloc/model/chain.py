"""The location chain, in a time per step that does not grow with the number of zones.

A plant's choice is a mixture: by `a` from an alias table, by b·n from the zone of another plant,
and by c·n² from the zone of another plant, thinned. A negative c thins the first two instead.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from firmloc.model.attractiveness import checked_model
from firmloc.support.arrays import Floats, Ints, Seed, as_count, as_counts, require_same_zones
from firmloc.support.jit import inlined, kernel

_UNIT = 2.0**-53
_INCREMENT = np.uint64(0x9E3779B97F4A7C15)
_REJECTIONS_BEFORE_SCAN = 40  # by then a scan of all zones is likely to be the cheaper way


def simulate(
    a: ArrayLike, counts: ArrayLike, steps: int, b: float = 1.0, c: float = 0.0, rng: Seed = None
) -> Ints:
    """Simulate the quadratic model's Markov chain, which moves one plant at a time (BGV17 eq. 2).

    At each step a random plant leaves its zone, and picks one in proportion to the weight
    a + b n + c n², where n does not count the plant itself. A negative weight counts as zero.

    Parameters
    ----------
    a : array_like
        Each zone's attractiveness, above zero.
    counts : array_like
        The plants in each zone at the start. It is not changed.
    steps : int
        The number of moves.
    b, c : float
        The linear and the quadratic externality.
    rng : int or numpy.random.Generator, optional
        Seeds the moves.

    Returns
    -------
    array
        The plants in each zone after the last move.

    Examples
    --------
    With no externality, plants spread in proportion to attractiveness:

    >>> import firmloc
    >>> later = firmloc.simulate([1, 3], [10_000, 0], steps=100_000, b=0, rng=1)
    >>> (later / 10_000).round(2).tolist()  # doctest: +ELLIPSIS
    [0.2..., 0.7...]
    """
    chain = Chain(a, counts, b, c, rng)
    chain.advance(as_count(steps, "steps"))
    return chain.counts


class Chain:
    """A running chain. Its memory is that of the plants and zones, however long it runs."""

    def __init__(self, a: ArrayLike, counts: ArrayLike, b: float, c: float, rng: Seed) -> None:
        require_same_zones({"a": a, "counts": counts})
        self.counts = as_counts(counts)
        self._total = int(self.counts.sum())
        attractiveness, self._b, self._c = checked_model(a, self._total, b, c)
        if self.counts.shape != attractiveness.shape:
            raise ValueError(
                f"counts has shape {self.counts.shape}, but a has {attractiveness.shape}"
            )
        # Two bytes a plant keep a million of them in the processor's cache.
        zones = np.arange(
            attractiveness.size, dtype=np.uint16 if attractiveness.size <= 2**16 else np.uint32
        )
        self._zones = _Zones(attractiveness, *_alias_table(attractiveness))
        self._homes: NDArray[Any] = np.repeat(zones, self.counts)
        self._rng = np.random.default_rng(rng)

    def advance(self, steps: int) -> None:
        """Run the chain for `steps` moves."""
        self._run(steps, np.zeros(0, np.int64))

    def average_occupancy(self, steps: int) -> Floats:
        """Advance, and return the mean number of zones with at least m plants, m = 0 … N + 1."""
        zones_with = np.bincount(self.counts, minlength=self._total + 2)
        at_least = zones_with[::-1].cumsum()[::-1] * steps
        self._run(steps, at_least)
        return at_least / steps

    def path(self, records: int, every: int = 1) -> Ints:
        """Advance, and return the counts after each `every` steps."""
        seeds = self._rng.integers(2**64, size=records, dtype=np.uint64)
        return _path(self._zones, self._b, self._c, self.counts, self._homes, every, seeds)

    def _run(self, steps: int, at_least: Ints) -> None:
        if self._total and steps:
            seed = self._rng.integers(2**64, dtype=np.uint64)
            _run(self._zones, self._b, self._c, self.counts, self._homes, steps, at_least, seed)


class _Zones(NamedTuple):
    a: Floats
    keep: Floats
    alias: Ints


@kernel
def _alias_table(a: Floats) -> tuple[Floats, Ints]:
    keep, alias = a * (a.size / a.sum()), np.arange(a.size)
    short = [zone for zone in range(a.size) if keep[zone] < 1]
    tall = [zone for zone in range(a.size) if keep[zone] >= 1]
    while short and tall:
        zone = short.pop()
        alias[zone] = tall[-1]
        keep[tall[-1]] -= 1 - keep[zone]
        if keep[tall[-1]] < 1:
            short.append(tall.pop())
    return keep, alias


@inlined
def _random_bits(state: np.uint64) -> tuple[np.uint64, float]:
    """The next state of SplitMix64, and 53 random bits. Times `_UNIT`, they are uniform."""
    state += _INCREMENT
    z = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state, float(np.int64((z ^ (z >> np.uint64(31))) >> np.uint64(11)))


@inlined
def _index(position: float) -> np.uint64:
    """Unsigned, which spares each look-up the test for a negative index."""
    return np.uint64(np.int64(position))


@kernel
def _run(
    zones: _Zones,
    b: float,
    c: float,
    counts: Ints,
    homes: NDArray[np.unsignedinteger],
    steps: int,
    at_least: Ints,
    state: np.uint64,
) -> None:
    """Run the chain.

    Each move adds its effect on all the steps to come to `at_least`, unless that is empty.
    """
    a, keep, alias = zones
    total, total_a = homes.size, a.sum()
    linear = total_a + b * (total - 1)
    squares, ceiling = (counts * counts).sum(), counts.max()
    # The loop is bound by its count of instructions, so `_UNIT` is multiplied in beforehand.
    to_plant, to_other, to_zone = _UNIT * total, _UNIT * (total - 1), _UNIT * a.size
    to_rate = _UNIT * linear
    for left in range(steps, 0, -1):
        state, bits = _random_bits(state)
        plant = _index(bits * to_plant)
        old = np.uint64(homes[plant])
        stayers = counts[old] - 1
        counts[old] = stayers
        if c > 0:
            squares -= 2 * stayers + 1
            to_rate = _UNIT * (linear + c * squares)
        tries = 0
        while True:
            state, bits = _random_bits(state)
            u = bits * to_rate
            state, bits = _random_bits(state)
            if u < total_a:
                new = _index(bits * to_zone)
                new = new if bits * to_zone - new < keep[new] else np.uint64(alias[new])
            else:
                other = _index(bits * to_other)
                new = np.uint64(homes[other + np.uint64(other >= plant)])
                if u >= linear:  # at most about √L rounds, as Σn² cannot be small
                    state, chance = _random_bits(state)
                    while chance * _UNIT * ceiling >= counts[new]:
                        state, chance = _random_bits(state)
                        state, bits = _random_bits(state)
                        other = _index(bits * to_other)
                        new = np.uint64(homes[other + np.uint64(other >= plant)])
            if c >= 0:
                break
            state, bits = _random_bits(state)
            n = float(counts[new])
            if bits * _UNIT * (a[new] + b * n) < a[new] + b * n + c * n * n:
                break
            tries += 1
            if tries == _REJECTIONS_BEFORE_SCAN:
                state, bits = _random_bits(state)
                new = np.uint64(_scan(a, b, c, counts, bits * _UNIT))
                break
        joined = counts[new]
        counts[new], homes[plant] = joined + 1, new
        if at_least.size:
            at_least[np.uint64(stayers + 1)] -= left
            at_least[np.uint64(joined + 1)] += left
        if c > 0:
            squares += 2 * joined + 1
            ceiling = max(ceiling, joined + 1) if left & 0xFFFF else counts.max()


@kernel
def _path(
    zones: _Zones,
    b: float,
    c: float,
    counts: Ints,
    homes: NDArray[np.unsignedinteger],
    every: int,
    seeds: NDArray[np.uint64],
) -> Ints:
    states, nothing = np.empty((seeds.size, counts.size), np.int64), np.zeros(0, np.int64)
    for record in range(seeds.size):
        _run(zones, b, c, counts, homes, every if homes.size else 0, nothing, seeds[record])
        states[record] = counts
    return states


@kernel
def _scan(a: Floats, b: float, c: float, counts: Ints, u: float) -> int:
    """The plain choice, for when nearly every proposal meets a full zone."""
    cumulative, summed = np.empty(a.size), 0.0
    for zone in range(a.size):
        n = float(counts[zone])
        summed += max(a[zone] + b * n + c * n * n, 0.0)
        cumulative[zone] = summed
    zone = 0
    while cumulative[zone] <= u * summed and zone + 1 < a.size:
        zone += 1
    return zone
