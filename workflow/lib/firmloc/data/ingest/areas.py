"""The areas of a study: one spelling for each, and the zone that it belongs to."""

import fnmatch
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from firmloc.data.files.columns import distinct, place, recode
from firmloc.data.files.headers import Wanted
from firmloc.data.files.remarks import some
from firmloc.data.files.table import Spec, read_table
from firmloc.data.ingest.codes import (
    area_names,
    clean_codes,
    padded_width,
    restore_zeros,
    with_area,
)
from firmloc.data.ingest.findings import Findings
from firmloc.data.ingest.grouping import is_total
from firmloc.data.ingest.presets import PRESETS
from firmloc.support.errors import InputError

KEPT, EXCLUDED, UNALLOCATED, UNMATCHED = "kept", "excluded", "unallocated", "unmatched"
MOST_ZONES = 100_000


@dataclass
class Areas:
    width: int
    renamed: Mapping[str, str]
    excluded: Sequence[str]
    unallocated: Sequence[str]
    zone_of: dict[str, str] = field(default_factory=dict)

    def respell(self, table: pd.DataFrame) -> pd.DataFrame:
        """Restore zeros in `area` and apply the renames. `own_area` keeps the code before them."""
        own = restore_zeros(table["area"], self.width)
        return table.assign(
            own_area=own, area=recode(own, lambda code: self.renamed.get(code, code))
        )

    def fate(self, code: str) -> str:
        if any(fnmatch.fnmatchcase(code, pattern) for pattern in self.excluded):
            return EXCLUDED
        if code in self.zone_of:
            return KEPT
        unallocated = any(fnmatch.fnmatchcase(code, pattern) for pattern in self.unallocated)
        return UNALLOCATED if unallocated else UNMATCHED


def read_crosswalk(spec: Spec, findings: Findings) -> pd.DataFrame:
    table = read_table(spec, Wanted(area_names(spec) | {"zone": [spec["zone"]]}), findings)
    return with_area(table, spec).assign(zone=clean_codes(table, "zone", "zone"))


def settle_areas(
    config: Spec,
    crosswalk: pd.DataFrame | None,
    covariates: list[pd.DataFrame],
    cells: pd.DataFrame | None,
    findings: Findings,
) -> Areas:
    """With no crosswalk the zones are the covariates' areas or, with none of those, the counts'."""
    rules, preset = config.get("areas", {}), PRESETS[config["counts"].get("preset")]
    tables = [table for table in (crosswalk, *covariates, cells) if table is not None]
    width = padded_width(distinct(table["area"]) for table in tables)
    renamed = {**preset.renamed, **rules.get("rename", {})}
    areas = Areas(width, renamed, rules.get("exclude", []), preset.unallocated)
    if crosswalk is not None:
        areas.zone_of = _zones_of(areas.respell(crosswalk), areas, findings)
    else:
        for table in map(areas.respell, covariates or tables):
            areas.zone_of |= {c: c for c in distinct(table["area"]) if areas.fate(c) == UNMATCHED}
        if totals := list(filter(is_total, areas.zone_of)):
            findings.problems.append(
                f"{tables[0]['file'].iloc[0]}: the area {some(totals)} seems a total, which would "
                "count plants twice. Leave it out with `areas.exclude`."
            )
    zones = set(areas.zone_of.values())
    for area, zone in rules.get("assign", {}).items():
        if zone not in zones:
            findings.problems.append(
                f"areas.assign: there is no zone '{zone}'. Zones: {some(zones)}."
            )
        areas.zone_of[area] = zone
    if not 2 <= len(zones) <= MOST_ZONES:
        raise InputError(
            f"The study has {len(zones):,} zones, and needs from 2 to {MOST_ZONES:,}. "
            "Check the crosswalk and `areas`."
        )
    return areas


def _zones_of(table: pd.DataFrame, areas: Areas, findings: Findings) -> dict[str, str]:
    table = table[table["area"].map(areas.fate).astype(str) != EXCLUDED]
    pairs = table.drop_duplicates(["area", "zone"])
    if (twice := pairs.duplicated("area")).any():
        area = pairs["area"][twice].iloc[0]
        zones = pairs["zone"][pairs["area"] == area]
        findings.problems.append(
            f"{place(pairs, twice)}: area '{area}' is in the zones {some(zones)}. "
            "Give it one, or choose its row with `where`."
        )
    return dict(zip(pairs["area"], pairs["zone"], strict=True))
