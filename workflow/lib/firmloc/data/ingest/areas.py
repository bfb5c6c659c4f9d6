"""The areas of a study: one spelling for each, and the zone that it belongs to."""

import fnmatch
import glob
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

import pandas as pd

from firmloc.data.files.columns import distinct, holds, recode
from firmloc.data.files.remarks import some
from firmloc.data.files.table import Spec
from firmloc.data.ingest.codes import padded_width, restore_zeros
from firmloc.data.ingest.crosswalk import Shares, zones_of
from firmloc.data.ingest.labelled import is_total
from firmloc.data.ingest.notices import Notices
from firmloc.data.ingest.odd_codes import check_zone_codes
from firmloc.data.ingest.presets import US_RECODED, county_rules
from firmloc.support.errors import InputError

KEPT, EXCLUDED, UNALLOCATED, UNMATCHED = "kept", "excluded", "unallocated", "unmatched"
MOST_ZONES = 100_000


@dataclass
class Areas:
    width: int
    renamed: Mapping[str, str]
    excluded: Sequence[str]
    unallocated: Sequence[str]
    zone_of: dict[str, str] = field(default_factory=dict)  # of a split area: its largest share's
    split: Shares = field(default_factory=dict)
    assigned: list[str] = field(default_factory=list)  # those that the config gave their zone

    def respell(self, table: pd.DataFrame) -> pd.DataFrame:
        """Restore zeros in `area` and apply the renames. `own_area` keeps the code before them."""
        own = restore_zeros(table["area"], self.width)
        return table.assign(
            own_area=own, area=recode(own, lambda code: self.renamed.get(code, code))
        )

    def fate(self, code: str) -> str:
        if _matches(self.excluded, code):
            return EXCLUDED
        if code in self.zone_of:
            return KEPT
        return UNALLOCATED if _matches(self.unallocated, code) else UNMATCHED

    def zones(self) -> set[str]:
        return {*self.zone_of.values(), *(zone for own in self.split.values() for zone in own)}

    def links(self) -> pd.DataFrame:
        """A row for each area and each of its zones, with the `share` that lies there."""
        rows = [(a, zone, 1.0) for a, zone in self.zone_of.items() if a not in self.split]
        rows += [(a, zone, share) for a, own in self.split.items() for zone, share in own.items()]
        return pd.DataFrame(rows, columns=["area", "zone", "share"])


def settle_areas(
    config: Spec,
    crosswalk: pd.DataFrame | None,
    covariates: list[pd.DataFrame],
    cells: pd.DataFrame | None,
    lists: list[pd.DataFrame],
    notices: Notices,
) -> Areas:
    """With no crosswalk the zones are the covariates' areas or, with none of those, the counts'.

    `lists` are the covariates that name only some areas.
    """
    tables = [table for table in (crosswalk, *covariates, cells) if table is not None]
    width = padded_width(distinct(table["area"]) for table in tables)
    columns = (restore_zeros(table["area"], width) for table in (*tables, *lists))
    seen = {code for column in columns for code in distinct(column)}
    rules = _with_zeros(config.get("areas", {}), width, seen)
    preset, unallocated = county_rules(config["counts"], cells)
    areas = Areas(width, *_renamed_and_excluded(rules, preset), unallocated)
    if crosswalk is not None:
        rows = areas.respell(crosswalk)
        known = set(distinct(rows["zone"]))  # with those whose areas are all excluded
        rows = rows[holds(rows["area"], lambda code: areas.fate(code) != EXCLUDED)]
        areas.zone_of, areas.split = zones_of(rows, config["crosswalk"], notices)
    else:
        for table in map(areas.respell, covariates or tables):
            areas.zone_of |= {c: c for c in distinct(table["area"]) if areas.fate(c) == UNMATCHED}
        known = areas.zones()
    _assign(areas, rules["assign"], known, notices)
    if cells is not None:
        _warn_of_idle_rules(rules, areas, seen, notices)
    zones, file = areas.zones(), tables[0]["file"].iloc[0]
    if crosswalk is None and (totals := set(filter(is_total, zones))):
        notices.problems.append(
            f"{file}: the area {some(totals)} seems a total, which would count plants twice. "
            "Leave it out with `areas.exclude`."
        )
    check_zone_codes(zones, file, notices)
    if not 2 <= len(zones) <= MOST_ZONES:
        raise InputError(
            f"The study has {len(zones):,} zones, and needs from 2 to {MOST_ZONES:,}. "
            "Check the crosswalk and `areas`."
        )
    return areas


