"""What a study may add to its table of zones: placebos, and the names of its sectors and zones."""

from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from firmloc.ingest.areas import KEPT, Areas
from firmloc.ingest.cells import read_values
from firmloc.ingest.codes import area_names, split_label, with_area, without_decimals
from firmloc.ingest.counts import MOST_PLANTS, distortion_flags, find_distortions
from firmloc.ingest.covariates import in_zones, on_areas, read_covariate, zone_values
from firmloc.ingest.geography import match_to_study
from firmloc.ingest.presets import NAICS_RANGES
from firmloc.ingest.spec import CovariateSpec, NamesSpec
from firmloc.io.columns import place, rows_where
from firmloc.io.headers import Wanted
from firmloc.io.notices import Notices
from firmloc.io.tables import read_table
from firmloc.support.errors import InputError
from firmloc.support.text import as_list, first_few


class Placebo(NamedTuple):
    """Counts by zone of things that cannot attract each other, and the flags of their data."""

    label: str
    counts: pd.Series
    flags: list[str]


def read_placebo(
    spec: CovariateSpec, areas: Areas, zones: list[str], counted: Collection[str], notices: Notices
) -> Placebo:
    """Read a placebo like a covariate that adds up. It has no say in which zones the study has."""
    name, spec = spec.name, replace(spec, aggregate="sum", transform="none")
    table = read_covariate(spec, notices)
    if (level := areas.level_of(spec, table, notices)) is not areas:
        areas, counted = level, level.zone_of
    match_to_study(table, areas, notices)
    table = on_areas(spec, table, areas, notices)
    kept = rows_where(table["area"], lambda code: areas.fate(code) == KEPT)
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
            f"{spec.path}: the placebo {name} counts {counts.sum():,.0f} in {len(counts):,} "
            f"zones. It needs from 1 to {MOST_PLANTS:,} in at least 2: choose another `column`."
        )
    cells = table.assign(plants=table["value"], sector=pd.Categorical([name] * len(table)))
    distortions = find_distortions(cells, kept, sparse.csr_array([[1.0]]), areas).set_axis([name])
    distortions["cells_filled"] &= spec.missing == "zero"
    flags = distortion_flags(distortions, spec.path, notices, "placebos")[name]
    return Placebo(spec.label or "", counts.astype(np.int64), flags)


def sector_names(spec: NamesSpec, sectors: Collection[str], notices: Notices) -> dict[str, str]:
    """Name the sectors from a table of titles, then from `given`. A code may be padded, or 11.0."""
    names: dict[str, str] = {}
    if spec.path:
        table = _with_name(spec, {"code": [spec.sector or ""]}, notices)
        titles: dict[str, set[str]] = {}
        for code, name in zip(table["code"], table["name"], strict=True):
            titles.setdefault(split_label(without_decimals(code))[0], set()).add(name)
        ranges = {whole: first for first, whole in NAICS_RANGES.items()}
        for sector in sectors:
            forms = (sector, ranges.get(sector), split_label(sector)[0])
            candidates = next((titles[form] - {""} for form in forms if form in titles), set())
            if len(candidates) > 1:
                raise InputError(
                    f"{spec.path}: sector '{sector}' has the names {first_few(candidates)}. "
                    "Keep one with `where`."
                )
            names |= dict.fromkeys([sector], min(candidates)) if candidates else {}
    names |= {code: name for code, name in spec.given.items() if code in sectors}
    if unnamed := set(sectors) - set(names):
        notices.note("sectors_unnamed", f"names.sectors has no name for {first_few(unnamed)}.")
    return names


def zone_names(spec: NamesSpec, areas: Areas, zones: list[str], notices: Notices) -> dict[str, str]:
    """Name each zone after its one area or, of several, the one of greatest `size`."""
    wanted = area_names(spec) | ({"number": [spec.size]} if spec.size else {})
    table = with_area(_with_name(spec, wanted, notices), spec)
    areas = areas.level_of(spec, table, notices)
    table = areas.respell(table[table["name"] != ""]).astype({"area": str})
    if spec.size:
        table["size"] = read_values(table, "number", spec, spec.decimal, notices)
    rows = table.merge(areas.links(), on="area")
    rows = rows[rows["zone"].isin(zones)].assign(size=rows.get("size", 1.0) * rows["share"])
    rows = rows.sort_values(["zone", "size", "name"], ascending=[True, False, True])
    if not spec.size and not areas.holds_zones:
        pairs = rows.drop_duplicates(["zone", "name"])
        if (twice := pairs.duplicated("zone")).any():
            zone = pairs["zone"][twice].iloc[0]
            raise InputError(
                f"{place(pairs, twice)}: zone '{zone}' has the names "
                f"{first_few(pairs['name'][pairs['zone'] == zone], 3)}. Under `names.zones`, give "
                "the column that tells its largest area as `size`."
            )
    names = dict(rows.drop_duplicates("zone")[["zone", "name"]].to_numpy().tolist())
    if unnamed := set(zones) - set(names):
        notices.note(
            "zones_unnamed", f"{spec.path} has no name for the zones {first_few(unnamed)}."
        )
    return names


def _with_name(spec: NamesSpec, others: dict[str, list[str]], notices: Notices) -> pd.DataFrame:
    """The table, with the one or more columns of `column` joined by commas as `name`."""
    parts = {f"name{index}": [column] for index, column in enumerate(as_list(spec.column))}
    table = read_table(spec, Wanted(others | parts), notices)
    rows = table[list(parts)].to_numpy().tolist()
    return table.assign(name=[", ".join(filter(None, row)) for row in rows])
