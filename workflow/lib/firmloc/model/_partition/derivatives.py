"""Derivatives of a piece's log weight in the coefficients of log a, and in c."""

from functools import cached_property

import numpy as np

from firmloc.model._partition.conditioning import condition
from firmloc.model._partition.independent_zones import Tilted
from firmloc.model._partition.panels import NODES, OFFSETS, SUM_TO_NODE, WEIGHTS
from firmloc.model._partition.slabs import Piece
from firmloc.model.pull import SUMS, add_pull_sums, pull
from firmloc.support.arrays import Floats, Ints
from firmloc.support.jit import vector_kernel

_NUDGE = 1e-4


def gradient_of(design: Floats, sums: Floats) -> Floats:
    """Of Σ log w, from each zone's five pull sums. The last entry is for c."""
    return np.append(sums[:, 0] @ design, sums[:, 1].sum())


def hessian_of(design: Floats, sums: Floats) -> Floats:
    hessian = np.empty((design.shape[1] + 1,) * 2)
    hessian[:-1, :-1] = (design.T * (sums[:, 0] - sums[:, 2])) @ design
    hessian[-1, :-1] = hessian[:-1, -1] = -sums[:, 3] @ design
    hessian[-1, -1] = -sums[:, 4].sum()
    return hessian


class PieceDerivatives:
    """The gradient is the mean score. The Hessian adds its covariance, a column at a time."""

    def __init__(self, piece: Piece, design: Floats, a: Floats, b: float, c: float, total: int):
        self._piece, self._design, self._total = piece, design, total
        self._zone = np.repeat(np.arange(2 * a.size) // 2, np.diff(piece.zones.first))
        self._scores, self._sums = _node_scores(piece.zones, piece.probability, a, b, c)
        self._columns: dict[int, Floats] = {}
        self.gradient = gradient_of(design, self._sums)

    @cached_property
    def mean_hessian(self) -> Floats:
        return hessian_of(self._design, self._sums)

    def hessian_column(self, axis: int) -> Floats:
        """The covariance comes from nudging the weights along one score, and conditioning again."""
        if axis not in self._columns:
            piece, is_c = self._piece, axis == self._design.shape[1]
            factor = np.ones(len(self._design)) if is_c else self._design[:, axis].copy()
            nudged, size = _nudge(piece, self._zone, self._scores, int(is_c), factor)
            found = condition(piece.zones, nudged, self._total, piece.circle)
            response = _response(piece, self._zone, self._scores, found.mass, found.density)
            covariance = gradient_of(self._design, response) * size / _NUDGE
            self._columns[axis] = covariance + self.mean_hessian[axis]
        return self._columns[axis]


@vector_kernel
def _node_scores(
    zones: Tilted, probability: Floats, a: Floats, b: float, c: float
) -> tuple[Floats, Floats]:
    """At each node the two scores and the count, less their zone's means; and the mean sums."""
    scores = np.empty((3, zones.start.size, NODES))
    means = np.zeros((a.size, SUMS))
    sums, terms, at_nodes = np.empty(SUMS), np.empty((SUMS, NODES)), np.empty(NODES)
    for zone in range(a.size):
        panels = range(zones.first[2 * zone], zones.first[2 * zone + 2])
        sums[:], reached, mean_count = 0.0, 0, 0.0
        for panel in panels:
            start, level = zones.start[panel], zones.level[panel]
            if reached > start:  # the part below the slab ended within a panel
                sums[:], reached = 0.0, 0
            add_pull_sums(a[zone], b, c, reached, start, sums)
            for i in range(NODES):
                k = start + OFFSETS[level, i]
                g = pull(a[zone], b, c, k)
                inverse = 1.0 / g if g > 0 else 0.0
                own, square = a[zone] * inverse, k * k * inverse
                terms[0, i], terms[1, i], terms[2, i] = own, square, own * own
                terms[3, i], terms[4, i] = own * square, square * square
                scores[2, panel, i] = k
                mean_count += probability[panel, i] * k
            for which in range(SUMS):
                at_nodes[:] = sums[which]
                for j in range(NODES):
                    sums[which] += WEIGHTS[level, j] * terms[which, j]
                    for i in range(NODES):
                        at_nodes[i] += SUM_TO_NODE[level, j, i] * terms[which, j]
                mean = 0.0
                for i in range(NODES):
                    mean += probability[panel, i] * at_nodes[i]
                means[zone, which] += mean
                if which < 2:
                    for i in range(NODES):
                        scores[which, panel, i] = at_nodes[i]
            reached = start + (1 << level)
        for panel in panels:
            for i in range(NODES):
                scores[0, panel, i] -= means[zone, 0]
                scores[1, panel, i] -= means[zone, 1]
                scores[2, panel, i] -= mean_count
    return scores, means


@vector_kernel
def _nudge(
    piece: Piece, zone: Ints, scores: Floats, which: int, factor: Floats
) -> tuple[Floats, float]:
    """Nudged masses, and the spread of the score. Its part along the fixed total is removed."""
    own = shared = count = 0.0
    for panel in range(zone.size):
        for i in range(NODES):
            score, n = factor[zone[panel]] * scores[which, panel, i], scores[2, panel, i]
            own += piece.probability[panel, i] * score * score
            shared += piece.probability[panel, i] * score * n
            count += piece.probability[panel, i] * n * n
    slope = shared / count if count > 0 else 0.0
    size = np.sqrt(max(own - slope * shared, 1e-14 * own, 1e-30))
    nudged = np.empty_like(piece.probability)
    for panel in range(zone.size):
        for i in range(NODES):
            score = factor[zone[panel]] * scores[which, panel, i] - slope * scores[2, panel, i]
            nudged[panel, i] = piece.zones.mass[panel, i] * (1 + _NUDGE / size * score)
    return nudged, size


@vector_kernel
def _response(piece: Piece, zone: Ints, scores: Floats, mass: Floats, density: float) -> Floats:
    """The change in each zone's two mean scores."""
    response = np.zeros((piece.zones.log_mass.size // 2, 2))
    for panel in range(zone.size):
        first = second = 0.0
        for i in range(NODES):
            change = mass[panel, i] * (1 / density) - piece.probability[panel, i]
            first += change * scores[0, panel, i]
            second += change * scores[1, panel, i]
        response[zone[panel], 0] += first
        response[zone[panel], 1] += second
    return response
