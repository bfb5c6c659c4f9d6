"""Features from anywhere on the globe, brought into the projection that is centred on the zones.

That projection tears at the point opposite its centre, so a polygon around that point would turn
inside out. Such features are cut into tiles first, less the ground near that point.
"""

from itertools import pairwise

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS, Geod
from scipy.spatial import KDTree

from firmloc.io.layers import DEGREES, repaired
from firmloc.support.arrays import Floats

EARTH = Geod(ellps="WGS84")
_LONGEST_EDGE, _LEFT_OUT, _WIDE = 0.5, 10.0, 45.0  # degrees
_METRES_IN_A_DEGREE = 111_000


def in_degrees(features: gpd.GeoSeries) -> gpd.GeoSeries:
    """With short edges, which keep their course in any projection, and none across 180°."""
    if not features.crs.is_geographic:
        unit = features.crs.axis_info[0].unit_conversion_factor
        features = features.segmentize(_LONGEST_EDGE * _METRES_IN_A_DEGREE / unit)
    features = features.to_crs(DEGREES)
    features = features[np.isfinite(features.bounds).all(axis=1)]
    shapes = features.to_numpy().copy()
    for at in np.flatnonzero(np.diff(shapely.bounds(shapes)[:, ::2])[:, 0] > 340):
        parts = [_unwrapped(part) for part in shapely.get_parts(shapes[at])]
        shapes[at] = shapely.union_all(shapely.make_valid(parts, method="structure"))
    return repaired(gpd.GeoSeries(shapes, crs=DEGREES)).segmentize(_LONGEST_EDGE)


def projected(features: gpd.GeoSeries, crs: CRS) -> gpd.GeoSeries:
    """From `in_degrees`. A feature that was cut has several rows, all under its own index."""
    east, north = shapely.get_coordinates(gpd.GeoSeries.from_xy([0], [0], crs=crs).to_crs(DEGREES))[
        0
    ]
    opposite = east + np.array([-540, -180, 180, 540])
    south_edge, north_edge = -north - _LEFT_OUT, -north + _LEFT_OUT
    antipode = shapely.multipolygons(
        shapely.box(opposite - _LEFT_OUT, south_edge, opposite + _LEFT_OUT, north_edge)
    )
    is_wide = features.bounds["maxx"] - features.bounds["minx"] > _WIDE
    to_cut = (features.envelope.intersects(antipode) | is_wide).to_numpy()
    across = np.unique([*range(-540, 541, 30), *(opposite - _LEFT_OUT), *(opposite + _LEFT_OUT)])
    down = np.unique(np.clip([-90, south_edge, north_edge, 90], -90, 90))
    tiles = np.array(
        [shapely.box(w, s, e, n) for w, e in pairwise(across) for s, n in pairwise(down)]
    )
    tiles = tiles[~shapely.intersects(shapely.centroid(tiles), antipode)]
    whole = features[to_cut]
    tile, feature = whole.sindex.query(tiles, predicate="intersects")
    pieces = shapely.intersection(whole.to_numpy()[feature], tiles[tile])
    pieces, piece_of = shapely.get_parts(pieces, return_index=True)
    feature = feature[piece_of]
    alike = shapely.get_dimensions(pieces) == shapely.get_dimensions(whole.to_numpy())[feature]
    shapes = np.append(
        features[~to_cut].to_numpy(), shapely.segmentize(pieces[alike], _LONGEST_EDGE)
    )
    index = np.append(features.index[~to_cut], whole.index[feature[alike]])
    return repaired(gpd.GeoSeries(shapes, index, DEGREES).to_crs(crs))


def km_to_nearest_vertex(points: gpd.GeoSeries, features: gpd.GeoSeries) -> Floats:
    """On the globe, where no projection distorts what is far away. Both are in degrees."""
    starts, vertices = (shapely.get_coordinates(own.to_numpy()) for own in (points, features))
    nearest = vertices[KDTree(_on_sphere(vertices)).query(_on_sphere(starts))[1]]
    return np.asarray(EARTH.inv(*starts.T, *nearest.T)[2]) / 1000


def _unwrapped(shape: shapely.Geometry) -> shapely.Geometry:
    """An edge from 179° to -179° crosses the antimeridian, unless its shape spans the globe."""
    points = shapely.get_coordinates(shape)
    jumps = np.abs(np.diff(points[:, 0]))
    if not ((jumps > 340) & (jumps < 360)).any() or np.ptp(points[:, 1]) > 60:
        return shape
    return shapely.transform(shape, lambda own: own + (own[:, :1] < 0) * np.array([360, 0]))


def _on_sphere(points: Floats) -> Floats:
    east, north = np.radians(points).T
    return np.column_stack(
        [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    )
