"""What a caller of the library hands over, checked and turned into arrays."""

import warnings
from collections.abc import Collection, Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from firmloc.data.ingest.column_names import names_a_logarithm
from firmloc.estimators.design import Design, make_design
from firmloc.support.arrays import Floats, Ints, as_counts, refuse_where
from firmloc.support.labels import require_same_zones, zone_labels

Covariates: TypeAlias = pd.DataFrame | Mapping[str, ArrayLike] | ArrayLike | None


def places_of(coordinates: ArrayLike, zones: int) -> Floats:
    """[zone, x and y]."""
    places = np.array(coordinates, dtype=float)
    if places.shape != (zones, 2):
        raise ValueError(
            f"coordinates must hold x and y for each of {zones} zones, but has shape {places.shape}"
        )
    for name, values in zip("xy", places.T, strict=True):
        refuse_where(~np.isfinite(values), values, f"the coordinate {name}", "finite")
    return places


def sector_inputs(
    counts: ArrayLike, covariates: Covariates, as_is: bool | Collection[str], **by_zone: object
) -> tuple[Ints, Design]:
    """Check a caller's data. `by_zone` are further arguments whose index must be the same."""
    plants = as_counts(counts)
    if plants.ndim != 1 or plants.size == 0:
        raise ValueError(f"counts must hold one number for each zone, but has shape {plants.shape}")
    columns = _columns(covariates)
    named = {f"the covariate {name}": column for name, column in columns.items()}
    require_same_zones({"counts": counts, **named, **by_zone})
    unlogged = _unlogged(as_is, columns)
    terms, transforms = {}, {}
    for name, column in columns.items():
        values = _numbers(column, name)
        if name in unlogged:
            terms[name], transforms[name] = values, "none"
        else:
            refuse_where(~(values > 0), values, name, "positive to be logged (or named in as_is)")
            if names_a_logarithm(name):
                warnings.warn(
                    f"{name} seems to be a logarithm already, and is logged again. If it is, name "
                    "it in as_is.",
                    stacklevel=3,
                )
            terms[f"log_{name}"] = np.log(values)
    if len(terms) < len(columns) or "intercept" in terms:
        raise ValueError(
            f"the covariates {list(columns)} need names of their own, and no 'intercept'"
        )
    return plants, make_design(terms, plants.size, transforms)


def _numbers(column: Any, name: str) -> Floats:
    try:
        values = np.asarray(column, dtype=float)
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"{name} must hold numbers ({error}). Leave it out, or turn it into dummies and name "
            "those in as_is."
        ) from None
    if (missing := np.flatnonzero(np.isnan(values))).size:
        labels = zone_labels(column)
        place = f"entry {missing[0]}" if labels is None else f"zone {labels[missing[0]]}"
        raise ValueError(
            f"{name} must be finite, but is missing for {missing.size:,} of {values.size:,} zones, "
            f"first at {place}. Fill them in, or drop those zones from the counts too."
        )
    return values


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
    if isinstance(covariates, pd.Series):
        return {str(covariates.name or "x1"): covariates}
    if isinstance(covariates, pd.DataFrame | Mapping):
        columns = {str(name): column for name, column in covariates.items()}
        if len(columns) < len(covariates.keys()):
            raise ValueError("two covariates have the same name")
        return columns
    table = np.asarray(covariates, dtype=float)
    return {f"x{j + 1}": column for j, column in enumerate(np.atleast_2d(table.T))}
