import numpy as np
import pytest
from scipy import stats

from firmloc import Equilibrium, simulate
from firmloc.model.chain import Chain
from firmloc.model.polya import relaxation_steps
from oracles import stationary_vector, transition_matrix

A = [0.4, 1.0, 2.0]
MODELS = [(1, -0.3), (1, -0.05), (1, 0), (0, 0), (0.5, 0.2), (0, 5)]


def frequencies(states, visited):
    return np.array([(np.array(visited) == state).all(axis=1).sum() for state in states])


@pytest.mark.parametrize(("b", "c"), MODELS)
def test_long_run_frequencies_match_the_transition_matrix(b, c):
    states, stationary = stationary_vector(A, 5, b, c)
    chain, visited = Chain(A, [5, 0, 0], b, c, rng=1), []
    for _ in range(4000):
        chain.advance(3000 if c > 1 else 200)
        visited.append(chain.counts.copy())
    seen, expected = frequencies(states, visited), 4000 * stationary
    assert not seen[stationary < 1e-12].any()
    assert (
        stats.chisquare(seen[expected > 5], expected[expected > 5], sum_check=False).pvalue > 1e-3
    )


# In the last case nearly every proposal is refused, and the scan takes over.
@pytest.mark.parametrize(
    ("a", "b", "c"), [(A, *model) for model in MODELS] + [([1e-3, 2e-3, 1], 1, -1.5)]
)
def test_one_step_matches_the_transition_matrix(a, b, c):
    start = [0, 0, 3] if c == -1.5 else [1, 0, 4]
    states, matrix = transition_matrix(a, sum(start), b, c)
    rng = np.random.default_rng(1)
    seen = frequencies(states, [simulate(a, start, 1, b, c, rng) for _ in range(3000)])
    expected = 3000 * matrix[states.tolist().index(start)]
    assert not seen[expected == 0].any()
    assert stats.chisquare(seen[expected > 0], expected[expected > 0]).pvalue > 1e-3


@pytest.mark.parametrize("c", [-2e-3, 0, 1e-4])
def test_time_average_is_the_exact_occupancy(c):
    a = np.linspace(0.2, 8, 60)
    chain = Chain(a, np.full(60, 10), 1.0, c, rng=1)
    chain.advance(50_000)
    at_least = chain.average_occupancy(8_000_000)
    edges = [0, 1, 5, 20]
    assert -np.diff([*at_least[edges], 0]) == pytest.approx(
        Equilibrium(a, 600, c=c).occupancy(edges), abs=0.15
    )


@pytest.mark.parametrize("b", [0.0, 0.5, 1.0])
def test_relaxation_time_is_the_spectral_gap(b):
    second = np.sort(np.linalg.eigvals(transition_matrix(A, 6, b, 0)[1]).real)[-2]
    assert relaxation_steps(np.array(A), b, 6) == pytest.approx(1 / (1 - second))


def test_simulate_is_seeded_and_leaves_its_input():
    counts = np.array([30, 0, 0])
    assert (simulate(A, counts, 500, rng=1) == simulate(A, counts, 500, rng=1)).all()
    assert counts.tolist() == [30, 0, 0] == simulate(A, counts, 0).tolist()
    assert simulate(A, [1, 0, 0], 50, c=0.5, rng=1).sum() == 1
