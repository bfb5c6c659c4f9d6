"""Zone-level results as a GeoPackage."""

from collections.abc import Sequence

import geopandas as gpd
import numpy as np
import pandas as pd

from firmloc.estimators.estimates import MODELS
from firmloc.io.layers import write_layers
from firmloc.study.findings import GeneralRecord
from firmloc.study.records import LinearRecord


def write_predictions(
    shapes: gpd.GeoDataFrame,
    zones: pd.DataFrame,
    fits: Sequence[LinearRecord],
    generals: Sequence[GeneralRecord],
    path: str,
) -> None:
    """Write the layer `zones`, and the layer `predictions` that joins to it on `zone`."""
    pairs = zip(fits, generals, strict=True)
    long = pd.concat([_of_sector(*pair, zones["zone"]) for pair in pairs], ignore_index=True)
    long.insert(4, "residual", long["observed"] - long["predicted"])
    covariates = zones.rename(
        columns=lambda name: f"{name}_" if name.lower() in ("geometry", "geom", "fid") else name
    )
    layer = (
        shapes[["zone", "geometry"]].astype({"zone": str}).merge(covariates, on="zone", how="right")
    )
    write_layers(path, {"zones": layer, "predictions": long}, fits[0].synthetic)


def _of_sector(fit: LinearRecord, general: GeneralRecord, zones: pd.Series) -> pd.DataFrame:
    """A fit leaves out the zones of a category with no plants, and so predicts none there."""

    def by_zone(values: np.ndarray) -> np.ndarray:
        return pd.Series(values, fit.zone_codes).reindex(zones, fill_value=0).to_numpy()

    frame = pd.DataFrame({"zone": zones, "sector": fit.sector, "observed": by_zone(fit.counts)})
    predicted = by_zone(fit.predicted) if fit.predicted.size else np.nan
    frame = frame.assign(predicted=predicted, status=fit.status)
    for model in MODELS:
        check = general.check_of(model)
        residuals = dict(zip(general.zone_codes, check.residuals, strict=True)) if check else {}
        frame[f"z_{model}"] = zones.map(residuals).astype(float)
    return frame
