"""What a caller of the library hands over, checked and turned into arrays."""

import inspect
import warnings
from collections.abc import Collection, Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from firmloc.estimators.design import Design, make_design
from firmloc.ingest.cells import find_sentinels
from firmloc.ingest.checks.codes import COINCIDENCE
from firmloc.ingest.checks.in_memory import check_frame
from firmloc.ingest.column_names import (
    are_category_codes,
    is_named,
    names_a_category,
    names_a_logarithm,
)
from firmloc.ingest.rounding import rounding_flags
from firmloc.io.notices import Notices
from firmloc.study.fit import Sector
from firmloc.support.arrays import (
    Floats,
    Ints,
    as_counts,
    refuse_where,
    require_same_zones,
    zone_labels,
)
from firmloc.support.errors import RECIPES

Covariates: TypeAlias = pd.DataFrame | Mapping[str, ArrayLike] | ArrayLike | None

_MAKE_DUMMIES = (
    "Leave it out, or make dummies with pd.get_dummies(drop_first=True), named in as_is."
)


def sector_of(
    counts: ArrayLike,
    covariates: Covariates,
    as_is: bool | Collection[str],
    coordinates: Any = None,
) -> Sector:
    """Check one sector's data, and make them ready to be fitted."""
    plants, design = (
        plants_of(counts),
        design_of(counts, covariates, as_is, coordinates=coordinates),
    )
    zones, places = list(map(str, range(plants.size))), places_of(coordinates, plants.size)
    return Sector("", zones, plants, design, rounding_flags(plants), places)


def plants_of(counts: ArrayLike) -> Ints:
    """One sector's counts as an array, once they have passed the checks of a file's."""
    is_series = isinstance(counts, pd.Series)
    if isinstance(counts, Mapping):
        raise ValueError("counts must hold one number for each zone. Make it a pd.Series.")
    if isinstance(counts, pd.DataFrame):
        raise ValueError(
            f"counts must hold one number for each zone, but is a frame of shape {counts.shape}. "
            "Pass one column, or use fit_sectors."
        )
    plants = _whole_numbers(counts, "counts") if is_series else as_counts(counts)
    if plants.ndim != 1 or plants.size == 0:
        raise ValueError(f"counts must hold one number for each zone, but has shape {plants.shape}")
    if is_series or 2 * plants.max() == plants.sum():  # simulations fit many arrays, and quickly
        _check(pd.DataFrame({"all": plants}, zone_labels(counts)), "counts", of_sectors=False)
    return plants


def table_of(counts: Any, name: str) -> pd.DataFrame:
    """Many sectors' counts with zones down, once they have passed the checks of a file's."""
    if isinstance(counts, Mapping):  # pandas would align its series, and sort the zones
        require_same_zones({f"{name}['{code}']": column for code, column in counts.items()})
    table = counts.to_frame() if isinstance(counts := _in_pandas(counts), pd.Series) else counts
    if not isinstance(table, pd.DataFrame | Mapping) or (table := pd.DataFrame(table)).empty:
        raise ValueError(f"{name} must be a data frame, with zones down and sectors across")
    names = list(map(str, table.columns))
    for kind, labels in (("sector", names), ("zone", list(map(str, table.index)))):
        if (repeated := pd.Index(labels).duplicated()).any():
            raise ValueError(f"{name} has the {kind} '{labels[repeated.argmax()]}' twice")
    if _is_long(table.set_axis(names, axis=1)):
        raise ValueError(
            f"{name} seems to have a row for each zone and sector. Use .pivot() to put zones down "
            f"and sectors across. {RECIPES}"
        )
    for code, (_, column) in zip(names, table.items(), strict=True):
        if not pd.api.types.is_numeric_dtype(column):
            raise ValueError(
                f"{name}['{code}'] must hold numbers. If it names the zones, make it the index, "
                "as with .set_index(), or with .to_pandas().set_index() for a polars frame."
            )
        _whole_numbers(column, f"{name}['{code}']")
    _check(table, name, of_sectors=name == "counts")
    return table


def places_of(coordinates: Any, zones: int) -> Floats | None:
    """[zone, x and y] in km. Shapes are projected as a study's boundaries are."""
    if coordinates is None:
        return None
    if hasattr(coordinates, "geometry") and hasattr(coordinates, "crs"):
        coordinates = _centroids(coordinates)
    elif any(str(name).lower().startswith("lat") for name in getattr(coordinates, "columns", ())):
        _warn("coordinates must be in km, but seem to be in degrees. Pass a GeoSeries instead.")
    try:
        places = np.array(coordinates, dtype=float)
    except (TypeError, ValueError):
        raise ValueError("coordinates must be a GeoSeries, or each zone's x and y in km") from None
    if places.shape != (zones, 2):
        raise ValueError(
            f"coordinates must hold x and y for each of {zones} zones, but has shape {places.shape}"
        )
    for name, values in zip("xy", places.T, strict=True):
        refuse_where(~np.isfinite(values), values, f"the coordinate {name}", "finite")
    return places


