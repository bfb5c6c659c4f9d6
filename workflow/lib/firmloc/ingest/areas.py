"""The areas of a study: one spelling for each, and the zone that it belongs to."""

import fnmatch
import glob
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import pandas as pd

from firmloc.ingest.codes import is_at_level, padded_width, restore_zeros, split_label
from firmloc.ingest.crosswalk import Level, Shares, level_of_file, zones_of
from firmloc.ingest.presets import US_RECODED, county_rules
from firmloc.ingest.spec import AreaFileSpec, AreasSpec, CrosswalkSpec, DataSpec
from firmloc.io.columns import distinct, holds, recode, texts_of
from firmloc.io.notices import Notices
from firmloc.support.errors import InputError
from firmloc.support.text import as_list, some

KEPT, EXCLUDED, UNALLOCATED, UNMATCHED = "kept", "excluded", "unallocated", "unmatched"


@dataclass
class Areas:
    """One level of areas: how their codes are spelt, and where each goes."""

    width: int
    renamed: Mapping[str, str]
    excluded: Sequence[str]
    unallocated: Sequence[str]
    zone_of: dict[str, str] = field(default_factory=dict)  # of a split area: its largest share's
    split: Shares = field(default_factory=dict)
    assigned: list[str] = field(default_factory=list)  # those that the config gave their zone
    lost: Shares = field(default_factory=dict)  # by area: the share that met each other fate
    drops_unmatched: bool = False
    # The rest describes a level of a chain of crosswalks.
    names: Sequence[str] = ()
    depth: int = 0
    codes: Sequence[str] = ()
    holds_zones: bool = False  # its areas are larger than zones, and hand their values down
    other_levels: list["Areas"] = field(default_factory=list)

    def respell(self, table: pd.DataFrame) -> pd.DataFrame:
        """Restore zeros in `area` and apply the renames. `original_area` is not renamed."""
        own = restore_zeros(table["area"], self.width)
        return table.assign(
            original_area=own, area=recode(own, lambda code: self.renamed.get(code, code))
        )

    def fate(self, code: str) -> str:
        """Whether an area is kept, if only in part, or else why not."""
        if _matches(self.excluded, code):
            return EXCLUDED
        if code in self.zone_of:
            return KEPT
        if lost := self.lost.get(code):
            return max(lost, key=lost.__getitem__).partition("_")[0]
        return UNALLOCATED if _matches(self.unallocated, code) else UNMATCHED

    def fates(self, code: str) -> dict[str, float]:
        """The share of an area that meets each fate. In a chain, `unmatched` names its level."""
        fate = self.fate(code)
        if code not in self.lost:
            return {self.unmatched_fate() if fate == UNMATCHED else fate: 1.0}
        return self.lost[code] | ({KEPT: sum(self.split[code].values())} if fate == KEPT else {})

    def unmatched_fate(self) -> str:
        """The account's column for the plants of this level's areas that lead nowhere."""
        return "_".join([UNMATCHED, *self.names[:1]])

    def zones(self) -> set[str]:
        """The zones that its areas lead to."""
        return {*self.zone_of.values(), *(zone for own in self.split.values() for zone in own)}

    def links(self) -> pd.DataFrame:
        """A row for each area and each of its zones, with the `share` that lies there."""
        rows = [(a, zone, 1.0) for a, zone in self.zone_of.items() if a not in self.split]
        rows += [(a, zone, share) for a, own in self.split.items() for zone, share in own.items()]
        return pd.DataFrame(rows, columns=["area", "zone", "share"])

    def level(self) -> Level:
        """Its names and codes, as a level of a chain."""
        return Level(self.names, self.codes)

    def levels(self) -> list["Areas"]:
        """Every level of its chain, from the finest."""
        return sorted([self, *self.other_levels], key=lambda level: level.depth)

    def level_of(self, spec: AreaFileSpec, table: pd.DataFrame, notices: Notices) -> "Areas":
        """The level of its chain that a file is keyed by. Outside a chain there is only one."""
        if not self.other_levels:
            return self
        levels, codes = self.levels(), distinct(table["area"])
        return levels[level_of_file([own.level() for own in levels], spec, codes, notices)]

    def refuse_if_above_zones(self, spec: AreaFileSpec) -> None:
        """What adds up, and a shape, cannot be handed down from an area to the zones in it."""
        if self.holds_zones:
            raise InputError(
                f"{spec.path} is keyed by {self.names[0]}, whose areas are larger than the "
                "zones. Only a mean, a dummy or a category can be handed down to them: use a file "
                "of a finer level."
            )


class AreaRules(NamedTuple):
    """The config's `areas` for one level, spelt as the files spell the codes in `seen`."""

    exclude: list[str]
    rename: dict[str, str]
    assign: dict[str, str]
    seen: set[str]

    def warn_if_idle(self, areas: Areas, notices: Notices) -> None:
        """Warn of each entry that matches no area."""
        codes = self.seen | {areas.renamed.get(code, code) for code in self.seen}
        codes |= {old for old, new in US_RECODED.items() if new in codes and old in areas.renamed}
        idle = {
            "exclude": [p for p in self.exclude if p not in codes and not fnmatch.filter(codes, p)],
            "rename": [code for code in self.rename if code not in codes],
            "assign": [code for code in self.assign if code not in codes],
        }
        for key, entries in idle.items():
            if entries:
                lost_zeros = not areas.width and any(entry.startswith("0") for entry in entries)
                cure = " The files' codes have no leading zeros: set `digits`." * lost_zeros
                notices.warn(
                    "area_rule_idle",
                    f"areas.{key}: {some(entries)} matches no area of the counts, the crosswalk or "
                    f"the covariates, and does nothing.{cure}",
                )


