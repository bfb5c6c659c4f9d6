"""The zones' shapes on disk: whole for a GIS, and thinned for drawing."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from firmloc.ingest.areas import Areas
from firmloc.ingest.shapes import zone_shapes
from firmloc.ingest.spec import AreaFileSpec
from firmloc.io.layers import write_layers
from firmloc.io.notices import Notices
from firmloc.study.records import ZoneCentres, ZoneOutlines
from firmloc.support.errors import InputError
from firmloc.support.logs import log

_GRID = 5000  # steps along a map's longer side: finer than any printed map


def save_boundaries(
    spec: AreaFileSpec, areas: Areas, synthetic: bool, path: str, outlines: str, centres: str
) -> None:
    """Save the zones' shapes. An unusable file costs the maps and neighbours, but no estimate."""
    notices = Notices()
    try:
        shapes = zone_shapes(spec, areas, notices)
    except (InputError, shapely.errors.GEOSException) as error:
        notices.warn("no_maps", f"There are no maps: {error}")
        shapes = gpd.GeoSeries([], pd.Index([], dtype=str))
    for warning in notices.warnings:
        log.warning("%s", warning)
    write_layers(
        path, {"zones": gpd.GeoDataFrame({"zone": shapes.index}, geometry=shapes.array)}, synthetic
    )
    ZoneOutlines(synthetic, notices.warnings, _rings(shapes)).save(outlines)
    _centres(shapes, synthetic).save(centres)


def _centres(shapes: gpd.GeoSeries, synthetic: bool) -> ZoneCentres:
    points = shapely.centroid(shapes.to_numpy())
    placed, in_km = ~shapely.is_empty(points), shapes.crs is not None
    places = shapely.get_coordinates(points) / (1000 if in_km else 1)
    centres = dict(zip(shapes.index[placed], places.round(6).tolist(), strict=True))
    return ZoneCentres(synthetic, in_km, centres)


def _rings(shapes: gpd.GeoSeries) -> dict[str, list[str]]:
    """Spell each ring as "x y x y …" in whole steps. Holes run the other way from outlines."""
    if shapes.empty:
        return {}
    west, south, east, north = shapes.total_bounds
    step = max(east - west, north - south) / _GRID
    rings = {}
    for zone, shape in shapes.simplify(step).items():
        polygons = shapely.get_parts(shapely.orient_polygons(shape))
        points = (
            shapely.get_coordinates(ring) - (west, south) for ring in shapely.get_rings(polygons)
        )
        rings[zone] = [
            " ".join(map(str, np.rint(ring / step).astype(int).ravel())) for ring in points
        ]
    return rings