def design_of(
    counts: Any, covariates: Covariates, as_is: bool | Collection[str], **by_zone: object
) -> Design:
    """The terms of log attractiveness, for the zones of `counts`."""
    terms, transforms = _terms(_columns(covariates), as_is, counts, **by_zone)
    return make_design(terms, len(counts), transforms)


def covariates_of(covariates: Covariates) -> pd.DataFrame:
    """Covariates that `design_of` has passed, in their own units."""
    return pd.DataFrame({name: _numbers(x, name) for name, x in _columns(covariates).items()})


def other_matrix(design: Design, covariates: Covariates) -> Floats:
    """Standardise other values of a fit's covariates as its own were. None stands for its own."""
    if covariates is None:
        return design.matrix
    columns, kinds = _columns(covariates), dict(zip(design.terms, design.transforms, strict=True))
    names = [term.removeprefix("log_") if kinds[term] == "log" else term for term in kinds]
    if sorted(columns) != sorted(names):
        raise ValueError(f"covariates has {list(columns)}, but must have those of the fit: {names}")
    if not names:
        return design.matrix
    terms = _terms(columns, [term for term in kinds if kinds[term] != "log"])[0]
    first = terms[design.terms[0]]
    for term, values in terms.items():
        if values.shape != (first.size,) or not first.size:
            raise ValueError("each covariate must hold one number for each zone")
        refuse_where(~np.isfinite(values), values, term, "finite")
    if first.size != len(design.matrix):
        _warn(
            f"covariates has {first.size:,} zones, and the fit {len(design.matrix):,}. All of the "
            "sector's plants are placed in these. For some zones' plants, predict for all of them."
        )
    values = np.column_stack([terms[design.terms[term]] for term in design.kept])
    return np.column_stack([np.ones(first.size), (values - design.centres) / design.scales])


def _terms(
    columns: dict[str, Any], as_is: bool | Collection[str], counts: Any = None, **by_zone: object
) -> tuple[dict[str, Floats], dict[str, str]]:
    """Check the covariates and log them. Return the terms, and the transform of each unlogged."""
    named = {f"the covariate {name}": column for name, column in columns.items()}
    require_same_zones({"counts": counts, **named, **by_zone})
    unlogged = _unlogged(as_is, columns)
    terms, transforms = {}, {}
    for name, column in columns.items():
        values = _numbers(column, name)
        _check_kind(column, values, name, is_logged=name not in unlogged)
        if name in unlogged:
            terms[name], transforms[name] = values, "none"
        else:
            refuse_where(~(values > 0), values, name, "positive to be logged (or named in as_is)")
            if names_a_logarithm(name):
                _warn(
                    f"{name} seems to be a logarithm already, and is logged again. If it is, name "
                    "it in as_is."
                )
            terms[f"log_{name}"] = np.log(values)
    if len(terms) < len(columns) or "intercept" in terms:
        raise ValueError(
            f"the covariates {list(columns)} need names of their own, and no 'intercept'"
        )
    return terms, transforms


def _is_long(table: pd.DataFrame) -> bool:
    """Whether a column of areas and one of sectors give the rows, as their names suggest."""
    areas, sectors = ([c for c in table if is_named(role, c)] for role in ("area", "sector"))
    if not areas or not sectors:
        return False
    keys = table[[areas[0], sectors[0]]]
    return not keys.duplicated().any() and keys.nunique().prod() < 10 * len(table)


def _check(counts: pd.DataFrame, name: str, of_sectors: bool) -> None:
    """Raise the problems that a study would have, and pass on its warnings."""
    (notices := Notices()).add(check_frame(counts, name, of_sectors))
    if notices.problems:
        coincidence = "If that is chance, take off the labels with .reset_index(drop=True)."
        raise ValueError(" ".join(notices.problems).replace(COINCIDENCE, coincidence))
    for text in notices.warnings:
        _warn(text)


