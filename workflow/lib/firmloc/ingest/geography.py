"""The areas that each of a study's files is keyed by, spelt alike, and their zones."""

import string
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from firmloc.ingest.areas import (
    Areas,
    CrosswalkChain,
    on_zones,
    settle_areas,
    settle_chain,
    zone_depth,
)
from firmloc.ingest.codes import bare_codes
from firmloc.ingest.crosswalk import read_crosswalk
from firmloc.ingest.spec import CovariateSpec, DataSpec
from firmloc.io.columns import distinct, recode
from firmloc.io.notices import Notices
from firmloc.support.errors import InputError
from firmloc.support.text import first_few


class Geography(NamedTuple):
    """Outside a chain of crosswalks, every file has the same areas."""

    areas: Areas  # those of the counts
    of_covariate: dict[str, Areas]
    file: str  # the one that names the zones
    chain: CrosswalkChain | None = None
    markets: Mapping[str, str] = {}  # by area, where areas are kept apart: its zone, or "all"

    def by_area(self, has_crosswalk: bool) -> "Geography":
        """Keep the areas apart, as zones of their own. Their former zones become their markets."""
        markets = self.areas.zone_of if has_crosswalk else dict.fromkeys(self.areas.zone_of, "all")
        depth = self.areas.depth
        if self.chain:
            levels = self.chain.only(set(markets), depth).onto(depth)
        else:
            levels = [replace(self.areas, zone_of={area: area for area in markets}, split={})]
        of_covariate = {name: levels[areas.depth] for name, areas in self.of_covariate.items()}
        return Geography(_among(levels, depth), of_covariate, self.file, self.chain, markets)

    def reached(self, counted: set[str], covariate: str) -> set[str]:
        """The areas of a covariate's level in which the counts have a row, or can have none."""
        level = self.of_covariate[covariate]
        if level is self.areas:
            return counted
        if not self.chain or level.depth < self.areas.depth:
            return set(level.zone_of)
        finest = self.chain.steps[self.areas.depth].zone_of
        has_row = pd.Series({area: float(area in counted) for area in finest})
        rows = self.chain.aggregated(has_row, self.areas.depth, level.depth)
        # Under `split: largest`, an area in the link may get no row, and its plants go next door.
        linked = self.chain.targets[level.depth - 1] | set(rows.index)
        return (set(level.zone_of) & linked) - set(rows.index[rows == 0])

    def warn_if_unreached(self, counted: set[str], spec: CovariateSpec, notices: Notices) -> None:
        """A covariate of a finer level than the counts adds nothing for an area that it misses."""
        level = self.of_covariate[spec.name]
        if not self.chain or level.depth >= self.areas.depth:
            return
        each = pd.Series(1.0, list(self.chain.steps[level.depth].zone_of))
        reached = self.chain.aggregated(each, level.depth, self.areas.depth).dropna().index
        if missed := (counted & set(self.areas.zone_of)) - set(reached):
            notices.warn(
                "areas_unreached",
                f"{spec.path}: no {level.names[0]} leads to the areas {first_few(missed)} of the "
                f"counts, so their {spec.name} is taken as zero. Add them to the crosswalk.",
            )

    def weights(
        self, spec: CovariateSpec, tables: Mapping[str, pd.DataFrame]
    ) -> pd.DataFrame | None:
        """The table of a covariate's `weight`, on the covariate's own areas."""
        its_areas = self.of_covariate[spec.name]
        if not spec.weight or its_areas.holds_zones:
            return None
        table, level = tables[spec.weight], self.of_covariate[spec.weight]
        if level is its_areas or not self.chain:
            return table
        if level.depth > its_areas.depth:
            raise InputError(
                f"{spec.path}: {spec.name} is by {its_areas.names[0]}, but its weight only by "
                f"{level.names[0]}. Weight it by a covariate of its own level or a finer one."
            )
        values = table["value"].groupby(table["area"].astype(str)).sum(min_count=1)
        values = self.chain.aggregated(values, level.depth, its_areas.depth)
        # An area to which no finer one leads has no weight, which is not a missing one.
        values = values.reindex(list(its_areas.zone_of), fill_value=0.0)
        codes = {"area": values.index, "original_area": values.index}
        return pd.DataFrame(codes | {"value": values.to_numpy(), "file": table["file"].iloc[0]})


def settle_geography(
    data: DataSpec, cells: pd.DataFrame | None, tables: dict[str, pd.DataFrame], notices: Notices
) -> Geography | None:
    """Read the crosswalk, and link each file's areas to zones. None if a needed file is unread."""
    links = []
    for spec in data.crosswalk:
        with notices.collecting("bad_crosswalk"):
            links.append(read_crosswalk(spec, notices))
    if len(links) < len(data.crosswalk):
        return None
    if data.is_chain:
        return None if cells is None else _of_chain(data, links, cells, tables, notices)
    # A list of areas is not all areas.
    whole = [spec.name for spec in data.covariates if spec.column is not None]
    defining = [tables[name] for name in whole if name in tables]
    if not links and (len(defining) < len(whole) or (cells is None and not defining)):
        return None
    lists = [table for name, table in tables.items() if name not in whole]
    files = [table for table in (*links, *defining, cells, *lists) if table is not None]
    match_spellings(files, notices)
    areas = settle_areas(data, links[0] if links else None, defining, cells, lists, notices)
    return Geography(areas, dict.fromkeys(tables, areas), files[0]["file"].iloc[0])


