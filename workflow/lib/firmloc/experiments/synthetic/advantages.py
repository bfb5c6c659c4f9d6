"""Invented advantages that were not measured, some of which break the estimators' assumptions."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from firmloc.support.arrays import Floats

_NEIGHBOURS = 6  # the average in a map of compact zones


class Advantage(NamedTuple):
    """The law of log advantage. With `tau` alone it is normal, independent and even."""

    tau: float = 0.0
    tau_by_size: float = 0.0  # the spread goes as population to this power
    neighbours: float = 0.0  # the autoregression on the nearest zones
    field_km: float = 0.0  # half the variance is a field whose correlation decays over this
    tail_freedom: float = 0.0  # if given, the law is Student's t with these degrees of freedom
    curvature: float = 0.0  # of (log population)² in the mean

    def draw(self, population: Floats, places: Floats, rng: np.random.Generator) -> Floats:
        """`places` are x and y in km."""
        size = np.log(population) - np.log(population).mean()
        noise = rng.standard_normal(size.size)
        if freedom := self.tail_freedom:
            noise *= np.sqrt((freedom - 2) / rng.chisquare(freedom, size.size))
        if self.neighbours:
            noise = _autoregressive(noise, places, self.neighbours)
        if self.field_km:
            mixing = np.linalg.cholesky(np.exp(-cdist(places, places) / self.field_km))
            noise = (noise + mixing @ rng.standard_normal(size.size)) / np.sqrt(2)
        return self.tau * np.exp(self.tau_by_size * size) * noise + self.curvature * size**2


def _autoregressive(shocks: Floats, places: Floats, strength: float) -> Floats:
    nearest = KDTree(places).query(places, _NEIGHBOURS + 1)[1][:, 1:]
    values = shocks
    for _ in range(int(np.log(1e-6) / np.log(strength)) + 1):
        values = shocks + strength * values[nearest].mean(axis=1)
    return values / values.std()