def _warn(text: str) -> None:
    """Warn at the caller's own line, however deep in firmloc the check lies."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("firmloc."):
        frame, level = frame.f_back, level + 1
    warnings.warn(text, stacklevel=level)


def _whole_numbers(column: pd.Series, name: str) -> Ints:
    if column.isna().any():
        raise ValueError(
            f"{name} is missing in zone {column.index[column.isna()][0]}. If that means no plants, "
            "use .fillna(0). If the count was withheld, leave the sector out."
        )
    return as_counts(column, name)


def _in_pandas(value: Any) -> Any:
    """A frame or a column of polars or Arrow as pandas has it. Anything else stays as it is."""
    if hasattr(value, "collect_schema") and not hasattr(value, "to_pandas"):
        raise ValueError("a lazy frame must be computed first, with .collect()")
    return value.to_pandas() if hasattr(value, "to_pandas") else value


def _centroids(shapes: Any) -> Floats:
    from firmloc.io.layers import equal_area  # slow to import

    shapes = shapes.geometry
    if shapes.crs is None:
        raise ValueError(
            "coordinates has no projection, so its unit is unknown. Use .set_crs() or, if it is "
            "in metres, pass .centroid.get_coordinates() / 1000."
        )
    if (absent := shapes.isna() | shapes.is_empty).any():
        raise ValueError(f"coordinates has no shape for the zone {shapes.index[absent][0]}")
    centres = equal_area(shapes.to_frame("geometry")).centroid
    return np.asarray(centres.get_coordinates() / 1000)


def _numbers(column: Any, name: str) -> Floats:
    if getattr(getattr(column, "dtype", None), "kind", "") in ("M", "m"):
        raise ValueError(f"{name} holds dates or times. Turn them into numbers, such as years.")
    try:
        values = np.asarray(column, dtype=float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must hold numbers ({error}). {_MAKE_DUMMIES}") from None
    if (missing := np.flatnonzero(np.isnan(values))).size:
        labels = zone_labels(column)
        place = f"entry {missing[0]}" if labels is None else f"zone {labels[missing[0]]}"
        raise ValueError(
            f"{name} must be finite, but is missing for {missing.size:,} of {values.size:,} zones, "
            f"first at {place}. Fill them in, or drop those zones from the counts too."
        )
    return values


def _check_kind(column: Any, values: Floats, name: str, is_logged: bool) -> None:
    """Object to a covariate whose numbers are codes, or marks of missing values."""
    texts = [cell for cell in column if isinstance(cell, str)] if _may_be_text(column) else []
    is_category = isinstance(getattr(column, "dtype", None), pd.CategoricalDtype)
    # A measure that was read as text has no leading zeros, and seldom few values.
    is_category |= any(text.isdigit() and text[0] == "0" and len(text) > 1 for text in texts)
    is_category |= bool(texts) and names_a_category(name)
    may_be = is_category or 0 < 2 * len(set(texts)) <= len(texts)
    if is_category and is_logged:
        raise ValueError(f"{name} holds categories, whose codes cannot be logged. {_MAKE_DUMMIES}")
    if (may_be and np.unique(values).size > 2) or are_category_codes(name, values):
        _warn(f"{name} enters as a number, but seems to hold codes. {_MAKE_DUMMIES}")
    if (marks := values[find_sentinels(values)]).size:
        _warn(f"{name} has the value {marks[0]:.12g}, which may mark a missing one.")


def _may_be_text(column: Any) -> bool:
    return np.ndim(column) == 1 and np.asarray(column).dtype.kind in "OU"


def _unlogged(as_is: bool | Collection[str], names: Collection[str]) -> set[str]:
    if as_is is True:
        return set(names)
    chosen = {as_is} if isinstance(as_is, str) else set(as_is or ())
    if unknown := chosen - set(names):
        raise ValueError(f"as_is names {sorted(unknown)}, but the covariates are {list(names)}")
    return chosen


def _columns(covariates: Covariates) -> dict[str, Any]:
    if covariates is None:
        return {}
    if (converted := _in_pandas(covariates)) is not covariates:
        return {name: column.array for name, column in _columns(converted).items()}  # no index
    if isinstance(covariates, pd.Series):
        return {str(covariates.name or "x1"): covariates}
    if isinstance(covariates, pd.DataFrame | Mapping):
        columns = {
            str(name): column.to_pandas().array if hasattr(column, "to_pandas") else column
            for name, column in covariates.items()
        }
        if len(columns) < len(covariates.keys()):
            raise ValueError("two covariates have the same name")
        return columns
    if np.ndim(covariates) == 1:
        return {"x1": covariates}
    table = np.asarray(covariates)
    return {f"x{j + 1}": column for j, column in enumerate(np.atleast_2d(table.T))}
