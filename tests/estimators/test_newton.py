"""The shared searches, on likelihoods whose answers are known."""

from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

from firmloc import fit_quadratic
from firmloc.estimators.newton import (
    HigherMaximum,
    Maximum,
    NewtonSearch,
    Profile,
    Step,
    positive_inverse,
)


class Point(NamedTuple):
    parameters: np.ndarray
    loglik: float


class Rosenbrock(NewtonSearch):
    tolerance, longest_step = 1e-14, 1.0

    def step_from(self, point):
        gradient = -optimize.rosen_der(point.parameters)
        change = positive_inverse(optimize.rosen_hess(point.parameters)) @ gradient
        return Step(change, change @ gradient / 2)

    def moved(self, point, change):
        return Point(point.parameters + change, -optimize.rosen(point.parameters + change))


@given(st.tuples(st.floats(-3, 3), st.floats(-3, 3)))
def test_the_maximum_is_found_where_the_likelihood_is_not_concave(start):
    point, converged = Rosenbrock().maximise(Point(np.array(start), -optimize.rosen(start)))
    assert converged and point.parameters == pytest.approx([1, 1], abs=1e-5)


class PoissonProfile(Profile):
    """Of the log mean, for one count."""

    near_enough, higher_by = 0.01, 1e-6

    def __init__(self, count, side, top=None):
        self.count = count
        super().__init__(self.point(np.log(count) if top is None else top), 0, side, 1.96)

    def point(self, value):
        return Point(np.array([value]), self.count * value - np.exp(value))

    def extrapolate(self, point):
        descent = self.side * (np.exp(point.parameters[0]) - self.count)
        return np.ones(1), (1.96**2 / 2 - self.drop(point)) / descent if descent > 0 else np.inf

    def fit_at(self, value, near, change):
        return Maximum(self.point(value), True)


@given(st.integers(1, 10**6), st.sampled_from([-1, 1]))
def test_an_end_agrees_with_a_root_finder(count, side):
    profile, top = PoissonProfile(count, side), np.log(count)
    root = optimize.brentq(
        lambda x: 2 * profile.drop(profile.point(x)) - 1.96**2, top, top + 9 * side
    )
    assert profile.interval_end() == pytest.approx(root, abs=2e-3 * abs(root - top))


def test_a_bound_a_failure_and_a_false_maximum_give_no_end():
    bounded, failing = PoissonProfile(4, 1), PoissonProfile(4, 1)
    bounded.bound, failing.fit_at = np.log(5), lambda *_: None
    assert bounded.interval_end() == np.inf and np.isnan(failing.interval_end())
    with pytest.raises(HigherMaximum):
        PoissonProfile(4, 1, top=0.0).interval_end()


def test_a_fit_that_is_still_creeping_towards_infinity_gives_no_estimate():
    rng = np.random.default_rng(10)
    x = rng.normal(0, 1.3, 12)
    counts = rng.multinomial(150, rng.dirichlet(5 * np.exp(0.9 * x + 0.3 * rng.normal(size=12))))
    fit = fit_quadratic(counts, {"x": x}, as_is=True)
    assert "linear_term_vanishes" in fit.status and np.isnan(fit.c_ml)
