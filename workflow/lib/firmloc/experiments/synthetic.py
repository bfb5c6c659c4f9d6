"""An invented country, sectors drawn in it exactly from the stationary law, and their raw files.

Some kinds of heterogeneity, and some ways of counting plants, break the estimators' assumptions.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from firmloc.experiments.scenarios import Counting, Heterogeneity
from firmloc.inference.findings import amplification_of
from firmloc.io.layers import write_layers
from firmloc.io.storage import write_csv, write_record
from firmloc.model.equilibrium import Equilibrium
from firmloc.support.arrays import Floats, Ints
from firmloc.support.errors import InputError
from firmloc.support.sampling import Streams

# Equal-area, in the open sea at 0° N, 0° E, where no real place can be mistaken for it.
CRS = "+proj=laea +lat_0=0 +lon_0=0 +datum=WGS84 +units=m"
_NEIGHBOURS = 6  # the average in a map of compact zones
_PEOPLE_IN_A_PLACE = 5_000
_RARE_GAIN = 4.0  # standard deviations
# The ranges of the slopes that real US sectors show.
_SLOPES = {"population": (0.75, 1.0), "land_area": (-0.1, 0.2), "income": (0.0, 0.9)}


class Country(NamedTuple):
    """The synthetic zones, with their shapes, covariates and coordinates."""

    zones: list[str]
    shapes: list[shapely.Geometry]
    covariates: dict[str, Floats]
    places: Floats  # x and y in km


def invent_country(zones: int) -> Country:
    """Invent zones of the size of Italy's commuting zones: some 30,000 people, and a few cities."""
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


def draw_advantage(
    law: Heterogeneity, population: Floats, places: Floats, rng: np.random.Generator
) -> Floats:
    """Draw each zone's random effect, in logs. `places` are x and y in km."""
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


def as_counted(firms: Ints, counting: Counting, rng: np.random.Generator) -> Ints:
    """The plants that an office would publish for these firms."""
    plants = firms
    if counting.chains:
        plants = firms + rng.poisson(counting.more_plants * rng.binomial(firms, counting.chains))
    return (plants + counting.rounded_to // 2) // counting.rounded_to * counting.rounded_to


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


def with_advantage(
    a: Floats, law: Heterogeneity, country: Country, rng: np.random.Generator
) -> Floats:
    """Multiply each zone's attractiveness by an unobserved random effect."""
    return a * np.exp(draw_advantage(law, country.covariates["population"], country.places, rng))


def draw_sector(a: Floats, plants: int, b: float, c: float, rng: np.random.Generator) -> Draw:
    """Draw a sector's counts. `b` is 1 on BGV17's scale, or 0 for no externality."""
    counts = Equilibrium(a, plants, b=b, c=c).sample(1, rng)[0]
    sizes = counts.astype(float)
    share = b * plants / (a.sum() + b * plants + c * (sizes @ sizes))
    return Draw(counts, float(share), amplification_of(c, c, a.sum(), sizes))


def write_synthetic(
    config: Mapping[str, Any], seed: int, plants: str, zones: str, boundaries: str, truth: str
) -> None:
    """Draw the config's synthetic sectors, and write their raw files and their true parameters."""
    country = invent_country(config["zones"])
    frames, truths = [], {}
    for code, sector in config["sectors"].items():
        total, c, tau = sector["plants"], sector["c"], sector["tau"]
        a, slopes = invent_attractiveness(code, total, country.covariates)
        law = Heterogeneity(tau, sector.get("tau_by_size", 0.0), sector.get("neighbours", 0.0))
        rng = Streams(seed, code).rng("synthetic")
        try:
            a = with_advantage(a, law, country, rng)
            counts, share, amplification = draw_sector(a, total, sector.get("b", 1), c, rng)
        except ValueError as error:
            raise InputError(f"synthetic.sectors.{code}: {error}.") from error
        cells = {"zone": country.zones, "sector": code, "label": sector["label"], "plants": counts}
        frames.append(pd.DataFrame(cells))
        truths[code] = {
            "c": c,
            "tau": tau,
            "share": share,
            "amplification": amplification,
            "slopes": slopes,
        }
    write_csv(pd.concat(frames).assign(data="synthetic"), plants)
    write_csv(
        pd.DataFrame({"zone": country.zones, **country.covariates, "data": "synthetic"}), zones
    )
    shapes = gpd.GeoDataFrame({"zone": country.zones}, geometry=country.shapes, crs=CRS)
    write_layers(boundaries, {"zones": shapes}, synthetic=True)
    write_record(truth, {"synthetic": True, "sectors": truths})
