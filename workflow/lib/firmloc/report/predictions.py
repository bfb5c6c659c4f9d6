"""Zone-level results as a GeoPackage."""

from collections.abc import Sequence

import geopandas as gpd
import pandas as pd

from firmloc.estimators.estimates import MODELS
from firmloc.io.layers import write_layers
from firmloc.report.tables import predictions_frame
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
    long = predictions_frame(fits, list(zones["zone"])).rename(columns={"plants": "observed"})
    long.insert(4, "residual", long["observed"] - long["predicted"])
    for model in MODELS:
        residuals = [zones["zone"].map(_residuals(general, model)) for general in generals]
        long[f"z_{model}"] = pd.concat(residuals, ignore_index=True).astype(float)
    covariates = zones.rename(
        columns=lambda name: f"{name}_" if name.lower() in ("geometry", "geom", "fid") else name
    )
    layer = shapes[["zone", "geometry"]].astype({"zone": str})
    layers = {"zones": layer.merge(covariates, on="zone", how="right"), "predictions": long}
    write_layers(path, layers, fits[0].synthetic)


def _residuals(general: GeneralRecord, model: str) -> dict[str, float]:
    check = general.check_of(model)
    return dict(zip(general.zone_codes, check.residuals, strict=True)) if check else {}
