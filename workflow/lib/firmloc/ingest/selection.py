"""Which of a file's cells a study uses, and which of them are sums of others."""

import difflib
import re
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from firmloc.ingest.areas import EXCLUDED, KEPT, UNALLOCATED, UNMATCHED, Areas
from firmloc.ingest.cells import Cells
from firmloc.ingest.codes import bare_codes, is_name, is_total
from firmloc.ingest.presets import TOTAL, US_RECODED
from firmloc.ingest.sectors import (
    Recipes,
    Tree,
    bare_sectors,
    code_length,
    net_recipe,
    recipes_of,
    with_bare_groups,
)
from firmloc.ingest.spec import CountsSpec, DataSpec
from firmloc.ingest.sums.evidence import Grid, make_grid
from firmloc.ingest.sums.hierarchy import Hierarchy
from firmloc.ingest.sums.searches import is_running_number
from firmloc.io.columns import distinct, rows_where, texts_of
from firmloc.io.notices import Notices
from firmloc.support.disk import sector_folder
from firmloc.support.errors import InputError
from firmloc.support.text import first_few

MOST_SECTORS, MOST_CELLS = 5_000, 200_000_000
FATES = [EXCLUDED, UNALLOCATED, UNMATCHED, "zone_dropped", KEPT]
_NOISE = 1.05  # rounding and noise can lift parts this far above their whole


class Nesting(NamedTuple):
    """Sectors whose codes lie in those of others."""

    children: dict[str, list[str]]  # by sector
    example: str  # a sector that has some
    finest: int  # the length of the longest code
    is_borne_out: bool  # by the numbers


class SectorSums(NamedTuple):
    """The sectors of a file that hold other sectors."""

    names: list[str]
    hierarchy: Hierarchy
    nesting: Nesting | None
    inner: set[str]  # those that the nesting puts inside others
    doubles: set[str]  # those, and the rest whose plants are in other sectors too
    totals: set[str]  # those that are called so


class AreaSums(NamedTuple):
    """The areas of a table that hold other areas."""

    names: list[str]
    codes: list[str]  # without their labels
    kept: np.ndarray
    hierarchy: Hierarchy


@dataclass(frozen=True)
class Selection:
    """A file's cells, beside the study's zones and sectors. The checks and the tally read it."""

    cells: Cells
    areas: Areas
    zones: list[str]
    recipes: Recipes  # of all the file's sectors
    chosen: list[str]
    data: DataSpec

    @property
    def rows(self) -> pd.DataFrame:
        return self.cells.rows

    @property
    def spec(self) -> CountsSpec:
        return self.cells.spec

    @cached_property
    def shares(self) -> sparse.csr_array:
        """[zone, area]: the share of the area that lies in the zone."""
        links, codes = self.areas.links(), texts_of(self.rows["area"])
        zone = pd.Index(self.zones).get_indexer(links["zone"])
        area = pd.Index(codes).get_indexer(links["area"])
        both = (zone >= 0) & (area >= 0)
        shares = links["share"].to_numpy(float)[both]
        return sparse.csr_array((shares, (zone[both], area[both])), (len(self.zones), len(codes)))

    @cached_property
    def fates(self) -> pd.DataFrame:
        """Each area's share (down) in each fate. In a chain, each link's losses follow."""
        areas, codes = self.areas, texts_of(self.rows["area"])
        links = [level.unmatched_fate() for level in areas.levels()[areas.depth :] if level.names]
        shares = pd.DataFrame(map(areas.fates, codes), codes, [*FATES, *links], float).fillna(0.0)
        shares[UNMATCHED] += shares[links].sum(axis=1)
        inside = self.shares.sum(axis=0).round(12)
        shares["zone_dropped"], shares[KEPT] = (shares[KEPT] - inside).round(12), inside
        return shares.drop(columns=[name for name in links[-1:] if not shares[name].any()])

    @cached_property
    def kept(self) -> np.ndarray:
        """Mark the cells whose area lies in the study's zones, if only in part."""
        return self.fates[KEPT].to_numpy()[self.rows["area"].cat.codes] > 0

    @property
    def mixes(self) -> list[str]:
        """The covariates that are made of every sector's plants, chosen or not."""
        kinds = ("other_plants", "variety", "related")
        return [spec.name for spec in self.data.covariates if spec.derive in kinds]

    @cached_property
    def codes(self) -> set[str]:
        """The sector codes that the study uses."""
        sectors = self.recipes if self.mixes else self.chosen
        codes = {code for sector in sectors for code in self.recipes[sector]}
        uses_all = any(spec.derive == "other_plants" for spec in self.data.covariates)
        return codes | self.once if uses_all else codes

    @cached_property
    def used(self) -> np.ndarray:
        """Mark the cells of those codes."""
        return rows_where(self.rows["sector"], self.codes.__contains__)

    @cached_property
    def counted(self) -> set[str]:
        """The codes that the file's sectors add up."""
        if self.spec.one_row_per_plant:
            return set(distinct(self.rows["sector"])) - {TOTAL}
        return set(+net_recipe(self.recipes.values()))

    @cached_property
    def sector_sums(self) -> SectorSums | None:
        """The sums among those codes. None if there is only one."""
        return _sector_sums(self.cells, self.counted)

    @cached_property
    def once(self) -> set[str]:
        """The codes that hold each of the file's plants once."""
        codes, sums, spec = self.counted, self.sector_sums, self.spec
        if spec.groups is not None and not spec.level and not spec.one_row_per_plant:
            # The groups are some of the file's sectors, and its other codes stand for the rest.
            codes = set(Tree(set(distinct(self.rows["sector"])) - {TOTAL}).highest())
            sums = _sector_sums(self.cells, codes)
        if not sums:
            return codes
        return codes - sums.doubles - (sums.totals if sums.totals != codes else set())

    @cached_property
    def rows_once(self) -> pd.DataFrame:
        """The cells of those codes."""
        return _of_codes(self.rows, self.once)

    @cached_property
    def area_sums(self) -> AreaSums:
        """The sums among their areas."""
        return sums_of_areas(self.rows_once, "plants", self.areas, self.spec.one_row_per_plant)

    @cached_property
    def is_sum(self) -> np.ndarray:
        """Mark the cells of areas that are left out, and whose plants other rows hold too."""
        names, _, kept, hierarchy = self.area_sums
        sums = {names[row] for row in np.flatnonzero(hierarchy.counted_elsewhere(kept))}
        totals = filter(is_total, texts_of(self.rows["area"]))
        sums |= {code for code in totals if self.areas.fate(code) == EXCLUDED}
        return rows_where(self.rows["original_area"], sums.__contains__)


