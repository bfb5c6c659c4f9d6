"""Zone-level results as a GeoPackage."""

from collections.abc import Sequence

import geopandas as gpd
import numpy as np
import pandas as pd

from firmloc.study.geopackage import write_layers
from firmloc.study.storage import Record


def write_predictions(
    shapes: gpd.GeoDataFrame, zones: pd.DataFrame, fits: Sequence[Record], path: str
) -> None:
    """Layer `zones` has the shapes and covariates. `predictions` joins to it on `zone`."""
    long = pd.concat([_of_sector(fit, zones["zone"]) for fit in fits], ignore_index=True)
    long.insert(4, "residual", long["observed"] - long["predicted"])
    own = zones.rename(
        columns=lambda name: f"{name}_" if name.lower() in ("geometry", "geom", "fid") else name
    )
    layer = shapes[["zone", "geometry"]].astype({"zone": str}).merge(own, on="zone", how="right")
    write_layers(path, {"zones": layer, "predictions": long}, fits[0]["synthetic"])


def _of_sector(fit: Record, zones: pd.Series) -> pd.DataFrame:
    """A fit leaves out the zones of a category with no plants, and so predicts none there."""

    def by_zone(values: list[float]) -> np.ndarray:
        return pd.Series(values, fit["zone_codes"]).reindex(zones, fill_value=0).to_numpy()

    frame = pd.DataFrame(
        {"zone": zones, "sector": fit["sector"], "observed": by_zone(fit["counts"])}
    )
    predicted = by_zone(fit["predicted"]) if fit["predicted"] else np.nan
    return frame.assign(predicted=predicted, status=fit["status"])
