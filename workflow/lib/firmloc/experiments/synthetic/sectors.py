"""Invented sectors, drawn exactly from the stationary law."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from firmloc.experiments.scenarios import Advantage
from firmloc.experiments.synthetic.advantages import draw_advantage
from firmloc.experiments.synthetic.country import Country
from firmloc.inference.findings import amplification_of
from firmloc.model.equilibrium import Equilibrium
from firmloc.support.arrays import Floats, Ints
from firmloc.support.streams import Streams

# The ranges of the slopes that real US sectors show.
_SLOPES = {"population": (0.75, 1.0), "land_area": (-0.1, 0.2), "income": (0.0, 0.9)}


class Attractiveness(NamedTuple):
    a: Floats
    slopes: dict[str, float]


def invent_attractiveness(
    code: str, plants: int, covariates: Mapping[str, Floats]
) -> Attractiveness:
    """The same for every seed, so that a c in the config keeps its distance from condensation."""
    rng = Streams(0, code).rng("attractiveness")
    slopes = {name: round(rng.uniform(*limits), 2) for name, limits in _SLOPES.items()}
    a = np.prod([covariates[name] ** slope for name, slope in slopes.items()], axis=0)
    # N/A rises with size in real sectors: about 2 at 4,000 plants, and 50 at a million.
    ratio = 0.85 * (plants / 1000) ** 0.6 * np.exp(rng.normal(0, 0.2))
    return Attractiveness(a * plants / ratio / a.sum(), slopes)


class Draw(NamedTuple):
    """A sector's counts, and its true values as the model with heterogeneity measures them."""

    counts: Ints
    share: float
    amplification: float


def with_advantage(a: Floats, law: Advantage, country: Country, rng: np.random.Generator) -> Floats:
    """Multiply each zone's attractiveness by an unobserved random effect."""
    return a * np.exp(draw_advantage(law, country.covariates["population"], country.places, rng))


def draw_sector(a: Floats, plants: int, b: float, c: float, rng: np.random.Generator) -> Draw:
    """`b` is 1 on BGV17's scale, or 0 for no externality."""
    counts = Equilibrium(a, plants, b=b, c=c).sample(1, rng)[0]
    sizes = counts.astype(float)
    share = b * plants / (a.sum() + b * plants + c * (sizes @ sizes))
    return Draw(counts, float(share), amplification_of(c, c, a.sum(), sizes))