def select(
    cells: Cells, areas: Areas, zones: list[str], data: DataSpec, notices: Notices
) -> Selection:
    """Respell the cells' areas, make sectors of their codes, and choose the study's."""
    spec = with_bare_groups(cells.spec, cells.rows)
    rows = without_second_codes(areas.respell(cells.rows), "plants", areas, notices)
    recipes = recipes_of(distinct(rows["sector"]), spec, notices)
    chosen = _chosen(recipes, data, len(zones))
    return Selection(replace(cells, spec=spec, rows=rows), areas, zones, recipes, chosen, data)


def without_second_codes(
    table: pd.DataFrame, value: str, areas: Areas, notices: Notices
) -> pd.DataFrame:
    """Drop the second listing of an area that a file has under its old code and its new one."""
    present = set(texts_of(table["original_area"]))
    sources: dict[str, list[str]] = {}
    for code in sorted(present & {*areas.renamed, *areas.renamed.values()}):
        sources.setdefault(areas.renamed.get(code, code), []).append(code)
    for area, codes in sources.items():
        if len(codes) < 2 or areas.fate(area) != KEPT:
            continue
        rows = table[rows_where(table["original_area"], codes.__contains__) & (table[value] != 0)]
        rows = rows.dropna(subset=value)
        keys = [key for key in ("sector", value) if key in rows]
        recoded = [old for old in codes if US_RECODED.get(old) in codes]
        copies = rows.duplicated(keys, keep=False).all() and len(rows) > 1
        where = f"{table['file'].iloc[0]}: {first_few(codes)}"
        if recoded and copies:
            table = table[~rows_where(table["original_area"], recoded.__contains__)]
            notices.warn("county_twice", f"{where} are one county, which was counted once.")
        elif (recoded and rows["original_area"].nunique() > 1) or copies:
            notices.warn(
                "parts_may_be_whole",
                f"{where} were added up as parts of one area, but may each be the whole of it.",
            )
    return table


