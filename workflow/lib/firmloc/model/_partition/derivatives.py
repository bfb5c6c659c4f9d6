"""Derivatives of a component's log weight in the coefficients of log a, and in c."""

from functools import cached_property

import numpy as np

from firmloc.model._partition.conditioning import condition
from firmloc.model._partition.independent_zones import Tilted
from firmloc.model._partition.panels import OFFSETS, SUM_AT_NODE, SUM_TO_NODE, WEIGHTS
from firmloc.model._partition.slabs import Component
from firmloc.model.attractiveness import SUMS, ZERO, add_reciprocal_sums, entry_rate
from firmloc.support.arrays import Floats, Ints
from firmloc.support.jit import vector_kernel

_PERTURBATION = 1e-4  # of a standard deviation: the response is linear, and far above rounding


def gradient_of(design: Floats, sums: Floats) -> Floats:
    """The gradient of Σ log w, from each zone's five `reciprocal_sums`. The last entry is for c."""
    return np.append(sums[:, 0] @ design, sums[:, 1].sum())


def hessian_of(design: Floats, sums: Floats) -> Floats:
    """The Hessian of Σ log w, from the same sums."""
    hessian = np.empty((design.shape[1] + 1,) * 2)
    hessian[:-1, :-1] = (design.T * (sums[:, 0] - sums[:, 2])) @ design
    hessian[-1, :-1] = hessian[:-1, -1] = -sums[:, 3] @ design
    hessian[-1, -1] = -sums[:, 4].sum()
    return hessian


class ComponentDerivatives:
    """The derivatives of one component's log weight.

    The gradient is the mean score. The Hessian adds its covariance, a column at a time.
    """

    def __init__(
        self, component: Component, design: Floats, a: Floats, b: float, c: float, total: int
    ):
        self._component, self._design, self._total = component, design, total
        self._zone = np.repeat(np.arange(2 * a.size) // 2, np.diff(component.zones.first))
        self._scores, self._sums = _node_scores(component.zones, component.probability, a, b, c)
        self._columns: dict[int, Floats] = {}
        self.gradient = gradient_of(design, self._sums)

    @cached_property
    def mean_hessian(self) -> Floats:
        """The mean over the component of the Hessian of Σ log w."""
        return hessian_of(self._design, self._sums)

    def hessian_column(self, axis: int) -> Floats:
        """One column of the Hessian.

        The covariance comes from perturbing the weights along a score, and conditioning anew.
        """
        if axis not in self._columns:
            component, is_c = self._component, axis == self._design.shape[1]
            factor = np.ones(len(self._design)) if is_c else self._design[:, axis].copy()
            perturbed, size = _perturb(component, self._zone, self._scores, int(is_c), factor)
            conditioned = condition(component.zones, perturbed, self._total, component.grid)
            response = _response(
                component, self._zone, self._scores, conditioned.mass, conditioned.density
            )
            covariance = gradient_of(self._design, response) * size / _PERTURBATION
            self._columns[axis] = covariance + self.mean_hessian[axis]
        return self._columns[axis]


@vector_kernel
def _node_scores(
    zones: Tilted, probability: Floats, a: Floats, b: float, c: float
) -> tuple[Floats, Floats]:
    """At each node the two scores and the count, less their zone's means; and the mean sums."""
    nodes = probability.shape[1]
    scores, means = np.empty((3, zones.start.size, nodes)), np.zeros((a.size, SUMS))
    sums, terms, later = np.empty(SUMS), np.empty((SUMS, nodes)), np.empty(nodes)
    for zone in range(a.size):
        panels = range(zones.first[2 * zone], zones.first[2 * zone + 2])
        sums[:], reached, mean_count, own_a = 0.0, ZERO, 0.0, a[zone]
        for signed in panels:
            panel, level, start = (
                np.uint64(signed),
                np.uint64(zones.level[signed]),
                zones.start[signed],
            )
            if reached > start:  # the part below the slab ended within a panel
                sums[:], reached = 0.0, ZERO
            if reached < start:
                add_reciprocal_sums(own_a, b, c, reached, start, sums)
            chance = 0.0
            for i in range(nodes):
                k = start + OFFSETS[level, i]
                g = entry_rate(own_a, b, c, k)
                inverse = 1.0 / g if g > 0 else 0.0
                of_a, square = own_a * inverse, k * k * inverse
                terms[0, i], terms[1, i], terms[2, i] = of_a, square, of_a * of_a
                terms[3, i], terms[4, i] = of_a * square, square * square
                scores[2, panel, i] = k
                mean_count += probability[panel, i] * k
                chance += probability[panel, i]
            for i in range(nodes):
                of_a, square, beyond = sums[0], sums[1], 0.0
                for j in range(nodes):
                    of_a += SUM_AT_NODE[level, i, j] * terms[0, j]
                    square += SUM_AT_NODE[level, i, j] * terms[1, j]
                    beyond += SUM_TO_NODE[level, i, j] * probability[panel, j]
                scores[0, panel, i], scores[1, panel, i], later[i] = of_a, square, beyond
            for which in range(SUMS):  # a node's term counts in every state that lies beyond it
                mean, added = chance * sums[which], 0.0
                for i in range(nodes):
                    mean += later[i] * terms[which, i]
                    added += WEIGHTS[level, i] * terms[which, i]
                means[zone, which] += mean
                sums[which] += added
            reached = start + (1 << zones.level[panel])
        mean_own, mean_square = means[zone, 0], means[zone, 1]
        for signed in panels:
            panel = np.uint64(signed)
            for i in range(nodes):
                scores[0, panel, i] -= mean_own
                scores[1, panel, i] -= mean_square
                scores[2, panel, i] -= mean_count
    return scores, means


@vector_kernel
def _perturb(
    component: Component, zone: Ints, scores: Floats, which: int, factor: Floats
) -> tuple[Floats, float]:
    """Perturbed masses, and the spread of the score. Its part along the fixed total is removed."""
    direct = shared = count = 0.0
    for panel in range(zone.size):
        for i in range(scores.shape[2]):
            score, n = factor[zone[panel]] * scores[which, panel, i], scores[2, panel, i]
            direct += component.probability[panel, i] * score * score
            shared += component.probability[panel, i] * score * n
            count += component.probability[panel, i] * n * n
    slope = shared / count if count > 0 else 0.0
    size = np.sqrt(max(direct - slope * shared, 1e-14 * direct, 1e-30))
    perturbed = np.empty_like(component.probability)
    for panel in range(zone.size):
        for i in range(scores.shape[2]):
            score = factor[zone[panel]] * scores[which, panel, i] - slope * scores[2, panel, i]
            perturbed[panel, i] = component.zones.mass[panel, i] * (
                1 + _PERTURBATION / size * score
            )
    return perturbed, size


@vector_kernel
def _response(
    component: Component, zone: Ints, scores: Floats, mass: Floats, density: float
) -> Floats:
    """The change in each zone's two mean scores."""
    response = np.zeros((component.zones.log_mass.size // 2, 2))
    for panel in range(zone.size):
        first = second = 0.0
        for i in range(scores.shape[2]):
            change = mass[panel, i] * (1 / density) - component.probability[panel, i]
            first += change * scores[0, panel, i]
            second += change * scores[1, panel, i]
        response[zone[panel], 0] += first
        response[zone[panel], 1] += second
    return response
