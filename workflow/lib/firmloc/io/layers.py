"""Map layers: read, repaired, put in an equal-area projection, and written as GeoPackages."""

import io
import warnings
import zipfile
from collections.abc import Iterable, Mapping
from pathlib import Path, PurePosixPath

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import shapely

from firmloc.io.containers import check_size, existing_files, is_web_page
from firmloc.io.formats import cell_text
from firmloc.io.headers import Wanted, no_header_error, tidy
from firmloc.io.layouts import FileSpec
from firmloc.io.notices import Notices
from firmloc.io.storage import FORMAT_VERSION
from firmloc.io.tables import filtered, with_filters
from firmloc.support.disk import PathLike, replacing
from firmloc.support.errors import InputError

DEGREES = "EPSG:4326"
_BATCH = 4000  # shapes

# Or else reading a GeoPackage can leave an .aux.xml file beside it.
pyogrio.set_gdal_config_options({"GDAL_PAM_ENABLED": False})


def read_layer(spec: FileSpec, wanted: Wanted, notices: Notices) -> gpd.GeoDataFrame:
    """Read a map as `read_table` reads a table. `line` counts the features."""
    wanted = with_filters(wanted, spec)
    parts = [_read_file(file, spec, wanted, notices) for file in existing_files(spec.path)]
    crs = parts[0].crs
    parts = [part.to_crs(crs) if crs and part.crs != crs else part for part in parts]
    layer = pd.concat(parts, ignore_index=True)
    layer = layer.astype(dict.fromkeys([*wanted.names, "file"], "category"))
    layer = filtered(layer, spec, notices).reset_index(drop=True)
    flat = layer.geometry.force_2d() if layer.geometry.has_z.any() else layer.geometry
    return layer.set_geometry(repaired(flat))


def read_own_layer(path: str) -> gpd.GeoDataFrame:
    """Read a layer that firmloc wrote, which needs no checks."""
    return gpd.read_file(path)


def repaired(shapes: gpd.GeoSeries) -> gpd.GeoSeries:
    """Repair the shapes that are invalid. Checking one is much quicker than repairing it."""
    mended = shapes.to_numpy().copy()
    invalid = ~shapely.is_valid(mended)
    mended[invalid] = shapely.make_valid(mended[invalid], method="structure")
    return gpd.GeoSeries(mended, shapes.index, shapes.crs, name=shapes.name)


