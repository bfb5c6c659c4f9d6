"""Invented zones: their shapes, people and incomes. The same for every seed."""

from typing import NamedTuple

import numpy as np
import shapely

from firmloc.support.arrays import Floats
from firmloc.support.streams import Streams

# Equal-area, in the open sea at 0° N, 0° E, where no real place can be mistaken for it.
CRS = "+proj=laea +lat_0=0 +lon_0=0 +datum=WGS84 +units=m"


class Country(NamedTuple):
    """The synthetic zones, with their shapes, covariates and coordinates."""

    zones: list[str]
    shapes: list[shapely.Geometry]
    covariates: dict[str, Floats]
    places: Floats  # x and y in km


def invent_country(zones: int) -> Country:
    """Sizes are of the order of Italy's commuting zones: some 30,000 people, and a few cities."""
    rng = Streams(0).rng("country")
    angle = np.linspace(0, 2 * np.pi, 240, endpoint=False)
    waves = np.arange(2, 14)[:, None]
    radius = 1 + (
        rng.normal(0, 0.25 / waves) * np.cos(waves * angle + rng.uniform(0, 7, waves.shape))
    ).sum(0)
    coast = shapely.Polygon(np.c_[380e3 * radius * np.cos(angle), 250e3 * radius * np.sin(angle)])
    low, high = np.reshape(coast.bounds, (2, 2))
    candidates = rng.uniform(low, high, (6 * zones, 2))
    centres = candidates[shapely.contains_xy(coast, *candidates.T)][:zones]
    for _ in range(2):  # moving each centre to its cell's middle leaves no slivers
        cells = shapely.voronoi_polygons(shapely.MultiPoint(centres), extend_to=coast, ordered=True)
        shapes = shapely.intersection(shapely.get_parts(cells), coast)
        centres = shapely.get_coordinates(shapely.point_on_surface(shapes))
    area = shapely.area(shapes) / 1e6
    regional = np.sin(centres[:, 0] / 110e3 + 1) * np.cos(centres[:, 1] / 90e3)
    log_size = 0.4 * np.log(area / area.mean()) + 0.9 * regional + rng.normal(0, 1.1, zones)
    log_income = 0.05 * log_size + 0.15 * centres[:, 1] / 250e3 + rng.normal(0, 0.1, zones)
    covariates = {
        "population": np.ceil(35_000 * np.exp(log_size)),
        "land_area": area.round(2),
        "income": np.round(24_000 * np.exp(log_income)),
    }
    names = [f"Z{number:0{len(str(zones))}d}" for number in range(1, zones + 1)]
    return Country(names, list(shapes), covariates, centres / 1000)
