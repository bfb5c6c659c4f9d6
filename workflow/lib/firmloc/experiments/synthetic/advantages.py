"""Invented advantages that were not measured, some of which break the estimators' assumptions."""

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from firmloc.experiments.scenarios import Advantage
from firmloc.support.arrays import Floats

_NEIGHBOURS = 6  # the average in a map of compact zones


def draw_advantage(
    law: Advantage, population: Floats, places: Floats, rng: np.random.Generator
) -> Floats:
    """Each zone's log advantage. `places` are x and y in km."""
    size = np.log(population) - np.log(population).mean()
    noise = rng.standard_normal(size.size)
    if freedom := law.tail_freedom:
        noise *= np.sqrt((freedom - 2) / rng.chisquare(freedom, size.size))
    if law.neighbours:
        noise = _autoregressive(noise, places, law.neighbours)
    if law.field_km:
        mixing = np.linalg.cholesky(np.exp(-cdist(places, places) / law.field_km))
        noise = (noise + mixing @ rng.standard_normal(size.size)) / np.sqrt(2)
    return law.tau * np.exp(law.tau_by_size * size) * noise + law.curvature * size**2


def _autoregressive(shocks: Floats, places: Floats, strength: float) -> Floats:
    nearest = KDTree(places).query(places, _NEIGHBOURS + 1)[1][:, 1:]
    values = shocks
    for _ in range(int(np.log(1e-6) / np.log(strength)) + 1):
        values = shocks + strength * values[nearest].mean(axis=1)
    return values / values.std()
