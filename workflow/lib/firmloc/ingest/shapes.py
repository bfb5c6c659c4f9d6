"""The zones' shapes, and the covariates that are measured on a map."""

from itertools import pairwise

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS, Geod
from scipy import sparse
from scipy.spatial import KDTree

from firmloc.ingest.areas import Areas
from firmloc.ingest.codes import area_names, with_area
from firmloc.ingest.covariates import Values
from firmloc.ingest.geography import duplicate_coverage, trimmed_codes
from firmloc.ingest.spec import AreaFileSpec, CovariateSpec
from firmloc.io.columns import distinct, parse_numbers, place
from firmloc.io.headers import Wanted
from firmloc.io.layers import DEGREES, equal_area, read_layer, repaired
from firmloc.io.notices import Notices
from firmloc.io.tables import read_table
from firmloc.support.arrays import Floats
from firmloc.support.errors import InputError
from firmloc.support.text import as_list, first_few

_FAR = 500  # km: beyond this the projection can mistake which feature is nearest
# Of a typical zone's width. Projecting and generalising leave slivers between zones that touch.
_WIDEST_GAP = 0.002
EARTH = Geod(ellps="WGS84")
_LONGEST_EDGE, _LEFT_OUT, _WIDE = 0.5, 10.0, 45.0  # degrees
_METRES_IN_A_DEGREE = 111_000


def zone_shapes(
    spec: AreaFileSpec, areas: Areas, notices: Notices, to_measure: bool = False
) -> gpd.GeoSeries:
    """Build the zones' shapes, in an equal-area projection, from a file of areas or of zones.

    A hole in a zone shows on a map, but needs a warning if a covariate is measured there.
    """
    layer = with_area(read_layer(spec, Wanted(area_names(spec)), notices), spec)
    areas = areas.level_of(spec, layer, notices)
    areas.refuse_if_above_zones(spec)
    zones, codes = areas.zones(), trimmed_codes(distinct(layer["area"]))
    layer["zone"] = _zone_of_each(layer, areas, notices)
    if layer["zone"].isna().all():
        layer["area"] = layer["area"].astype(str).map(codes).astype("category")
        layer["zone"] = _zone_of_each(layer, areas, notices)
    layer = layer[layer["zone"].notna() & (shapely.area(layer.geometry.to_numpy()) > 0)]
    if layer.empty:
        raise InputError(
            f"{spec.path}: no polygon bears the code of an area or zone. Check `area`."
        )
    if layer.crs is None:
        notices.warn(
            "no_projection", f"{spec.path} names no projection, so maps may not be equal-area."
        )
    shapes = _dissolved(equal_area(layer[["zone", "geometry"]]))
    if absent := zones - set(shapes.index):
        notices.warn(
            "zones_without_shape", f"{spec.path} has no shape for the zones {first_few(absent)}."
        )
    if to_measure:
        _warn_of_holes(layer, areas, spec, notices)
    return shapes


def _warn_of_holes(layer: pd.DataFrame, areas: Areas, spec: AreaFileSpec, notices: Notices) -> None:
    codes = areas.respell(pd.DataFrame(layer[["area"]]))["area"].astype(str)
    if not (codes.map(areas.zone_of) == layer["zone"]).all():
        return  # it is a map of whole zones
    mapped, drawn = set(codes), set(layer["zone"])
    absent = {area for area, zone in areas.zone_of.items() if zone in drawn} - mapped
    if absent := absent - duplicate_coverage(areas, absent, mapped):
        notices.warn(
            "areas_without_shape",
            f"{spec.path} has no shape for the areas {first_few(absent)}, so covariates are "
            "measured on the rest of their zones. If it has them under other codes, `rename` "
            "those.",
        )