def _of_chain(
    data: DataSpec,
    links: list[pd.DataFrame],
    cells: pd.DataFrame,
    tables: dict[str, pd.DataFrame],
    notices: Notices,
) -> Geography:
    files = [(spec, tables[spec.name]) for spec in data.covariates if spec.name in tables]
    chain, (counted, *depths) = settle_chain(
        data, links, [(data.counts, cells), *files], cells, notices
    )
    zones = zone_depth(data, chain)
    levels = on_zones(chain, zones, counted, notices)
    of_covariate = {name: levels[depth] for name, depth in zip(tables, depths, strict=True)}
    file = links[max(zones - 1, 0)]["file"].iloc[0]
    return Geography(_among(levels, counted), of_covariate, file, chain)


def _among(levels: list[Areas], depth: int) -> Areas:
    """The level at this depth, once it has been told of the others."""
    levels[depth].other_levels = levels[:depth] + levels[depth + 1 :]
    return levels[depth]


def match_to_study(table: pd.DataFrame, areas: Areas, notices: Notices) -> None:
    """Spell a further file's areas as the study does, where only a label or a prefix parts them."""
    known = pd.DataFrame({"area": pd.Categorical(list(areas.zone_of)), "file": "the study"})
    match_spellings([known, table], notices)


def match_spellings(tables: list[pd.DataFrame], notices: Notices) -> None:
    """If a table shares no code with the first, drop the labels and prefixes that part them."""
    first = tables[0]
    for other in tables[1:]:
        if _overlap(distinct(first["area"]), distinct(other["area"])):
            continue
        for pair in ([other], [first], [first, other]):
            before = [distinct(table["area"]) for table in (first, other)]
            after = [
                list(trimmed_codes(codes).values()) if any(table is t for t in pair) else codes
                for table, codes in zip((first, other), before, strict=True)
            ]
            if _overlap(*after) > 0.5:
                alike = [t for t in tables if _overlap(before[0], distinct(t["area"]))]
                changed = alike if any(first is table for table in pair) else []
                for table in changed + [t for t in pair if t is other]:
                    _trim(table, notices)
                break
        else:
            _refuse_check_digits(first, other)


def trimmed_codes(codes: Collection[str]) -> dict[str, str]:
    """Strip the codes of labels or, if there are none, of a prefix that they all share."""
    bare, prefixes = bare_codes(codes), {code.rstrip(string.digits) for code in codes}
    if set(bare.values()) == set(codes) and len(prefixes) == 1 and prefixes.isdisjoint(codes):
        return {code: code.removeprefix(min(prefixes)) for code in codes}
    return bare


def duplicate_coverage(
    areas: Areas, counted: Collection[str], measured: Collection[str]
) -> set[str]:
    """Find areas that cover the same ground twice, as Connecticut's counties and regions do.

    In a zone to which the config assigns areas, some are in the counts alone and others in a
    covariate alone. Then neither set lacks anything.
    """
    duplicated: set[str] = set()
    assigned = set(areas.assigned)
    members: dict[str, list[str]] = {areas.zone_of[area]: [] for area in assigned}
    for area, zone in areas.zone_of.items():
        members.get(zone, []).append(area)
    for group in members.values():
        in_counts = {area for area in group if area in counted and area not in measured}
        in_covariate = {area for area in group if area in measured and area not in counted}
        if in_counts and in_covariate and (in_counts <= assigned or in_covariate <= assigned):
            duplicated |= in_counts | in_covariate
    return duplicated


def _overlap(first: Collection[str], second: Collection[str]) -> float:
    """The share of the shorter list that is in the other, whatever their leading zeros."""
    one, other = ({code.lstrip("0") for code in codes} for codes in (first, second))
    return len(one & other) / max(min(len(one), len(other)), 1)


def _refuse_check_digits(*tables: pd.DataFrame) -> None:
    """Refuse a file that adds a digit to each code, as Brazil's and Spain's offices do."""
    for longer, shorter in (tables, tables[::-1]):
        codes, others = distinct(longer["area"]), distinct(shorter["area"])
        cut = {code[:-1] for code in codes}
        if len(cut) == len(codes) > 1 and min(map(len, cut)) > 2 and _overlap(cut, others) > 0.8:
            raise InputError(
                f"{longer['file'].iloc[0]}: its area codes, such as '{codes[0]}', match those of "
                f"{shorter['file'].iloc[0]} only without their last character. If that is a check "
                'digit, take it off with `area_pattern: "*?"` in the file\'s entry.'
            )


def _trim(table: pd.DataFrame, notices: Notices) -> None:
    codes = trimmed_codes(distinct(table["area"]))
    if changed := [(old, new) for old, new in codes.items() if old != new]:
        table["area"] = recode(table["area"], lambda code: codes.get(code, code))
        notices.warn(
            "codes_trimmed",
            f"{table['file'].iloc[0]}: area codes such as '{changed[0][0]}' were read as "
            f"'{changed[0][1]}', to match the other files. Set `area_pattern` to settle it.",
        )
