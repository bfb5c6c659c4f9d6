"""Newton's method with a limit on a step's length, for a maximum and for a profile's interval.

The linear model has a compiled loop of its own, since it is refitted thousands of times a sector.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from firmloc.support.arrays import Floats

_MOST_FITS = 60  # bisection alone would need about 25
_NARROW = 1e-3  # a bracket this narrow, against its distance from the estimate, is an end


class Evaluated(Protocol):
    """A vector of parameters, with its log-likelihood."""

    @property
    def parameters(self) -> Floats: ...

    @property
    def loglik(self) -> float: ...


P = TypeVar("P", bound=Evaluated)


class Maximum(NamedTuple, Generic[P]):
    """The best point that a search reached, and whether it is a maximum."""

    point: P
    converged: bool


class Step(NamedTuple):
    """A full Newton step, and how far from the maximum it shows its start to be."""

    change: Floats
    remaining: float  # usually the gain in log-likelihood that it promises


class NewtonSearch(ABC, Generic[P]):
    """Subclasses give the step and the likelihood. The first four limits apply to `remaining`."""

    tolerance: float  # the search has converged
    noise = 0.0  # it has converged if a step fails, since the likelihood's own error hides the gain
    stalled_within = 0.0  # it has converged if it can go no further, as at a kink
    unfinished_within = 0.0  # it has converged if its steps run out
    longest_step = math.inf
    # These only end a search that is getting nowhere. Twelve cuts leave two millionths of a step.
    most_steps, most_cuts = 150, 12

    @abstractmethod
    def step_from(self, point: P) -> Step | None:
        """Propose the next step, or None if the search should be given up."""

    @abstractmethod
    def moved(self, point: P, change: Floats) -> P:
        """Evaluate the likelihood at the end of a step."""

    def length(self, change: Floats) -> float:
        """The size of a step, which `longest_step` limits."""
        return float(np.abs(change).max())

    def accepts(self, point: P, trial: P, change: Floats) -> bool:
        """Whether a step has gained enough to be kept."""
        return trial.loglik > point.loglik

    def maximise(self, point: P) -> Maximum[P]:
        """Climb from `point`. A step that fails is cut to a third, and later ones grow back."""
        if point.loglik == -math.inf:
            return Maximum(point, False)
        radius, remaining = self.longest_step, math.inf
        for _ in range(self.most_steps):
            if (step := self.step_from(point)) is None:
                return Maximum(point, False)
            length, remaining = self.length(step.change) + 1e-300, step.remaining
            if remaining < self.tolerance:
                return Maximum(point, True)
            for _ in range(self.most_cuts):
                share = min(1.0, radius / length)
                trial = self.moved(point, share * step.change)
                if self.accepts(point, trial, share * step.change):
                    break
                if remaining < self.noise:
                    return Maximum(point, True)
                radius = share * length / 3
            else:
                return Maximum(point, remaining < self.stalled_within)
            point, radius = trial, min(2 * radius, self.longest_step)
        return Maximum(point, remaining < self.unfinished_within)


def positive_inverse(information: Floats) -> Floats:
    """The inverse, with each eigenvalue made positive so that a step always leads uphill."""
    # The small ridge holds a parameter that has dropped out, as γ does at τ = 0.
    scale = 1 / np.sqrt(np.abs(np.diag(information)) + 1e-6)
    sizes, directions = np.linalg.eigh(information * scale * scale[:, None])
    directions *= scale[:, None]
    return (directions / np.maximum(np.abs(sizes), 1e-9)) @ directions.T


class HigherMaximum(Exception):
    """A profile rose above the supposed maximum, so the fit must start again from `parameters`."""

    def __init__(self, parameters: Floats) -> None:
        self.parameters = parameters


class Profile(ABC, Generic[P]):
    """The likelihood along one parameter, maximised over the others, on one side of the estimate.

    A position is the parameter times `side`, so that outwards is always up.
    """

    bound = math.inf  # the farthest position that the model allows
    first_stride, longest_stride = 1.0, 1.0  # outwards from the bracket's inner end
    shortest_stride = 0.0  # a fit that fails within this of the inner end lies outside
    most_miss_left = math.inf  # a fit that leaves more of the last miss is followed by a bisection
    near_enough: float  # in standard errors: from here, one Newton step finishes the search
    higher_by: float  # in log points: the least rise above the maximum that is not rounding

    def __init__(self, top: P, axis: int, side: int, critical_z: float) -> None:
        self.top, self.axis, self.side, self.critical_z = top, axis, side, critical_z

    @abstractmethod
    def extrapolate(self, point: P) -> tuple[Floats, float]:
        """How all parameters move with this one, and how much farther out the end seems to lie."""

    @abstractmethod
    def fit_at(self, value: float, near: P, change: Floats) -> Maximum[P] | None:
        """Maximise with the parameter at `value`, from about `near + change`. None on failure."""

    def is_endless(self, inside: P) -> bool:
        """Whether a point within the interval shows that it has no end on this side."""
        return False

    def drop(self, point: P) -> float:
        """How far the log-likelihood lies below its maximum."""
        return max(self.top.loglik - point.loglik, 0.0)

    def interval_end(self, known: Sequence[P] = ()) -> float:
        """Find where the drop reaches critical_z²/2. Infinite if it never does, and NaN on failure.

        A likelihood may have two modes, so the search starts from the farthest `known` point that
        is still inside.
        """
        side = self.side
        last = anchor = max(filter(self._is_inside, (self.top, *known)), key=self._position)
        inside, outside, stride = self._position(last), math.inf, self.first_stride
        last_miss = math.inf
        for _ in range(_MOST_FITS):
            if inside >= self.bound:
                return side * math.inf
            (tangent, distance), here = self.extrapolate(last), self._position(last)
            goal, miss = here + distance, abs(math.sqrt(2 * self.drop(last)) - self.critical_z)
            if inside <= goal <= min(outside, self.bound) and miss < self.near_enough:
                return side * goal
            if outside - inside < _NARROW * abs(inside - self._position(self.top)):
                return side * inside
            slow = outside < math.inf and miss > self.most_miss_left * last_miss
            last_miss = math.inf if last is self.top else miss
            if slow or not inside < goal < outside:
                goal, last_miss = (inside + outside) / 2, math.inf
            goal = min(goal, inside + stride, self.bound)
            if last is not anchor and goal - inside < outside - goal:
                last, here, tangent = anchor, inside, self.extrapolate(anchor)[0]
            fit = self.fit_at(side * goal, last, side * (goal - here) * tangent)
            if fit and fit.point.loglik > self.top.loglik + self.higher_by:
                raise HigherMaximum(fit.point.parameters)
            if fit and self._is_inside(fit.point):
                if self.is_endless(fit.point):
                    return side * math.inf
                inside, last, anchor = goal, fit.point, fit.point
                stride = min(2 * stride, self.longest_stride)
            elif fit and fit.converged:
                outside, last = goal, fit.point
            elif goal - inside < self.shortest_stride:
                outside, last = goal, anchor
            else:  # too long a leap
                stride, last = (goal - inside) / 3, anchor
        return math.nan

    def _position(self, point: P) -> float:
        return self.side * float(point.parameters[self.axis])

    def _is_inside(self, point: P) -> bool:
        return 2 * (self.top.loglik - point.loglik) < self.critical_z**2
