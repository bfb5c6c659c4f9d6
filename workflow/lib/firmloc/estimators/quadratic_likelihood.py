"""The exact log-likelihood of the quadratic model around one point (β, c), with b = 1."""

import math
from collections.abc import Callable
from functools import cached_property, lru_cache, partial

import numpy as np

from firmloc.estimators.linear_kernel import attractiveness
from firmloc.model._partition.derivatives import ComponentDerivatives, gradient_of, hessian_of
from firmloc.model._partition.slabs import decompose
from firmloc.model.pull import pull_sums, total_log_weight
from firmloc.support.arrays import Floats, Ints

# A lighter component adds to the curvature only through its distance from the others.
_LIGHT = 1e-5
# A search holds up to eight points, and with 35,000 zones the law at each takes some 300 MB. Only
# the latest are kept. An older point seldom needs its law again, and then computes it afresh.
_LAWS_KEPT = 2


class _Law:
    """The large arrays behind a point."""

    def __init__(self, design: Floats, total: int, at: tuple[float, ...]) -> None:
        a = attractiveness(design, np.array(at[:-1]))
        order = np.argsort(-a, kind="stable")
        self._model = (design[order], a[order], 1.0, at[-1], total)
        self.mixture = decompose(*self._model[1:])

    @cached_property
    def derivatives(self) -> list[ComponentDerivatives]:
        return [
            ComponentDerivatives(component, *self._model) for component in self.mixture.components
        ]


_Laws = Callable[[tuple[float, ...]], _Law]


class Point:
    """The log-likelihood at one point, whose derivatives are computed when asked for.

    `at` holds the coefficients of the design's columns, then c.
    """

    def __init__(self, counts: Ints, design: Floats, at: Floats, laws: _Laws | None = None) -> None:
        self.counts, self.design, self.at = counts, design, at
        self._laws = laws or lru_cache(_LAWS_KEPT)(partial(_Law, design, int(counts.sum())))
        self._columns: dict[int, Floats] = {}
        self.a, self.c = attractiveness(design, at[:-1]), float(at[-1])
        self.loglik = total_log_weight(self.a, 1.0, self.c, counts)
        if self.loglik > -math.inf:  # or else the data overfill a zone
            components, log_z, _ = self._law().mixture
            self.loglik -= log_z
            self._log_shares = np.array([component.log_weight - log_z for component in components])
            self._shares = np.exp(self._log_shares)

    def moved(self, step: Floats) -> "Point":
        """The point at `at + step`, for the same data."""
        return Point(self.counts, self.design, self.at + step, self._laws)

    @cached_property
    def gradient(self) -> Floats:
        """The gradient of the log-likelihood."""
        return self._shares @ self._piece_gradients

    def information(self, axes: int) -> Floats:
        """Minus the Hessian. Its first `axes` columns are computed; they give the rows too."""
        apart = self._piece_gradients - self.gradient
        within = np.array([self._shares @ self._piece_information(axis) for axis in range(axes)]).T
        within[:axes] = (within[:axes] + within[:axes].T) / 2
        return within + ((apart.T * self._shares) @ apart)[:, :axes]

    def score_sd(self, axis: int) -> float:
        """The standard deviation of one score, leaving out jumps between components."""
        return math.sqrt(abs(self._shares @ self._piece_information(axis)[:, axis])) + 1e-12

    def best_along(self, axis: int) -> float:
        """The best step along one axis, if each component's own log-likelihood were a parabola."""
        slopes = self._piece_gradients[:, axis]
        curvatures = np.abs(self._piece_information(axis)[:, axis]) + 1e-12
        low, high = sorted((0.0, 1.5 * self.gradient[axis] / curvatures.min()))
        for _ in range(60):
            step = (low + high) / 2
            weights = self._log_shares - step * (slopes - curvatures * step / 2)
            rising = np.exp(weights - weights.max()) @ (slopes - curvatures * step) > 0
            low, high = (step, high) if rising else (low, step)
            if (high - low) * (np.ptp(slopes) + math.sqrt(curvatures.max())) < 1e-3:
                break
        return (low + high) / 2

    @cached_property
    def _observed(self) -> tuple[Floats, Floats]:
        sums = pull_sums(self.a, 1.0, self.c, self.counts)
        return gradient_of(self.design, sums), hessian_of(self.design, sums)

    def _law(self) -> _Law:
        return self._laws(tuple(self.at.tolist()))

    @cached_property
    def _piece_gradients(self) -> Floats:
        return self._observed[0] - np.array(
            [component.gradient for component in self._law().derivatives]
        )

    def _piece_information(self, axis: int) -> Floats:
        if axis not in self._columns:
            components = self._law().derivatives
            heaviest = components[self._shares.argmax()]
            columns = [
                (component if share > _LIGHT else heaviest).hessian_column(axis)
                for component, share in zip(components, self._shares, strict=True)
            ]
            self._columns[axis] = np.array(columns) - self._observed[1][axis]
        return self._columns[axis]