def _matches(patterns: Sequence[str], code: str) -> bool:
    return bool(patterns) and bool(_any_of(tuple(patterns)).match(code))


@lru_cache(maxsize=64)
def _any_of(patterns: tuple[str, ...]) -> re.Pattern[str]:
    """A pattern also stands for itself, since a name may hold brackets."""
    return re.compile("|".join(map(fnmatch.translate, (*patterns, *map(glob.escape, patterns)))))


def _with_zeros(rules: Spec, width: int, seen: Collection[str]) -> Spec:
    """The config may spell a code with its zeros or without, whichever way the files do."""

    def spelt(code: str) -> str:
        forms = (code, code.zfill(width), code.lstrip("0")) if code.isdigit() else ()
        return next((form for form in forms if form in seen), code)

    return {
        "exclude": [spelt(code) for code in rules.get("exclude", [])],
        "rename": {spelt(old): spelt(new) for old, new in rules.get("rename", {}).items()},
        "assign": {spelt(area): zone for area, zone in rules.get("assign", {}).items()},
    }


def _renamed_and_excluded(
    rules: Spec, preset: Mapping[str, str]
) -> tuple[dict[str, str], list[str]]:
    """The config's keys hold for a county under either of its codes."""
    own, excluded, standing = rules["rename"], list(rules["exclude"]), {}
    for old, new in preset.items():
        named = _matches(rules["exclude"], old)
        if old in own or own.get(new) == old:
            if old in US_RECODED and new not in own and own[old] not in (old, new):
                standing[new] = own[old]
            continue
        if old in US_RECODED and named and not _matches(excluded, new):
            excluded.append(new)
        # A city that later joined a county stays apart from it if the config singles it out.
        if old in US_RECODED or not (named or old in rules["assign"]):
            standing[old] = own.get(new, new)
    return standing | {old: standing.get(new, new) for old, new in own.items()}, excluded


def _assign(areas: Areas, given: Mapping[str, str], zones: set[str], notices: Notices) -> None:
    for code, zone in given.items():
        area = areas.renamed.get(code, code)
        if zone not in zones:
            notices.problems.append(
                f"areas.assign: there is no zone '{zone}'. Zones: {some(zones)}."
            )
        if areas.fate(area) == EXCLUDED:
            notices.warnings.append(
                f"areas.assign: '{code}' does nothing, as `exclude` has it too."
            )
            continue
        areas.zone_of[area] = zone
        areas.split.pop(area, None)
        areas.assigned.append(area)


def _warn_of_idle_rules(rules: Spec, areas: Areas, seen: set[str], notices: Notices) -> None:
    codes = seen | {areas.renamed.get(code, code) for code in seen}
    codes |= {old for old, new in US_RECODED.items() if new in codes and old in areas.renamed}
    idle = {
        "exclude": [
            pattern
            for pattern in rules["exclude"]
            if pattern not in codes and not fnmatch.filter(codes, pattern)
        ],
        "rename": [code for code in rules["rename"] if code not in codes],
        "assign": [code for code in rules["assign"] if code not in codes],
    }
    for key, entries in idle.items():
        if entries:
            lost_zeros = not areas.width and any(entry.startswith("0") for entry in entries)
            cure = " The files' codes have no leading zeros: set `digits`." if lost_zeros else ""
            notices.warnings.append(
                f"areas.{key}: {some(entries)} matches no area of the counts, the crosswalk or "
                f"the covariates, and does nothing.{cure}"
            )
