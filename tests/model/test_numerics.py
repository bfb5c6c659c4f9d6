import mpmath
import numpy as np
import pytest

from firmloc.model import domain
from firmloc.model._partition.vector_math import vector_exp, vector_log, vector_log1p
from firmloc.model.polya import log_rising_by_zone
from samples import sector


def test_vector_exp_and_log_are_the_c_librarys():
    rng = np.random.default_rng(0)
    x = np.r_[rng.uniform(-700, 700, 500), rng.normal(0, 1, 500), rng.normal(0, 1e-6, 50), 0.0]
    assert [vector_exp(one) for one in x] == pytest.approx(np.exp(x), rel=2e-13, abs=0)
    y = np.exp(x)
    assert [vector_log(one) for one in y] == pytest.approx(np.log(y), rel=1e-15, abs=0)
    assert [vector_log1p(one) for one in y] == pytest.approx(np.log1p(y), rel=1e-15, abs=0)


def test_rising_factorials_by_zone_are_mpmaths():
    rng = np.random.default_rng(0)
    a = np.r_[10 ** rng.uniform(-4, 10, 150), 1e-130, 9.0, 10.0, 1e200]
    counts = np.r_[(10 ** rng.uniform(-0.5, 6, 150)).astype(int), 40, 1, 2, 7]
    with mpmath.workdps(250):
        exact = []
        for x, n in zip(map(mpmath.mpf, a), counts.tolist(), strict=True):
            one, two = (x ** (k + 1) * (mpmath.psi(k, x + n) - mpmath.psi(k, x)) for k in (0, 1))
            value = mpmath.loggamma(x + n) - mpmath.loggamma(x) - n * mpmath.log(x)
            exact.append([value, one - n, one + two])
    missed = np.array(log_rising_by_zone(a, counts)) - np.array(exact, float).T
    assert (np.abs(missed) < 2e-12 * (counts + 1)).all()


def plain_threshold(a, total, precision):
    if domain.is_condensed(a, total, 0.0):
        return 0.0
    low, high = 0.0, domain.rough_threshold(a, total)
    while not domain.is_condensed(a, total, high):
        low, high = high, 2 * high
    while high - low > 2.000001 * precision * high:
        middle = (low + high) / 2
        low, high = (low, middle) if domain.is_condensed(a, total, middle) else (middle, high)
    return (low + high) / 2


@pytest.mark.parametrize(
    ("zones", "total", "pulls"),
    [(2, 100, 6), (5, 3, 50), (10, 400, 1), (30, 200, 8), (40, 60, 4000), (100, 20_000, 900)],
)
def test_a_guess_does_not_change_the_threshold(zones, total, pulls, monkeypatch):
    a = sector(0, zones, total, pulls)[2]
    for precision in (0.1, 1e-3):
        exact = plain_threshold(a, total, precision)
        assert domain.condensation_threshold(a, total, precision) == exact
    for guess in (0.0, 0.3 * exact, 1.01 * exact, 7 * exact + 1e-3):
        monkeypatch.setattr(domain, "guess_threshold", lambda *_, guess=guess: guess)
        assert domain.condensation_threshold(a, total) == exact


def test_rounding_does_not_move_a_coarse_threshold():
    a = sector(0, 100, 3000, 400)[2]
    # Just above its start, the bisection meets a bracket whose width equals the precision.
    assert 1 < domain.condensation_threshold(a, 3000) / domain.rough_threshold(a, 3000) < 1.25
    found = [domain.condensation_threshold(a * (1 + k * 1e-15), 3000, 0.1) for k in range(40)]
    assert found == pytest.approx([found[0]] * 40, rel=1e-9)


def test_the_guess_is_close_in_a_large_sector():
    a = sector(0, 300, 50_000, 3000)[2]
    exact = domain.condensation_threshold(a, 50_000)
    assert domain.guess_threshold(a, 50_000) == pytest.approx(exact, rel=0.01)