def _zone_of_each(layer: pd.DataFrame, areas: Areas, notices: Notices) -> pd.Series:
    """Find each shape's zone. Its code is an area's or a zone's, whichever more codes match."""
    layer, zones = areas.respell(pd.DataFrame(layer[["area"]])), areas.zones()
    spelt = {zone.lstrip("0"): zone for zone in zones} | {zone: zone for zone in zones}
    by_area = layer["area"].astype(str).map(areas.zone_of)
    original = layer["original_area"].astype(str)
    by_zone = original.map(lambda code: spelt.get(code, spelt.get(code.lstrip("0"))))
    if by_area.count() < by_zone.count() and not areas.names:
        return by_zone
    if areas.split and by_area.count():
        notices.warn(
            "areas_split_on_map",
            f"On the map, each of the {len(areas.split):,} areas that are split between zones lies "
            "whole in the zone of its largest share. For true shapes, give a map of the zones.",
        )
    return by_area


def _dissolved(layer: gpd.GeoDataFrame) -> gpd.GeoSeries:
    """Join each zone's shapes. Only zones of several need a union, which is the slow part."""
    several = layer["zone"].duplicated(keep=False)
    parts = [layer[~several].set_index("zone").geometry]
    if several.any():
        parts.append(repaired(layer[several].dissolve("zone").geometry))
    return pd.concat(parts).sort_index()


def measure(
    spec: CovariateSpec, shapes: gpd.GeoSeries, zones: list[str], notices: Notices
) -> pd.Series:
    """Distance in km from the zone's centroid, a count, metres per km², or a percentage of area."""
    if shapes.crs is None or set(zones) - set(shapes.index):
        raise InputError(
            f"{spec.name} needs `boundaries` with a projection and a shape for each zone."
        )
    shapes, on_globe = shapes[zones], in_degrees(_features(spec, notices))
    if on_globe.empty:
        raise InputError(
            f"{spec.path}: no feature has a place on the globe. Check its coordinates."
        )
    features = projected(on_globe, shapes.crs)
    if spec.derive == "distance":
        return _distances(shapes.centroid, features, on_globe)
    zone, feature = features.sindex.query(shapes, predicate="intersects")
    if not zone.size:
        raise InputError(f"{spec.path}: no feature lies in any zone. Check its coordinates.")
    if spec.derive == "count":
        zone = np.unique(np.column_stack([zone, features.index[feature]]), axis=0)[:, 0]
        return pd.Series(np.bincount(zone, minlength=len(zones)), zones, dtype=float)
    dimension = 1 if spec.derive == "length_density" else 2
    if (shapely.get_dimensions(features.to_numpy()) != dimension).any():
        kind = ("lines", "polygons")[dimension - 1]
        raise InputError(f"{spec.path}: `{spec.derive}` needs a layer of {kind} alone.")
    clipped = shapes.iloc[zone].intersection(features.iloc[feature], align=False)
    inside = gpd.GeoDataFrame(geometry=clipped).dissolve(level=0).geometry  # overlaps count once
    if dimension == 2:
        return (100 * inside.area / shapes.area).reindex(zones).fillna(0.0)
    metres = inside.to_crs(DEGREES).map(EARTH.geometry_length)
    return (metres / (shapes.area / 1e6)).reindex(zones).fillna(0.0)


def _distances(
    centres: gpd.GeoSeries, features: gpd.GeoSeries, on_globe: gpd.GeoSeries
) -> pd.Series:
    km = pd.Series(np.inf, centres.index)
    if len(features):
        nearest = features.sindex.nearest(centres, return_all=False)[1]
        lines = centres.shortest_line(features.iloc[nearest], align=False)
        km = lines.to_crs(DEGREES).map(EARTH.geometry_length) / 1000
    if (far := km > _FAR).any():
        km[far] = np.minimum(km[far], km_to_nearest_vertex(centres[far].to_crs(DEGREES), on_globe))
    return km


def _features(spec: CovariateSpec, notices: Notices) -> gpd.GeoSeries:
    if not spec.longitude:
        layer = read_layer(spec, Wanted({}), notices)
        if layer.crs is None:
            raise InputError(f"{spec.path} names no projection. Save it with one.")
        return layer.geometry
    names = {"longitude": as_list(spec.longitude), "latitude": as_list(spec.latitude)}
    table = read_table(spec, Wanted(names), notices)
    east, north = (parse_numbers(table, role, spec.decimal) for role in names)
    if (bad := ~((abs(east) <= 360) & (abs(north) <= 90))).any():
        raise InputError(f"{place(table, bad)}: these are no degrees. Correct or remove the row.")
    return gpd.GeoSeries.from_xy(east, north, crs=DEGREES)


