"""The areas of a study: one spelling for each, and the zone that it belongs to.

A chain of crosswalks, such as ZIP code to county to zone, has areas at each of its levels.
"""

import fnmatch
import glob
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import NamedTuple

import pandas as pd

from firmloc.ingest.codes import is_at_level, padded_width, restore_zeros, split_label
from firmloc.ingest.crosswalk import (
    Level,
    Shares,
    level_named,
    level_of_file,
    level_of_rule,
    zones_of,
)
from firmloc.ingest.presets import US_RECODED, county_rules
from firmloc.ingest.spec import AreaFileSpec, AreasSpec, CrosswalkSpec, DataSpec
from firmloc.io.columns import distinct, recode, rows_where, texts_of
from firmloc.io.notices import Notices
from firmloc.support.errors import InputError
from firmloc.support.text import as_list, first_few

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
        padded = restore_zeros(table["area"], self.width)
        return table.assign(
            original_area=padded, area=recode(padded, lambda code: self.renamed.get(code, code))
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
        return {
            *self.zone_of.values(),
            *(zone for shares in self.split.values() for zone in shares),
        }

    def links(self) -> pd.DataFrame:
        """A row for each area and each of its zones, with the `share` that lies there."""
        rows = [(a, zone, 1.0) for a, zone in self.zone_of.items() if a not in self.split]
        rows += [
            (a, zone, share) for a, shares in self.split.items() for zone, share in shares.items()
        ]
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
        return levels[level_of_file([areas.level() for areas in levels], spec, codes, notices)]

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
                    f"areas.{key}: {first_few(entries)} matches no area of the counts, the "
                    f"crosswalk or the covariates, and does nothing.{cure}",
                )


def settle_areas(
    data: DataSpec,
    crosswalk: pd.DataFrame | None,
    covariates: list[pd.DataFrame],
    cells: pd.DataFrame | None,
    lists: list[pd.DataFrame],
    notices: Notices,
) -> Areas:
    """Spell the areas' codes, and link them to zones.

    With no crosswalk the zones are the covariates' areas or, with none of those, the counts'.

    `lists` are the covariates that name only some areas.
    """
    tables = [table for table in (crosswalk, *covariates, cells) if table is not None]
    columns, listed = ([table["area"] for table in group] for group in (tables, lists))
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
    """Spell areas that have no zones yet, from their columns, the config's rules and a preset's."""
    width = padded_width(map(distinct, columns))
    seen = {
        code for column in (*columns, *lists) for code in distinct(restore_zeros(column, width))
    }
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
    rows = rows[rows_where(rows["area"], lambda code: areas.fate(code) != EXCLUDED)]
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
    """Spell the config's codes as the files do, with their leading zeros or without."""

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
    renames, excluded, standing = rules.rename, list(rules.exclude), {}
    for old, new in preset.items():
        named = _matches(rules.exclude, old)
        if old in renames or renames.get(new) == old:
            if old in US_RECODED and new not in renames and renames[old] not in (old, new):
                standing[new] = renames[old]
            continue
        if old in US_RECODED and named and not _matches(excluded, new):
            excluded.append(new)
        # A city that later joined a county stays apart from it if the config singles it out.
        if old in US_RECODED or not (named or old in rules.assign):
            standing[old] = renames.get(new, new)
    return standing | {old: standing.get(new, new) for old, new in renames.items()}, excluded


