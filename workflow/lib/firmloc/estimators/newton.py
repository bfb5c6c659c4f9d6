"""Newton's method with a limit on the length of a step, which each likelihood adapts to itself.

The linear model has a compiled loop of its own, since it is refitted thousands of times a sector.
"""

import math
from abc import ABC, abstractmethod
from typing import Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from firmloc.support.arrays import Floats


class Evaluated(Protocol):
    """A vector of parameters, with its log-likelihood."""

    @property
    def at(self) -> Floats: ...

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
        """None if the search should be given up."""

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
