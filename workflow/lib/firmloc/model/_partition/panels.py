"""Sums over long runs of integers, from 16 values of a smooth summand.

A panel of level s stands for 2^s consecutive integers. Its nodes are those of the Gauss rule for
sums (the zeros of a discrete Chebyshev polynomial), which is exact up to degree 31. At the lowest
level the nodes are the 16 integers themselves.

Hot loops over the nodes take their length from an array, not from NODES: the compiler unrolls a
loop of constant length into scalar code, but gives the other kind vector instructions.
"""

import math

import numpy as np
from numpy.polynomial import chebyshev

from firmloc.support.arrays import Floats
from firmloc.support.jit import inlined

NODES = 16
PLAIN_LEVEL = 4
TOP_LEVEL = 26  # 67 million plants, more than any zone holds

_BERNOULLI = (1 / 6, -1 / 30, 1 / 42, -1 / 30, 5 / 66, -691 / 2730, 7 / 6, -3617 / 510)


def _tables() -> tuple[Floats, ...]:
    levels = TOP_LEVEL + 1
    offsets = np.tile(np.arange(NODES, dtype=float), (levels, 1))
    weights = np.ones((levels, NODES))
    to_nodes = np.tile(np.triu(np.ones((NODES, NODES)), 1), (levels, 1, 1))
    to_series = np.zeros((levels, NODES, NODES + 1))
    basis = np.eye(NODES + 1)
    derivative = np.vstack([chebyshev.chebder(basis), np.zeros(NODES + 1)])
    integral = chebyshev.chebint(basis)[: NODES + 1]
    k = np.arange(1, NODES)
    for level in range(PLAIN_LEVEL + 1, levels):
        width = 2.0**level
        links = k * np.sqrt((1 - (k / width) ** 2) / (4 * k**2 - 1))
        zeros, vectors = np.linalg.eigh(np.diag(links, -1))
        offsets[level] = (zeros * width + width - 1) / 2
        weights[level] = width * vectors[0] ** 2
        # Euler-Maclaurin, which is exact for the interpolating polynomial.
        step = derivative * (2 / width)
        summing = integral * (width / 2) - basis / 2
        for j, bernoulli in enumerate(_BERNOULLI, start=1):
            summing += bernoulli / math.factorial(2 * j) * np.linalg.matrix_power(step, 2 * j - 1)
        at_nodes = chebyshev.chebvander(2 * offsets[level] / width - 1, NODES)
        series = summing[:, :NODES] @ np.linalg.inv(at_nodes[:, :NODES])
        series[0] -= chebyshev.chebval(-1.0, series)
        to_nodes[level] = (at_nodes @ series).T
        to_series[level] = (series / weights[level]).T
    return offsets, weights, to_nodes, to_nodes.transpose(0, 2, 1).copy(), to_series


# OFFSETS, WEIGHTS [level, node]: the rule.
# SUM_TO_NODE [level, j, i]: the weight of node j's value in the sum that stops short of node i.
# SUM_AT_NODE [level, i, j]: the same, transposed.
# _TO_SERIES [level, j, :]: what the mass at node j adds to the Chebyshev series of partial sums.
OFFSETS, WEIGHTS, SUM_TO_NODE, SUM_AT_NODE, _TO_SERIES = _tables()


@inlined
def widest_level(room: float) -> int:
    """The highest level whose panel is at most `room` wide; never below the plain one."""
    level = PLAIN_LEVEL
    while level < TOP_LEVEL and (2 << level) <= room:
        level += 1
    return level


@inlined
def prepare_partial_sums(level: int, mass: Floats, series: Floats) -> None:
    """Fill `series` (17 numbers) for `partial_sum`, from the masses at a panel's nodes."""
    series[:] = 0.0
    for j in range(NODES):
        if level == PLAIN_LEVEL:
            series[j + 1] = series[j] + mass[j]
        else:
            for k in range(NODES + 1):
                series[k] += mass[j] * _TO_SERIES[level, j, k]


@inlined
def partial_sum(level: int, series: Floats, length: int) -> float:
    """The mass of the first `length` integers of a panel."""
    if level == PLAIN_LEVEL:
        return series[length]
    x = 2.0 * length / (1 << level) - 1.0
    later = last = 0.0
    for k in range(NODES, 0, -1):
        later, last = series[k] - last + 2.0 * x * later, later
    return series[0] - last + x * later
