"""Distances between observed and expected zones per bin, along the last axis (BV15 eq. 17)."""

from collections.abc import Callable

import numpy as np

from firmloc.support.arrays import Floats


def chi2(observed: Floats, expected: Floats) -> Floats:
    """Pearson's χ² distance (BGV17 eq. 4)."""
    return ((observed - expected) ** 2 / expected).sum(axis=-1)


def hellinger(observed: Floats, expected: Floats) -> Floats:
    """The Hellinger distance between shares of the zones, which lies between 0 and 1."""
    squares = ((np.sqrt(observed) - np.sqrt(expected)) ** 2).sum(axis=-1)
    return np.sqrt(squares / (2 * observed.sum(axis=-1)))


def kullback_leibler(observed: Floats, expected: Floats) -> Floats:
    """The Kullback-Leibler divergence of the shares of zones. An empty bin adds nothing."""
    ratio = np.where(observed > 0, observed, expected) / expected
    return (observed * np.log(ratio)).sum(axis=-1) / observed.sum(axis=-1)


DISTANCES: dict[str, Callable[[Floats, Floats], Floats]] = {
    "chi2": chi2,
    "hellinger": hellinger,
    "kullback-leibler": kullback_leibler,
}