def over_neighbours(
    spec: CovariateSpec, values: Values, shapes: gpd.GeoSeries, notices: Notices
) -> Values:
    """The mean or the sum. An island takes the zone that is nearest to it."""
    zones = values.index
    if bare := set(zones) - set(shapes.index):
        raise InputError(
            f"{spec.name} needs a shape for each zone, and `boundaries` has none for "
            f"{first_few(bare)}. Add them, or leave their areas out with `areas.exclude`."
        )
    polygons = shapes.loc[zones].to_numpy()
    tree, gap = shapely.STRtree(polygons), _WIDEST_GAP * np.sqrt(np.median(shapely.area(polygons)))
    zone, other = tree.query(polygons, predicate="dwithin", distance=gap)
    zone, other = zone[zone != other], other[zone != other]
    if (islands := np.setdiff1d(np.arange(zones.size), zone)).size:
        island, nearest = tree.query_nearest(polygons[islands], exclusive=True)
        zone, other = np.append(zone, islands[island]), np.append(other, nearest)
        notices.warn(
            "islands",
            f"{spec.name}: the zones {first_few(zones[islands])} border on none, so each took the "
            "nearest zone for its neighbour.",
        )
    weights = np.ones(zone.size)
    if spec.aggregate != "sum":
        weights /= np.bincount(zone)[zone]
    result = sparse.csr_array((weights, (zone, other)), (zones.size,) * 2) @ values.to_numpy()
    if values.ndim == 1:
        return pd.Series(result, zones)
    return pd.DataFrame(result, zones, values.columns)


def in_degrees(features: gpd.GeoSeries) -> gpd.GeoSeries:
    """Reproject to degrees, with short edges that keep their course, and none across 180°."""
    if not features.crs.is_geographic:
        unit = features.crs.axis_info[0].unit_conversion_factor
        features = features.segmentize(_LONGEST_EDGE * _METRES_IN_A_DEGREE / unit)
    features = features.to_crs(DEGREES)
    features = features[np.isfinite(features.bounds).all(axis=1)]
    shapes = features.to_numpy().copy()
    for index in np.flatnonzero(np.diff(shapely.bounds(shapes)[:, ::2])[:, 0] > 340):
        parts = [_unwrapped(part) for part in shapely.get_parts(shapes[index])]
        shapes[index] = shapely.union_all(shapely.make_valid(parts, method="structure"))
    return repaired(gpd.GeoSeries(shapes, crs=DEGREES)).segmentize(_LONGEST_EDGE)


def projected(features: gpd.GeoSeries, crs: CRS) -> gpd.GeoSeries:
    """Bring features from `in_degrees` into the projection that is centred on the zones.

    That projection tears at the point opposite its centre, so a polygon around that point would
    turn inside out. Such features are cut into tiles first, less the ground near that point. A
    feature that was cut has several rows, all under its own index.
    """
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
    """Measure distances on the globe, where no projection distorts them. Both are in degrees."""
    starts, vertices = (shapely.get_coordinates(layer.to_numpy()) for layer in (points, features))
    nearest = vertices[KDTree(_on_sphere(vertices)).query(_on_sphere(starts))[1]]
    return np.asarray(EARTH.inv(*starts.T, *nearest.T)[2]) / 1000


def _unwrapped(shape: shapely.Geometry) -> shapely.Geometry:
    """An edge from 179° to -179° crosses the antimeridian, unless its shape spans the globe."""
    points = shapely.get_coordinates(shape)
    jumps = np.abs(np.diff(points[:, 0]))
    if not ((jumps > 340) & (jumps < 360)).any() or np.ptp(points[:, 1]) > 60:
        return shape
    return shapely.transform(shape, lambda xy: xy + (xy[:, :1] < 0) * np.array([360, 0]))


def _on_sphere(points: Floats) -> Floats:
    east, north = np.radians(points).T
    return np.column_stack(
        [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    )
