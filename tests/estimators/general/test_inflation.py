"""The inflation factor is the one that docs/calibration.md measured."""

import numpy as np
import pytest

from firmloc.estimators.general.errors import Constants, ScoreMoments, measure_inflation
from firmloc.estimators.general.estimates import estimate_general
from samples import fitted

RNG = np.random.default_rng(0)
PEOPLE = RNG.lognormal(0, 1.2, 300)
NOISES = (
    RNG.normal(size=300),
    RNG.exponential(size=300) - 1,
    1 - RNG.exponential(size=300),
    RNG.standard_t(2.5, 300),
)
# By noise and form: the factors for b and for c. If these must change, run the calibration again.
CALIBRATED = [
    [(1.3222, 1.0107), (1.072, 1.2524)],
    [(56.3867, 12.0514), (14.3901, 14.9288)],
    [(5.5332, 1.1439), (1.0, 9.9858)],
    [(1.0781, 1.7352), (34.5746, 21.3495)],
]


@pytest.fixture(scope="module")
def fits():
    results = []
    for noise in NOISES:
        counts = np.random.default_rng(1).poisson(60 * PEOPLE * np.exp(0.3 * noise))
        results += estimate_general(counts, *fitted(counts, {"people": PEOPLE}), None)
    return results


def is_calibrated(factors, constants=Constants()):  # noqa: B008
    """The cap on tails binds only where the likelihood is flat, so that case is made by hand."""
    flat = ScoreMoments(-1, 100.0, 1.0, np.zeros((5, 2)), np.zeros(2)).factor(constants)
    return flat == 4 and np.allclose(factors, np.reshape(CALIBRATED, (-1, 2)), rtol=0.005)


def test_the_factors_have_not_drifted(fits):
    assert is_calibrated([(fit.inflation_b, fit.inflation_c) for fit, _ in fits])


@pytest.mark.parametrize("times", [0.8, 1.25])
@pytest.mark.parametrize("name", Constants._fields)
def test_a_drift_in_any_constant_would_show(fits, name, times):
    drifted = Constants()._replace(**{name: times * getattr(Constants(), name)})
    assert not is_calibrated(
        [measure_inflation(form).factors(drifted) for _, form in fits], drifted
    )
