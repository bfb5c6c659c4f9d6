"""The ends of a profile-likelihood interval, by Newton's method within a bracket."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Generic

from firmloc.estimators.newton import Maximum, P
from firmloc.support.arrays import Floats

_MOST_FITS = 60  # bisection alone would need about 25
_NARROW = 1e-3  # a bracket this narrow, against its distance from the estimate, is an end


class HigherMaximum(Exception):
    """A profile rose above the supposed maximum, so the fit must start again from `at`."""

    def __init__(self, at: Floats) -> None:
        self.at = at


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
        """Where the drop reaches critical_z²/2. Infinite if it never does, and NaN on failure.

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
                raise HigherMaximum(fit.point.at)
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
        return self.side * float(point.at[self.axis])

    def _is_inside(self, point: P) -> bool:
        return 2 * (self.top.loglik - point.loglik) < self.critical_z**2