def _chosen(recipes: Recipes, data: DataSpec, zones: int) -> list[str]:
    path = data.counts.path
    for sector in data.sectors or []:
        if sector not in recipes:
            same = [code for code in recipes if code.lstrip("0") == sector.lstrip("0")]
            close = same or difflib.get_close_matches(sector, list(recipes), n=1, cutoff=0.0)
            raise InputError(
                f"sectors: {path} has no sector '{sector}'. Did you mean {first_few(close)}?"
            )
    if len(recipes) > MOST_SECTORS or len(recipes) * zones > MOST_CELLS:
        raise InputError(
            f"{path} has {len(recipes):,} sectors in {zones:,} zones. The limits are "
            f"{MOST_SECTORS:,} sectors and {MOST_CELLS:,} cells: set `level` or `groups`."
        )
    for key, sectors in data.named_sectors.items():
        if unknown := set(sectors) - set(recipes):
            raise InputError(f"{key}: {path} has no sector {first_few(unknown)}. Correct the code.")
    chosen = sorted(recipes if data.sectors is None else data.sectors)
    folders: dict[str, str] = {}
    for sector in chosen:
        if (other := folders.setdefault(sector_folder(sector).lower(), sector)) != sector:
            raise InputError(
                f"{path}: sectors '{other}' and '{sector}' differ only in case. Mend one."
            )
    if not chosen:
        raise InputError(f"{path} has only rows of totals. Check `where` and `total`.")
    return chosen


def sums_of_areas(table: pd.DataFrame, value: str, areas: Areas, exact: bool = False) -> AreaSums:
    """Find the areas whose `value` is in other areas too. `table` has been respelt."""
    names, grid = grid_of(table, "original_area", "sector", value)
    codes = list(bare_codes(names).values())
    kept = np.array([areas.fate(areas.renamed.get(name, name)) == KEPT for name in names], bool)
    return AreaSums(names, codes, kept, Hierarchy(grid, codes, exact))


def _sector_sums(cells: Cells, codes: set[str]) -> SectorSums | None:
    if len(codes) < 2:
        return None
    names, grid = grid_of(_of_codes(cells.rows, codes), "sector", "area", "plants")
    bare, is_register = bare_sectors(names), cells.spec.one_row_per_plant
    nesting, inner = None if is_register else _nesting(bare, grid), set()
    if nesting and nesting.is_borne_out:
        inner = {child for children in nesting.children.values() for child in children}
    outer = ~np.isin(names, list(inner))
    hierarchy = Hierarchy(grid.only(outer), list(bare.values()), exact=is_register)
    doubles = {names[row] for row in np.flatnonzero(~hierarchy.without_doubles(outer))}
    return SectorSums(names, hierarchy, nesting, inner, doubles, set(filter(is_total, names)))


def _nesting(bare: dict[str, str], grid: Grid) -> Nesting | None:
    """Find the codes that lie in others, if they are numbers or if the plants bear that out."""
    row_of = {code: row for row, code in enumerate(bare.values()) if not is_name(code)}
    # A class such as 0-9 does not hold 10-49.
    row_of = {c: row for c, row in row_of.items() if c != TOTAL and not re.fullmatch(r"\d-\d", c)}
    tree, names = Tree(row_of), list(bare)
    children: dict[str, list[int]] = {}
    for code, parent in tree.parent.items():
        if parent:
            children.setdefault(parent, []).append(row_of[code])
    if not children or is_running_number(tree.codes, grid):
        return None
    holding = [
        parent
        for parent, rows in children.items()
        if grid.totals[rows].sum() <= _NOISE * grid.totals[row_of[parent]] + grid.step
    ]
    is_borne_out = len(holding) >= 0.8 * len(children)
    if not (is_borne_out or any(parent[0].isdigit() for parent in children)):
        return None
    by_name = {names[row_of[code]]: [names[row] for row in rows] for code, rows in children.items()}
    example = names[row_of[next(iter(holding or children))]]
    return Nesting(by_name, example, max(map(code_length, tree.codes)), is_borne_out)


def _of_codes(cells: pd.DataFrame, codes: set[str]) -> pd.DataFrame:
    rows = rows_where(cells["sector"], codes.__contains__)
    return cells if rows.all() else cells[rows]


def grid_of(table: pd.DataFrame, by: str, across: str, value: str) -> tuple[list[str], Grid]:
    """The codes of the column `by`, in the order of the file, and their grid."""
    rows, order = pd.factorize(table[by].cat.codes.to_numpy())
    columns, width = np.zeros(len(table), int), 1
    if across in table:
        columns, used = pd.factorize(table[across].cat.codes.to_numpy())
        width = len(used)
    names = table[by].cat.categories[order].tolist()
    return names, make_grid(rows, columns, table[value].to_numpy(), (len(names), width))
