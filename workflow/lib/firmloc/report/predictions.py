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
    frames = [
        pd.DataFrame(
            {"zone": zones["zone"], "sector": fit["sector"], "observed": fit["counts"]}
        ).assign(predicted=fit["predicted"] or np.nan, status=fit["status"])
        for fit in fits
    ]
    long = pd.concat(frames, ignore_index=True)
    long.insert(4, "residual", long["observed"] - long["predicted"])
    own = zones.rename(
        columns=lambda name: f"{name}_" if name.lower() in ("geometry", "geom", "fid") else name
    )
    layer = shapes[["zone", "geometry"]].astype({"zone": str}).merge(own, on="zone", how="right")
    write_layers(path, {"zones": layer, "predictions": long}, fits[0]["synthetic"])
