"""Invented unobserved heterogeneity, some of which breaks the estimators' assumptions."""

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from firmloc.experiments.scenarios import Advantage
from firmloc.support.arrays import Floats

_NEIGHBOURS = 6  # the average in a map of compact zones
_PEOPLE_IN_A_PLACE = 5_000
_RARE_GAIN = 4.0  # standard deviations


def draw_advantage(
    law: Advantage, population: Floats, places: Floats, rng: np.random.Generator
) -> Floats:
    """Each zone's random effect, in logs. `places` are x and y in km."""
    size = np.log(population) - np.log(population).mean()
    noise = rng.standard_normal(size.size)
    if freedom := law.tail_freedom:
        noise *= np.sqrt((freedom - 2) / rng.chisquare(freedom, size.size))
    if law.skew:
        shape = 4 / law.skew**2
        noise = (rng.gamma(shape, size=size.size) - shape) * law.skew / 2
    if law.rare:
        noise += _RARE_GAIN * (rng.random(size.size) < law.rare)
    if law.neighbours:
        noise = _autoregressive(noise, places, law.neighbours)
    if law.field_km:
        mixing = np.linalg.cholesky(np.exp(-cdist(places, places) / law.field_km))
        noise = (noise + mixing @ rng.standard_normal(size.size)) / np.sqrt(2)
    advantage = law.tau * np.exp(law.tau_by_size * size) * noise + law.curvature * size**2
    return advantage + _of_places(population, law.place_tau, rng) if law.place_tau else advantage


def _of_places(population: Floats, tau: float, rng: np.random.Generator) -> Floats:
    """The log of the mean effect of each zone's places."""
    places = np.ceil(population / _PEOPLE_IN_A_PLACE).astype(int)
    zone = np.repeat(np.arange(places.size), places)
    return np.log(np.bincount(zone, rng.lognormal(-(tau**2) / 2, tau, zone.size)) / places)


def _autoregressive(shocks: Floats, places: Floats, strength: float) -> Floats:
    nearest = KDTree(places).query(places, _NEIGHBOURS + 1)[1][:, 1:]
    values = shocks
    for _ in range(int(np.log(1e-6) / np.log(strength)) + 1):
        values = shocks + strength * values[nearest].mean(axis=1)
    return values / values.std()
