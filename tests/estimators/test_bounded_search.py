import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

from firmloc.estimators.bounded_search import maximise_within


@given(seed=st.integers(0, 10**6), size=st.integers(1, 7))
def test_scipy_finds_the_same_maximum(seed, size):
    rng = np.random.default_rng(seed)
    slopes, counts = rng.normal(size=(40, size)), rng.poisson(3, 40)
    low, high = -rng.exponential(0.3, size), rng.exponential(0.3, size)

    def loglik(x):
        means = np.exp(slopes @ x)
        return counts @ slopes @ x - means.sum(), (counts - means) @ slopes

    found = maximise_within(loglik, rng.normal(size=size), low, high)
    peer = optimize.minimize(lambda x: -loglik(x)[0], low, bounds=np.c_[low, high], tol=1e-12)
    assert found.converged and found.value == pytest.approx(-peer.fun, abs=1e-4)
    assert (low <= found.at).all() and (found.at <= high).all()


def test_a_wrong_gradient_is_not_called_a_maximum():
    ends = np.array([9.0])
    assert not maximise_within(lambda x: (-x @ x, 2 * x), np.ones(1), -ends, ends).converged
