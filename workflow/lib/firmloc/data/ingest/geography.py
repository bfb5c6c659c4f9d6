"""The areas that each of a study's files is keyed by, and the zones that they lead to."""

from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd

from firmloc.data.ingest.areas import Areas, settle_areas
from firmloc.data.ingest.chain import CrosswalkChain, on_zones, settle_chain, zone_depth
from firmloc.data.ingest.crosswalk import read_crosswalk
from firmloc.data.ingest.matching import match_spellings
from firmloc.io.notices import Notices
from firmloc.io.tables import Spec
from firmloc.support.errors import InputError
from firmloc.support.text import some


class Geography(NamedTuple):
    """Outside a chain of crosswalks, every file has the same areas."""

    areas: Areas  # those of the counts
    of_covariate: dict[str, Areas]
    markets: dict[str, str]  # by area, where areas are kept apart: its zone, or "all"
    chain: CrosswalkChain | None = None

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

    def warn_if_unreached(self, counted: set[str], spec: Spec, notices: Notices) -> None:
        """A covariate of a finer level than the counts adds nothing for an area that it misses."""
        level = self.of_covariate[spec["name"]]
        if not self.chain or level.depth >= self.areas.depth:
            return
        each = pd.Series(1.0, list(self.chain.steps[level.depth].zone_of))
        reached = self.chain.aggregated(each, level.depth, self.areas.depth).dropna().index
        if missed := (counted & set(self.areas.zone_of)) - set(reached):
            notices.warnings.append(
                f"{spec['path']}: no {level.names[0]} leads to the areas {some(missed)} of the "
                f"counts, so their {spec['name']} is taken as zero. Add them to the crosswalk."
            )

    def weights(self, spec: Spec, tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame | None:
        """The table of a covariate's `weight`, on the covariate's own areas."""
        own = self.of_covariate[spec["name"]]
        if "weight" not in spec or own.holds_zones:
            return None
        table, level = tables[spec["weight"]], self.of_covariate[spec["weight"]]
        if level is own or not self.chain:
            return table
        if level.depth > own.depth:
            raise InputError(
                f"{spec['path']}: {spec['name']} is by {own.names[0]}, but its weight only by "
                f"{level.names[0]}. Weight it by a covariate of its own level or a finer one."
            )
        values = table["value"].groupby(table["area"].astype(str)).sum(min_count=1)
        values = self.chain.aggregated(values, level.depth, own.depth)
        # An area to which no finer one leads has no weight, which is not a missing one.
        values = values.reindex(list(own.zone_of), fill_value=0.0)
        codes = {"area": values.index, "own_area": values.index}
        return pd.DataFrame(codes | {"value": values.to_numpy(), "file": table["file"].iloc[0]})


def settle_geography(
    config: Spec,
    cells: pd.DataFrame | None,
    tables: dict[str, pd.DataFrame],
    by_area: bool,
    notices: Notices,
) -> Geography | None:
    """None if a file that defines the zones could not be read. `by_area` keeps areas apart."""
    given = config.get("crosswalk", [])
    specs, links = given if isinstance(given, list) else [given], []
    for spec in specs:
        with notices.collecting():
            links.append(read_crosswalk(spec, notices))
    if len(links) < len(specs):
        return None
    if links and isinstance(given, list):
        return None if cells is None else _of_chain(config, links, cells, tables, by_area, notices)
    # A list of areas is not all areas.
    whole = [spec["name"] for spec in config.get("covariates", []) if "column" in spec]
    defining = [tables[name] for name in whole if name in tables]
    if not links and (len(defining) < len(whole) or (cells is None and not defining)):
        return None
    lists = [table for name, table in tables.items() if name not in whole]
    match_spellings([t for t in (*links, *defining, cells, *lists) if t is not None], notices)
    areas = settle_areas(config, links[0] if links else None, defining, cells, lists, notices)
    markets = {}
    if by_area:
        markets = areas.zone_of if links else dict.fromkeys(areas.zone_of, "all")
        areas.zone_of, areas.split = {area: area for area in markets}, {}
    return Geography(areas, dict.fromkeys(tables, areas), markets)


def _of_chain(
    config: Spec,
    links: list[pd.DataFrame],
    cells: pd.DataFrame,
    tables: dict[str, pd.DataFrame],
    by_area: bool,
    notices: Notices,
) -> Geography:
    specs = {spec["name"]: spec for spec in config.get("covariates", [])}
    files = [(config["counts"], cells), *((specs[name], table) for name, table in tables.items())]
    chain, (counted, *depths) = settle_chain(config, links, files, cells, notices)
    depth = zone_depth(config, chain)
    levels = on_zones(chain, depth, counted, links[max(depth - 1, 0)]["file"].iloc[0], notices)
    markets = {}
    if by_area:
        markets = levels[counted].zone_of
        levels = chain.only(set(markets), counted).onto(counted)
    areas = levels[counted]
    areas.other_levels = [level for level in levels if level is not areas]
    of_covariate = {name: levels[at] for name, at in zip(tables, depths, strict=True)}
    return Geography(areas, of_covariate, markets, chain)
