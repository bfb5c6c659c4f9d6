"""A covariate over the zones that border on each zone."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy import sparse

from firmloc.data.ingest.covariates import Values
from firmloc.io.notices import Notices
from firmloc.io.tables import Spec
from firmloc.support.errors import InputError
from firmloc.support.text import some

# Of a typical zone's width. Projecting and generalising leave slivers between zones that touch.
_WIDEST_GAP = 0.002


def over_neighbours(spec: Spec, values: Values, shapes: gpd.GeoSeries, notices: Notices) -> Values:
    """The mean or the sum. An island takes the zone that is nearest to it."""
    zones = values.index
    if bare := set(zones) - set(shapes.index):
        raise InputError(
            f"{spec['name']} needs a shape for each zone, and `boundaries` has none for "
            f"{some(bare)}. Add them, or leave their areas out with `areas.exclude`."
        )
    polygons = shapes.loc[zones].to_numpy()
    tree, gap = shapely.STRtree(polygons), _WIDEST_GAP * np.sqrt(np.median(shapely.area(polygons)))
    zone, other = tree.query(polygons, predicate="dwithin", distance=gap)
    zone, other = zone[zone != other], other[zone != other]
    if (islands := np.setdiff1d(np.arange(zones.size), zone)).size:
        island, nearest = tree.query_nearest(polygons[islands], exclusive=True)
        zone, other = np.append(zone, islands[island]), np.append(other, nearest)
        notices.warnings.append(
            f"{spec['name']}: the zones {some(zones[islands])} border on none, so each took the "
            "nearest zone for its neighbour."
        )
    weights = np.ones(zone.size)
    if spec.get("aggregate", "mean") == "mean":
        weights /= np.bincount(zone)[zone]
    result = sparse.csr_array((weights, (zone, other)), (zones.size,) * 2) @ values.to_numpy()
    if values.ndim == 1:
        return pd.Series(result, zones)
    return pd.DataFrame(result, zones, values.columns)
