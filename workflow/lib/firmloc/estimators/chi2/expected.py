"""Expected occupancy at one c, for the bins of the data and of all replicates at once."""

import math

import numpy as np

from firmloc.estimators.chi2.settings import Chi2Settings
from firmloc.model.chain import Chain
from firmloc.model.equilibrium import Equilibrium
from firmloc.model.polya import relaxation_steps
from firmloc.support.arrays import Floats, Ints

# The outer average needs states, not their mean. This many stand for all of them.
_STATES = 200


def expected_below(
    a: Floats,
    b: float,
    c: float,
    start: Ints,
    limits: Ints,
    settings: Chi2Settings,
    rng: np.random.Generator,
) -> Floats:
    """Zones with fewer plants than each limit: one row of means, or a row a state if outer.

    `limits` rise from zero. The chain leaves `start`, runs 1/r steps, and is averaged over 2/r
    (BGV17 eq. 5). The inner and the outer average are BV15 eqs. 15 and 16.
    """
    total = int(start.sum())
    if settings.occupancy == "exact":
        law = Equilibrium(a, total, b, c)
        if settings.average == "inner":
            return np.append(0.0, np.cumsum(law.occupancy(limits))[:-1])[None]
        return _below_in_each(law.sample(_STATES, rng), limits)
    relaxation = math.ceil(relaxation_steps(a, b, total))
    chain = Chain(a, start, b, c, rng)
    chain.advance(relaxation)
    if settings.average == "inner":
        at_least = chain.average_occupancy(2 * relaxation)
        return a.size - at_least[None, np.minimum(limits, total + 1)]
    states = np.empty((_STATES, a.size), np.int64)
    for state in states:
        chain.advance(math.ceil(2 * relaxation / _STATES))
        state[:] = chain.counts
    return _below_in_each(states, limits)


def zones_per_bin(below: Floats, zones: int) -> Floats:
    """Turn the zones below each edge into zones in each bin.

    They are floored, so that no distance divides by zero: at half a zone in single states.
    """
    per_bin = np.empty_like(below)
    per_bin[..., :-1] = below[..., 1:] - below[..., :-1]
    per_bin[..., -1] = zones - below[..., -1]
    return np.maximum(per_bin, 1e-6 if len(below) == 1 else 0.5)


def _below_in_each(states: Ints, limits: Ints) -> Floats:
    return np.array([np.searchsorted(state, limits) for state in np.sort(states)], dtype=float)