def equal_area(layer: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Project to Lambert's azimuthal, centred on the layer. One with no CRS is left as it is."""
    if layer.crs is None:
        return layer
    longitude, latitude = shapely.get_coordinates(layer.representative_point().to_crs(DEGREES)).T
    east = np.degrees(np.angle(np.exp(1j * np.radians(longitude)).mean()))  # safe across 180°
    north = (latitude.min() + latitude.max()) / 2
    crs = f"+proj=laea +lat_0={north:.1f} +lon_0={east:.1f} +datum=WGS84 +units=m"
    projected = pd.concat(layer.iloc[batch].to_crs(crs) for batch in _batches(layer))
    return projected.set_geometry(repaired(projected.geometry))


def layers_in(file: str) -> dict[str, str]:
    """List each layer's name, with the path at which GDAL finds it. A zip may have folders."""
    if zipfile.is_zipfile(file):
        with zipfile.ZipFile(file) as archive:
            check_size(file, sum(entry.file_size for entry in archive.infolist()))
            names = [name for name in archive.namelist() if not name.startswith("__MACOSX")]
        for suffixes in ((".shp",), (".gpkg", ".geojson", ".topojson", ".json")):
            if members := [name for name in names if name.lower().endswith(suffixes)]:
                paths = [f"/vsizip/{{{file}}}/{member}" for member in members]
                layers = [(name, path) for path in paths for name, _ in pyogrio.list_layers(path)]
                if len(dict(layers)) < len(layers):
                    raise InputError(f"{file} has two layers of one name. Unpack the one you need.")
                return dict(layers)
    return {name: file for name, _ in pyogrio.list_layers(file)}


def _open_layer(file: str, spec: FileSpec, notices: Notices) -> gpd.GeoDataFrame:
    layers = layers_in(file)
    name = spec.layer or (next(iter(layers)) if len(layers) == 1 else "")
    if name not in layers:
        raise InputError(f"{file}: set `layer` to one of: {', '.join(layers)}.")
    try:
        return gpd.read_file(layers[name], layer=name, on_invalid="fix")
    except UnicodeDecodeError:
        if PurePosixPath(layers[name]).suffix.lower() != ".shp":
            raise
    notices.warn(
        "encoding_guessed", f"{file} is not the UTF-8 that it claims, so cp1252 was assumed."
    )
    return gpd.read_file(layers[name], layer=name, on_invalid="fix", encoding="cp1252")


def _open_legacy_json(file: str, spec: FileSpec, notices: Notices) -> gpd.GeoDataFrame:
    content = Path(file).read_bytes()
    if not content.lstrip().startswith(b"{"):
        raise InputError(f"{file} has text that is not UTF-8. Save it as UTF-8.")
    notices.warn("encoding_guessed", f"{file} is not UTF-8, so cp1252 (Latin-1) was assumed.")
    recoded = io.BytesIO(content.decode("cp1252", errors="replace").encode())
    return gpd.read_file(recoded, layer=spec.layer, on_invalid="fix")


def field_names(file: str, spec: FileSpec, notices: Notices) -> list[str]:
    """The names of a map's columns, other than its shapes."""
    return [str(name) for name in _checked(file, spec, notices).columns.drop("geometry")]


def _checked(file: str, spec: FileSpec, notices: Notices) -> gpd.GeoDataFrame:
    with open(file, "rb") as stream:
        if is_web_page(stream.read(2000)):
            raise InputError(
                f"{file} is a web page, not a map: the download failed. Fetch it again."
            )
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)  # about shapes that are repaired next
            try:
                layer = _open_layer(file, spec, notices)
            except UnicodeDecodeError:
                layer = _open_legacy_json(file, spec, notices)
    except (RuntimeError, OSError, zipfile.BadZipFile) as error:
        raise InputError(f"{file} cannot be read as a map ({error}). Save it again.") from error
    if not isinstance(layer, gpd.GeoDataFrame) or layer.empty:
        raise InputError(
            f"{file} holds no shapes. Use a shapefile, GeoPackage, GeoJSON or TopoJSON."
        )
    shapes = layer.geometry.to_numpy()
    for batch in _batches(layer):
        points, feature = shapely.get_coordinates(shapes[batch], return_index=True)
        if (broken := batch.start + 1 + feature[~np.isfinite(points).all(axis=1)]).size:
            raise InputError(f"{file}, feature {broken[0]}: a coordinate is no number. Mend it.")
    return layer


def _batches(layer: gpd.GeoDataFrame) -> list[slice]:
    """Split shapes into batches, since a large map has no room for copies of its coordinates."""
    return [slice(start, start + _BATCH) for start in range(0, len(layer), _BATCH)]


def _read_file(file: str, spec: FileSpec, wanted: Wanted, notices: Notices) -> gpd.GeoDataFrame:
    layer = _checked(file, spec, notices)
    header = [str(name) for name in layer.columns]
    if wanted.missing(header):
        raise no_header_error(file, wanted, [header])
    positions = wanted.columns(header, file, notices).positions
    columns = {role: _texts(layer.iloc[:, position]) for role, position in positions.items()}
    west, south, east, north = layer.total_bounds
    in_degrees = max(-west, east) <= 360 and max(-south, north) <= 90
    # TopoJSON names no CRS, and GeoJSON claims degrees whatever it holds.
    crs = layer.crs or (DEGREES if in_degrees else None)
    if layer.crs and layer.crs.is_geographic and not in_degrees:
        crs = None
    columns |= {"file": [file] * len(layer)}
    shapes = layer.geometry.to_numpy()
    return gpd.GeoDataFrame(columns | {"line": range(1, len(layer) + 1)}, geometry=shapes, crs=crs)


def _texts(cells: Iterable[object]) -> list[str]:
    return [tidy(cell_text(cell)) for cell in cells]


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
