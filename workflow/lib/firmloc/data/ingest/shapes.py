"""The zones' shapes, and the covariates that are measured on a map."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from firmloc.data.ingest.areas import Areas
from firmloc.data.ingest.codes import area_names, with_area
from firmloc.data.ingest.far_features import EARTH, in_degrees, km_to_nearest_vertex, projected
from firmloc.data.ingest.matching import duplicate_coverage, trimmed_codes
from firmloc.io.columns import distinct, parse_numbers, place
from firmloc.io.headers import Wanted
from firmloc.io.layers import DEGREES, equal_area, read_layer, repaired
from firmloc.io.notices import Notices
from firmloc.io.tables import Spec, read_table
from firmloc.support.errors import InputError
from firmloc.support.text import some

_FAR = 500  # km: beyond this the projection can mistake which feature is nearest


def zone_shapes(
    spec: Spec, areas: Areas, notices: Notices, to_measure: bool = False
) -> gpd.GeoSeries:
    """By zone, in an equal-area projection. The file may hold areas, or whole zones.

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
            f"{spec['path']}: no polygon bears the code of an area or zone. Check `area`."
        )
    if layer.crs is None:
        notices.warnings.append(
            f"{spec['path']} names no projection, so maps may not be equal-area."
        )
    shapes = _dissolved(equal_area(layer[["zone", "geometry"]]))
    if absent := zones - set(shapes.index):
        notices.warnings.append(f"{spec['path']} has no shape for the zones {some(absent)}.")
    if to_measure:
        _warn_of_holes(layer, areas, spec, notices)
    return shapes


def _warn_of_holes(layer: pd.DataFrame, areas: Areas, spec: Spec, notices: Notices) -> None:
    codes = areas.respell(pd.DataFrame(layer[["area"]]))["area"].astype(str)
    if not (codes.map(areas.zone_of) == layer["zone"]).all():
        return  # it is a map of whole zones
    mapped, drawn = set(codes), set(layer["zone"])
    absent = {area for area, zone in areas.zone_of.items() if zone in drawn} - mapped
    if absent := absent - duplicate_coverage(areas, absent, mapped):
        notices.warnings.append(
            f"{spec['path']} has no shape for the areas {some(absent)}, so covariates are measured "
            "on the rest of their zones. If it has them under other codes, `rename` those."
        )


def _zone_of_each(layer: pd.DataFrame, areas: Areas, notices: Notices) -> pd.Series:
    """The codes are those of areas or of zones, whichever more of them match."""
    layer, zones = areas.respell(pd.DataFrame(layer[["area"]])), areas.zones()
    spelt = {zone.lstrip("0"): zone for zone in zones} | {zone: zone for zone in zones}
    by_area = layer["area"].astype(str).map(areas.zone_of)
    own = layer["own_area"].astype(str)
    by_zone = own.map(lambda code: spelt.get(code, spelt.get(code.lstrip("0"))))
    if by_area.count() < by_zone.count() and not areas.names:
        return by_zone
    if areas.split and by_area.count():
        notices.warnings.append(
            f"On the map, each of the {len(areas.split):,} areas that are split between zones lies "
            "whole in the zone of its largest share. For true shapes, give a map of the zones."
        )
    return by_area


def _dissolved(layer: gpd.GeoDataFrame) -> gpd.GeoSeries:
    """Only the zones of several shapes need a union, which is the slow part."""
    several = layer["zone"].duplicated(keep=False)
    parts = [layer[~several].set_index("zone").geometry]
    if several.any():
        parts.append(repaired(layer[several].dissolve("zone").geometry))
    return pd.concat(parts).sort_index()


def measure(spec: Spec, shapes: gpd.GeoSeries, zones: list[str], notices: Notices) -> pd.Series:
    """Distance in km from the zone's centroid, a count, metres per km², or a percentage of area."""
    if shapes.crs is None or set(zones) - set(shapes.index):
        raise InputError(
            f"{spec['name']} needs `boundaries` with a projection and a shape for each zone."
        )
    shapes, on_globe = shapes[zones], in_degrees(_features(spec, notices))
    if on_globe.empty:
        raise InputError(
            f"{spec['path']}: no feature has a place on the globe. Check its coordinates."
        )
    features = projected(on_globe, shapes.crs)
    if spec["derive"] == "distance":
        return _distances(shapes.centroid, features, on_globe)
    zone, feature = features.sindex.query(shapes, predicate="intersects")
    if not zone.size:
        raise InputError(f"{spec['path']}: no feature lies in any zone. Check its coordinates.")
    if spec["derive"] == "count":
        zone = np.unique(np.column_stack([zone, features.index[feature]]), axis=0)[:, 0]
        return pd.Series(np.bincount(zone, minlength=len(zones)), zones, dtype=float)
    dimension = 1 if spec["derive"] == "length_density" else 2
    if (shapely.get_dimensions(features.to_numpy()) != dimension).any():
        kind = ("lines", "polygons")[dimension - 1]
        raise InputError(f"{spec['path']}: `{spec['derive']}` needs a layer of {kind} alone.")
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


def _features(spec: Spec, notices: Notices) -> gpd.GeoSeries:
    if "longitude" not in spec:
        layer = read_layer(spec, Wanted({}), notices)
        if layer.crs is None:
            raise InputError(f"{spec['path']} names no projection. Save it with one.")
        return layer.geometry
    table = read_table(
        spec, Wanted({role: [spec[role]] for role in ("longitude", "latitude")}), notices
    )
    east, north = (
        parse_numbers(table, role, spec.get("decimal")) for role in ("longitude", "latitude")
    )
    if (bad := ~((abs(east) <= 360) & (abs(north) <= 90))).any():
        raise InputError(f"{place(table, bad)}: these are no degrees. Correct or remove the row.")
    return gpd.GeoSeries.from_xy(east, north, crs=DEGREES)
