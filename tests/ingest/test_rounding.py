import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from firmloc.ingest.rounding import remainder_table, rounding_base, rounding_bases


def exact_counts(seed, zones, mean):
    rng = np.random.default_rng(seed)
    return rng.poisson(mean * rng.lognormal(0, rng.choice([0, 0.5, 1.5]), zones))


def test_exact_counts_are_never_taken_for_rounded():
    rng = np.random.default_rng(0)
    samples = (
        exact_counts(seed, rng.choice([3, 10, 40, 700, 5000]), rng.choice([0.1, 2, 5, 10, 30, 1e4]))
        for seed in range(3000)
    )
    assert {rounding_base(counts) for counts in samples} == {1}


@given(st.integers(0, 10**6), st.sampled_from([(3, 3), (5, 5), (10, 10), (100, 10)]))
def test_rounded_counts_are_found(seed, bases):
    base, reported = bases
    counts = exact_counts(seed, 200, 20 * base)
    assert rounding_base(np.round(counts / base).astype(int) * base) == reported


@pytest.mark.parametrize("limit", [10, 100])
def test_rounding_of_the_larger_counts_alone_is_found(limit):
    counts = np.random.default_rng(1).poisson(np.geomspace(0.5, 2 * limit, 700))
    assert rounding_base(np.where(counts > limit, counts // 5 * 5, counts)) == 5


def test_a_small_sector_follows_its_file_unless_it_shows_otherwise():
    sectors = [exact_counts(0, 300, 50) * 5, [5, 0, 10], [5, 7, 200], [0, 0]]
    groups = np.repeat(range(4), [len(own) for own in sectors])
    table = remainder_table(np.concatenate(sectors), groups, 4)
    assert rounding_bases(table).tolist() == [5, 5, 1, 1]
    assert rounding_bases(table[1:]).tolist() == [1, 1, 1]
