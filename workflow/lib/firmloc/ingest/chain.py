"""A chain of crosswalks, such as ZIP code to county to zone, whose levels files are keyed by."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from firmloc.ingest.areas import (
    EXCLUDED,
    KEPT,
    UNMATCHED,
    AreaRules,
    Areas,
    link_areas,
    spell_areas,
)
from firmloc.ingest.codes import restore_zeros
from firmloc.ingest.crosswalk import Level, level_named, level_of_file, level_of_rule
from firmloc.ingest.presets import county_rules
from firmloc.ingest.spec import AreaFileSpec, AreasSpec, CrosswalkSpec, DataSpec
from firmloc.io.columns import distinct, holds
from firmloc.io.notices import Notices
from firmloc.support.errors import InputError
from firmloc.support.text import as_list, some


class CrosswalkChain(NamedTuple):
    """Each level's areas, linked to those of the next level. The last level's are their own."""

    steps: list[Areas]
    targets: Sequence[set[str]] = ()  # by link: each code that it names as a zone, by any share

    def onto(self, depth: int) -> list[Areas]:
        """Each level's areas, linked to zones that are the areas of the level at `depth`."""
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
        """Values that add up, gathered from the areas of one level into those of a later one."""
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
    """Each of the levels, linked to where the last of them leads."""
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
        keyed = [table for (_, table), at in zip(files, depths, strict=True) if at == depth]
        columns = [link["area"] for link in links[depth : depth + 1]]
        columns += [links[depth - 1]["zone"]] if depth else []
        counted = any(table is cells for table in keyed)
        preset = county_rules(data.counts, cells) if counted else ({}, [])
        areas, own = spell_areas([*columns, *(t["area"] for t in keyed)], [], rules[depth], preset)
        codes = {
            code for column in columns for code in distinct(restore_zeros(column, areas.width))
        }
        areas.names, areas.depth = level.names, depth
        areas.codes = sorted(codes | {areas.renamed.get(c, c) for c in (*codes, *own.assign)})
        areas.drops_unmatched = rules[depth].unmatched == "drop"
        steps.append(areas)
        seen.append(own)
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
    for areas, own in zip(steps, seen, strict=True):
        own.warn_if_idle(areas, notices)
    return CrosswalkChain(steps, targets), depths


def zone_depth(data: DataSpec, chain: CrosswalkChain) -> int:
    """The depth of the level whose areas are the study's zones."""
    if data.zone_level is None:
        return len(chain.steps) - 1
    return level_named([step.level() for step in chain.steps], data.zone_level, "zone_level")


def on_zones(chain: CrosswalkChain, depth: int, counted: int, notices: Notices) -> list[Areas]:
    """Each level on the zones at `depth`, less those to which no area at `counted` leads."""
    levels = chain.onto(depth)
    if levels[counted].holds_zones:
        raise InputError(
            f"The counts are keyed by {levels[counted].names[0]}, and cannot be divided among the "
            f"finer zones of {levels[depth].names[0]}. Change `zone_level`."
        )
    if unreached := levels[depth].zones() - levels[counted].zones():
        notices.warn(
            "zones_unreached",
            f"No {levels[counted].names[0]} leads to the zones {some(unreached)}, so that no plant "
            "could be counted there. They were left out.",
        )
        levels = chain.only(levels[counted].zones(), depth).onto(depth)
    return levels


def _emptied(step: Areas, link: pd.DataFrame) -> list[str]:
    """The zones of a link whose areas are all excluded."""
    standing = holds(step.respell(link)["area"], lambda code: step.fate(code) != EXCLUDED)
    return sorted(
        set(distinct(link["zone"])) - set(distinct(link["zone"][standing])) - step.zones()
    )


def _close(last: Areas, rules: AreaRules) -> None:
    if rules.assign:
        raise InputError(f"areas.assign: {some(rules.assign)} is at the chain's end. Use `rename`.")
    kept = [code for code in last.codes if last.fate(code) == UNMATCHED]
    last.zone_of = {code: code for code in kept if last.renamed.get(code, code) == code}


def _levels(specs: Sequence[CrosswalkSpec], links: Sequence[pd.DataFrame]) -> list[Level]:
    """A level answers to `keyed_by`, if its link has one, and to the names of its columns."""
    levels = []
    for depth in range(len(links) + 1):
        names: list[str] = []
        codes: list[list[str]] = []
        if depth < len(links):
            own = (specs[depth].keyed_by, specs[depth].area)
            names += [name for name in own if isinstance(name, str)]
            codes.append(distinct(links[depth]["area"]))
        if depth:
            names.append(specs[depth - 1].zone)
            codes.append(distinct(links[depth - 1]["zone"]))
        if len(codes) == 2 and not Level([], codes[0]).shared_with(codes[1]):
            raise InputError(
                f"crosswalk[{depth}]: its areas, such as {some(codes[0], 2)}, are not the zones of "
                f"the link before it, such as {some(codes[1], 2)}. List the links from the finest "
                "to the coarsest, and check `area` and `area_pattern`."
            )
        names += ["zone"] if depth == len(links) else []
        names = list(dict.fromkeys(names or ["area"]))
        levels.append(Level(names, sorted({code for own in codes for code in own})))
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
