"""Placebos: counts of things that cannot attract each other, read onto the study's zones."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from firmloc.data.ingest.areas import KEPT, Areas
from firmloc.data.ingest.counts import MOST_PLANTS
from firmloc.data.ingest.covariates import in_zones, on_areas, read_covariate, zone_values
from firmloc.data.ingest.distortions import distortion_flags, find_distortions
from firmloc.data.ingest.matching import match_spellings
from firmloc.io.columns import holds, place
from firmloc.io.notices import Notices
from firmloc.io.tables import Spec
from firmloc.support.errors import InputError


class Placebo(NamedTuple):
    """One placebo's counts by zone, and the flags of its data."""

    label: str
    counts: pd.Series
    flags: list[str]


def read_placebo(
    spec: Spec, areas: Areas, zones: list[str], counted: Collection[str], notices: Notices
) -> Placebo:
    """Read a placebo like a covariate that adds up. It has no say in which zones the study has."""
    name, spec = spec["name"], {**spec, "aggregate": "sum", "transform": "none"}
    table = read_covariate(spec, notices)
    if (own := areas.level_of(spec, table, notices)) is not areas:
        areas, counted = own, own.zone_of
    known = pd.DataFrame({"area": pd.Categorical(list(areas.zone_of)), "file": "the study"})
    match_spellings([known, table], notices)
    table = on_areas(spec, table, areas, notices)
    kept = holds(table["area"], lambda code: areas.fate(code) == KEPT)
    if (bad := kept & ((table["value"] < 0) | (table["value"] % 1 > 0))).any():
        raise InputError(
            f"{place(table, bad)}: the placebo {name} is {table['value'][bad].iloc[0]:g}, but it "
            "must be a count of one year. Name a column of counts or, if this marks a missing "
            "value, list it in `missing_values`."
        )
    values = zone_values(spec, table, None, areas, counted, notices)
    counts = in_zones(values, zones, spec).dropna().round()
    if len(counts) < 2 or not 0 < counts.sum() <= MOST_PLANTS:
        raise InputError(
            f"{spec['path']}: the placebo {name} counts {counts.sum():,.0f} in {len(counts):,} "
            f"zones. It needs from 1 to {MOST_PLANTS:,} in at least 2: choose another `column`."
        )
    cells = table.assign(plants=table["value"], sector=pd.Categorical([name] * len(table)))
    found = find_distortions(cells, kept, sparse.csr_array([[1.0]]), areas).set_axis([name])
    found["cells_filled"] &= spec.get("missing") == "zero"
    flags = distortion_flags(found, spec["path"], notices, "placebos")[name]
    return Placebo(spec.get("label", ""), counts.astype(np.int64), flags)