def _assign(areas: Areas, given: Mapping[str, str], zones: set[str], notices: Notices) -> None:
    spelt = {zone.lstrip("0"): zone for zone in sorted(zones)}
    for code, zone in given.items():
        area = areas.renamed.get(code, code)
        zone = zone if zone in zones else spelt.get(zone.lstrip("0"), zone)
        if zone not in zones:
            notices.refuse(
                "no_such_zone",
                f"areas.assign: there is no zone '{zone}'. Zones: {first_few(zones)}.",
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


class CrosswalkChain(NamedTuple):
    """Each level's areas, linked to those of the next level. The last level's are their own."""

    steps: list[Areas]
    targets: Sequence[set[str]] = ()  # by link: each code that it names as a zone, by any share

    def onto(self, depth: int) -> list[Areas]:
        """Link each level's areas to zones that are the areas of the level at `depth`."""
        beyond = _upwards(self.steps[depth:])[0]
        codes = [code for code in beyond.codes if beyond.renamed.get(code, code) == code]
        zone_of = {code: code for code in codes if beyond.fate(code) != EXCLUDED}
        lost = {code: {EXCLUDED: 1.0} for code in codes if code not in zone_of}
        zones = replace(beyond, zone_of=zone_of, split={}, lost=lost)
        levels = _upwards([*self.steps[:depth], zones])
        for step in self.steps[depth + 1 :]:
            levels.append(self._handed_down(step, levels[-1]))
        return levels

    def only(self, kept: set[str], depth: int) -> "CrosswalkChain":
        """The chain with all other areas of the level at `depth` excluded."""
        step = self.steps[depth]
        zone_of = {area: zone for area, zone in step.zone_of.items() if area in kept}
        split = {area: zones for area, zones in step.split.items() if area in kept}
        lost = step.lost | {code: {EXCLUDED: 1.0} for code in step.codes if code not in kept}
        step = replace(step, zone_of=zone_of, split=split, lost=lost)
        return CrosswalkChain([*self.steps[:depth], step, *self.steps[depth + 1 :]])

    def aggregated(self, values: pd.Series, start: int, end: int) -> pd.Series:
        """Add up values from the areas of one level into those of a later one."""
        for step in self.steps[start:end]:
            links = step.links()
            parts = links["area"].map(values) * links["share"]
            values = parts.groupby(links["zone"]).sum(min_count=1)
        return values

    def _handed_down(self, step: Areas, below: Areas) -> Areas:
        """A level above the zones: each of its areas has the zones that lie in it."""
        links = (
            self.steps[step.depth - 1]
            .links()
            .merge(below.links(), on="area", suffixes=("", "_below"))
        )
        links["share"] *= links["share_below"]
        split: dict[str, dict[str, float]] = {}
        for (area, zone), share in links.groupby(["zone", "zone_below"])["share"].sum().items():
            split.setdefault(area, {})[zone] = float(share)
        zone_of = {area: min(zones) for area, zones in split.items()}
        lost = {code: {EXCLUDED: 1.0} for code in step.codes if code not in split}
        return replace(step, zone_of=zone_of, split=split, lost=lost, holds_zones=True)


def _upwards(steps: Sequence[Areas]) -> list[Areas]:
    """Link each of the levels to where the last of them leads."""
    levels = [steps[-1]]
    for step in reversed(steps[:-1]):
        levels.insert(0, _through(step, levels[0]))
    return levels


def _through(step: Areas, after: Areas) -> Areas:
    """The areas of `step`, taken on through the next level to the zones."""
    joined = replace(step, zone_of={}, split={}, lost=dict(step.lost))
    for area, first in step.zone_of.items():
        zones: dict[str, float] = {}
        lost: dict[str, float] = {}
        for via, share in step.split.get(area, {first: 1.0}).items():
            if after.fate(via) == KEPT:
                for zone, part in after.split.get(via, {after.zone_of[via]: 1.0}).items():
                    zones[zone] = zones.get(zone, 0.0) + share * part
            for fate, part in after.fates(via).items():
                if fate != KEPT:
                    lost[fate] = lost.get(fate, 0.0) + share * part
        if zones:
            joined.zone_of[area] = max(zones, key=zones.__getitem__)
        if len(zones) > 1 or (zones and lost):
            joined.split[area] = zones
        if lost:
            joined.lost[area] = lost
    return joined


def settle_chain(
    data: DataSpec,
    links: Sequence[pd.DataFrame],
    files: Sequence[tuple[AreaFileSpec, pd.DataFrame]],
    cells: pd.DataFrame,
    notices: Notices,
) -> tuple[CrosswalkChain, list[int]]:
    """The chain that `links` make, and the depth of the level that keys each of `files`.

    The first of `files` is `cells`, the counts.
    """
    levels = _levels(data.crosswalk, links)
    depths = [level_of_file(levels, spec, distinct(t["area"]), notices) for spec, t in files]
    rules = _rules_by_level(as_list(data.areas), levels)
    steps, seen, targets = [], [], []
    for depth, level in enumerate(levels):
        keyed = [
            table for (_, table), its_depth in zip(files, depths, strict=True) if its_depth == depth
        ]
        columns = [link["area"] for link in links[depth : depth + 1]]
        columns += [links[depth - 1]["zone"]] if depth else []
        counted = any(table is cells for table in keyed)
        preset = county_rules(data.counts, cells) if counted else ({}, [])
        areas, spelt = spell_areas(
            [*columns, *(t["area"] for t in keyed)], [], rules[depth], preset
        )
        codes = {
            code for column in columns for code in distinct(restore_zeros(column, areas.width))
        }
        areas.names, areas.depth = level.names, depth
        areas.codes = sorted(codes | {areas.renamed.get(c, c) for c in (*codes, *spelt.assign)})
        areas.drops_unmatched = rules[depth].unmatched == "drop"
        steps.append(areas)
        seen.append(spelt)
    for depth, (spec, link) in enumerate(zip(data.crosswalk, links, strict=True)):
        after = steps[depth + 1]
        respelt = link.assign(zone=after.respell(link.assign(area=link["zone"]))["area"])
        link_areas(steps[depth], respelt, spec, seen[depth], notices, set(after.codes))
        targets.append(set(distinct(respelt["zone"])))
        if depth >= depths[0]:
            after.lost = {code: {EXCLUDED: 1.0} for code in _emptied(steps[depth], respelt)}
        elif seen[depth].exclude:
            notices.warn(
                "exclude_too_fine",
                f"areas.exclude: the counts are by {steps[depths[0]].names[0]}, so leaving out a "
                f"{steps[depth].names[0]} takes away none of their plants.",
            )
    _close(steps[-1], seen[-1])
    for areas, spelt in zip(steps, seen, strict=True):
        spelt.warn_if_idle(areas, notices)
    return CrosswalkChain(steps, targets), depths


def zone_depth(data: DataSpec, chain: CrosswalkChain) -> int:
    """The depth of the level whose areas are the study's zones."""
    if data.zone_level is None:
        return len(chain.steps) - 1
    return level_named([step.level() for step in chain.steps], data.zone_level, "zone_level")


def on_zones(chain: CrosswalkChain, depth: int, counted: int, notices: Notices) -> list[Areas]:
    """Link each level to the zones at `depth`, less those to which no area at `counted` leads."""
    levels = chain.onto(depth)
    if levels[counted].holds_zones:
        raise InputError(
            f"The counts are keyed by {levels[counted].names[0]}, and cannot be divided among the "
            f"finer zones of {levels[depth].names[0]}. Change `zone_level`."
        )
    if unreached := levels[depth].zones() - levels[counted].zones():
        notices.warn(
            "zones_unreached",
            f"No {levels[counted].names[0]} leads to the zones {first_few(unreached)}, so that no "
            "plant could be counted there. They were left out.",
        )
        levels = chain.only(levels[counted].zones(), depth).onto(depth)
    return levels


def _emptied(step: Areas, link: pd.DataFrame) -> list[str]:
    """The zones of a link whose areas are all excluded."""
    standing = rows_where(step.respell(link)["area"], lambda code: step.fate(code) != EXCLUDED)
    return sorted(
        set(distinct(link["zone"])) - set(distinct(link["zone"][standing])) - step.zones()
    )


def _close(last: Areas, rules: AreaRules) -> None:
    if rules.assign:
        raise InputError(
            f"areas.assign: {first_few(rules.assign)} is at the chain's end. Use `rename`."
        )
    kept = [code for code in last.codes if last.fate(code) == UNMATCHED]
    last.zone_of = {code: code for code in kept if last.renamed.get(code, code) == code}


def _levels(specs: Sequence[CrosswalkSpec], links: Sequence[pd.DataFrame]) -> list[Level]:
    """A level answers to `keyed_by`, if its link has one, and to the names of its columns."""
    levels = []
    for depth in range(len(links) + 1):
        names: list[str] = []
        codes: list[list[str]] = []
        if depth < len(links):
            named_by = (specs[depth].keyed_by, specs[depth].area)
            names += [name for name in named_by if isinstance(name, str)]
            codes.append(distinct(links[depth]["area"]))
        if depth:
            names.append(specs[depth - 1].zone)
            codes.append(distinct(links[depth - 1]["zone"]))
        if len(codes) == 2 and not Level([], codes[0]).shared_with(codes[1]):
            raise InputError(
                f"crosswalk[{depth}]: its areas, such as {first_few(codes[0], 2)}, are not the "
                f"zones of the link before it, such as {first_few(codes[1], 2)}. List the links "
                "from the finest to the coarsest, and check `area` and `area_pattern`."
            )
        names += ["zone"] if depth == len(links) else []
        names = list(dict.fromkeys(names or ["area"]))
        levels.append(Level(names, sorted({code for named_by in codes for code in named_by})))
    firsts = [level.names[0].casefold() for level in levels]
    if len(set(firsts)) < len(firsts):
        name = max(firsts, key=firsts.count)
        raise InputError(
            f"crosswalk: two levels are called '{name}'. Give each link a `keyed_by`, which names "
            "the level of its areas."
        )
    return levels


def _rules_by_level(given: list[AreasSpec], levels: list[Level]) -> list[AreasSpec]:
    """Sort the entries of `areas`. One that names no level goes to the only level with its code."""
    rules = [AreasSpec() for _ in levels]
    for entry in given:
        named = [level_named(levels, entry.keyed_by, "areas")] if entry.keyed_by else []
        for code in entry.exclude:
            [depth] = named or [level_of_rule(levels, "exclude", code, None)]
            rules[depth].exclude.append(code)
        for key, targets in (("rename", entry.rename), ("assign", entry.assign)):
            for code, target in targets.items():
                [depth] = named or [level_of_rule(levels, key, code, target)]
                getattr(rules[depth], key)[code] = target
        for depth in named or range(len(levels)):
            rules[depth] = replace(
                rules[depth], unmatched=entry.unmatched or rules[depth].unmatched
            )
    return rules
