"""GeoPackages that carry the format version."""

import warnings
from collections.abc import Mapping

import pandas as pd
import pyogrio

from firmloc.study.records.storage import FORMAT_VERSION
from firmloc.support.disk import PathLike, replacing


def write_layers(path: PathLike, layers: Mapping[str, pd.DataFrame], synthetic: bool) -> None:
    """Write the layers to one GeoPackage, marked if the data are synthetic."""
    # A fixed date makes the same content the same bytes.
    pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": "2000-01-01T00:00:00.000Z"})
    with replacing(path) as scratch, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")  # reported where it was read
        for name, layer in layers.items():
            pyogrio.write_dataframe(
                layer.assign(data="synthetic") if synthetic else layer,
                scratch,
                layer=name,
                driver="GPKG",
                dataset_options={"VERSION": "1.2"},  # older GIS programs warn of later versions
                dataset_metadata={"format_version": str(FORMAT_VERSION)},
            )