def settle_areas(
    data: DataSpec,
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
    columns, listed = ([table["area"] for table in own] for own in (tables, lists))
    [given] = as_list(data.areas)
    areas, rules = spell_areas(columns, listed, given, county_rules(data.counts, cells))
    if cells is not None and data.counts.area_level:
        wider = other_levels_of(cells, data.counts.area_level)
        areas.lost = {code: {EXCLUDED: 1.0} for code in sorted(wider & rules.seen)}
    areas.drops_unmatched = given.unmatched == "drop"
    if crosswalk is not None:
        known = set(distinct(crosswalk["zone"]))  # with those whose areas are all excluded
        link_areas(areas, crosswalk, data.crosswalk[0], rules, notices, known)
    else:
        for table in map(areas.respell, covariates or tables):
            areas.zone_of |= {c: c for c in distinct(table["area"]) if areas.fate(c) == UNMATCHED}
        _assign(areas, rules.assign, areas.zones(), notices)
    if cells is not None:
        rules.warn_if_idle(areas, notices)
    return areas


def spell_areas(
    columns: Sequence[pd.Series],
    lists: Sequence[pd.Series],
    given: AreasSpec,
    preset: tuple[Mapping[str, str], list[str]],
) -> tuple[Areas, AreaRules]:
    """Areas with no zones yet, from their columns of codes, the config's rules and a preset's."""
    width = padded_width(map(distinct, columns))
    seen = {code for own in (*columns, *lists) for code in distinct(restore_zeros(own, width))}
    rules = _with_zeros(given, width, seen)
    return Areas(width, *_renamed_and_excluded(rules, preset[0]), preset[1]), rules


def link_areas(
    areas: Areas,
    crosswalk: pd.DataFrame,
    spec: CrosswalkSpec,
    rules: AreaRules,
    notices: Notices,
    zones: set[str],
) -> None:
    """Give the areas their zones, by one crosswalk and by `assign` to any of `zones`."""
    rows = areas.respell(crosswalk)
    rows = rows[holds(rows["area"], lambda code: areas.fate(code) != EXCLUDED)]
    areas.zone_of, areas.split = zones_of(rows, spec, notices)
    _assign(areas, rules.assign, zones, notices)
    undivided = [code for code in distinct(rows["area"]) if code not in areas.zone_of]
    areas.lost |= {code: {areas.unmatched_fate(): 1.0} for code in undivided}


def _matches(patterns: Sequence[str], code: str) -> bool:
    return bool(patterns) and bool(_any_of(tuple(patterns)).match(code))


@lru_cache(maxsize=64)
def _any_of(patterns: tuple[str, ...]) -> re.Pattern[str]:
    """A pattern also stands for itself, since a name may hold brackets."""
    return re.compile("|".join(map(fnmatch.translate, (*patterns, *map(glob.escape, patterns)))))


def _with_zeros(rules: AreasSpec, width: int, seen: set[str]) -> AreaRules:
    """The config may spell a code with its zeros or without, whichever way the files do."""

    def spelt(code: str) -> str:
        forms = (code, code.zfill(width), code.lstrip("0")) if code.isdigit() else ()
        return next((form for form in forms if form in seen), code)

    return AreaRules(
        [spelt(code) for code in rules.exclude],
        {spelt(old): spelt(new) for old, new in rules.rename.items()},
        {spelt(area): zone for area, zone in rules.assign.items()},
        seen,
    )


def _renamed_and_excluded(
    rules: AreaRules, preset: Mapping[str, str]
) -> tuple[dict[str, str], list[str]]:
    """The config's keys hold for a county under either of its codes."""
    own, excluded, standing = rules.rename, list(rules.exclude), {}
    for old, new in preset.items():
        named = _matches(rules.exclude, old)
        if old in own or own.get(new) == old:
            if old in US_RECODED and new not in own and own[old] not in (old, new):
                standing[new] = own[old]
            continue
        if old in US_RECODED and named and not _matches(excluded, new):
            excluded.append(new)
        # A city that later joined a county stays apart from it if the config singles it out.
        if old in US_RECODED or not (named or old in rules.assign):
            standing[old] = own.get(new, new)
    return standing | {old: standing.get(new, new) for old, new in own.items()}, excluded


def _assign(areas: Areas, given: Mapping[str, str], zones: set[str], notices: Notices) -> None:
    spelt = {zone.lstrip("0"): zone for zone in sorted(zones)}
    for code, zone in given.items():
        area = areas.renamed.get(code, code)
        zone = zone if zone in zones else spelt.get(zone.lstrip("0"), zone)
        if zone not in zones:
            notices.refuse(
                "no_such_zone", f"areas.assign: there is no zone '{zone}'. Zones: {some(zones)}."
            )
        if areas.fate(area) == EXCLUDED:
            notices.warn(
                "assign_excluded", f"areas.assign: '{code}' does nothing, as `exclude` has it too."
            )
            continue
        areas.zone_of[area] = zone
        areas.split.pop(area, None)
        areas.assigned.append(area)


def other_levels_of(cells: pd.DataFrame, level: int | str | list[str]) -> set[str]:
    """The areas that `area_level` took out of the counts, which no other file may make zones."""
    texts = [text for text in texts_of(cells["written_area"]) if not is_at_level(level, text)]
    return {*texts, *(split_label(text)[0] for text in texts)} - set(distinct(cells["area"]))
