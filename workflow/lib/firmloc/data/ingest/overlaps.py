"""Plants that a file lists twice: in a sector or a row, and again in its parts."""

import json
import re
from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from firmloc.data.files.columns import distinct, holds, texts_of
from firmloc.data.files.remarks import some
from firmloc.data.files.table import Spec
from firmloc.data.ingest.areas import KEPT, Areas
from firmloc.data.ingest.grouping import Recipes, Tree
from firmloc.data.ingest.labelled import is_name, is_total
from firmloc.data.ingest.notices import Notices
from firmloc.data.ingest.presets import TOTAL, US_RECODED
from firmloc.data.ingest.sector_codes import bare_sectors
from firmloc.data.rounding import common_step
from firmloc.data.sums.by_code import is_running_number
from firmloc.data.sums.cure import Hierarchy, tried_cure
from firmloc.data.sums.evidence import Grid, make_grid
from firmloc.data.sums.ledger import Sum
from firmloc.data.sums.search import find_sums

MOST_LISTED = 400  # codes in a cure that is meant to be pasted
_NOISE = 1.05  # rounding and noise can lift parts this far above their whole


def report_double_count(text: str, certain: bool, spec: Spec, notices: Notices) -> None:
    """A problem if the sum is beyond doubt and the config does not allow it, and else a warning."""
    if certain and not spec.get("allow_sums"):
        notices.problems.append(f"{text} If it is a coincidence, set `allow_sums: true` in counts.")
    else:
        notices.doubt(text)


def distinct_codes(cells: pd.DataFrame, recipes: Recipes, spec: Spec, notices: Notices) -> set[str]:
    """The codes that hold each of the file's plants once. Object to sectors that overlap."""
    net: dict[str, int] = {}
    for code, sign in (item for recipe in recipes.values() for item in recipe.items()):
        net[code] = net.get(code, 0) + sign
    counted = {code for code in net if net[code] > 0}
    everything = set(distinct(cells["sector"])) - {TOTAL}
    if spec.get("one_row_per_plant"):
        return everything
    overlapping = _check_sectors(cells, counted, recipes, spec, notices)
    if "level" in spec or "groups" not in spec:
        return counted - overlapping
    # The groups are some of the file's sectors, and its other codes stand for the rest.
    highest = set(Tree(everything).highest())
    return highest - _check_sectors(cells, highest, {}, spec, Notices())


def check_repeated_rows(table: pd.DataFrame, spec: Spec, notices: Notices) -> None:
    """Under `duplicates: sum`, one row of each cell may be the total of its size classes."""
    rows = table[table["plants"] > 0]
    cells = rows.groupby(["area", "sector"], observed=True)["plants"].agg(["sum", "max", "size"])
    cells = cells[cells["size"] > 1]
    step = common_step(rows["plants"].to_numpy())
    gap = (cells["sum"] - cells["max"] * (cells["sum"] / cells["max"]).round().clip(2, 4)).abs()
    rounding = np.where(step > 1, min(step, 10) * np.sqrt(cells["size"]), 0)
    matched = gap <= rounding + 0.02 * cells["max"]
    if len(cells) and matched.mean() >= 0.7:
        chances = ((2 * gap + step) / cells["max"])[matched].clip(upper=1)
        expected_false_matches = np.exp(
            np.log(chances).sum() + (~matched).sum() * np.log(len(cells))
        )
        if expected_false_matches < 0.05:
            report_double_count(
                f"{spec['path']}: in {matched.sum():,} of the {len(cells):,} cells that "
                "`duplicates: sum` adds up, one row equals the sum of the others, so it is a total "
                "or a copy, and would count plants twice. Leave it out with `where_not`.",
                expected_false_matches < 1e-6 and matched.mean() > 0.95,
                spec,
                notices,
            )


def without_second_codes(
    table: pd.DataFrame, value: str, areas: Areas, notices: Notices
) -> pd.DataFrame:
    """A file may list one area under its old code and again under its new one."""
    present = set(texts_of(table["own_area"]))
    sources: dict[str, list[str]] = {}
    for code in sorted(present & {*areas.renamed, *areas.renamed.values()}):
        sources.setdefault(areas.renamed.get(code, code), []).append(code)
    for area, codes in sources.items():
        if len(codes) < 2 or areas.fate(area) != KEPT:
            continue
        rows = table[holds(table["own_area"], codes.__contains__) & (table[value] != 0)]
        rows = rows.dropna(subset=value)
        keys = [key for key in ("sector", value) if key in rows]
        recoded = [old for old in codes if US_RECODED.get(old) in codes]
        copies = rows.duplicated(keys, keep=False).all() and len(rows) > 1
        where = f"{table['file'].iloc[0]}: {some(codes)}"
        if recoded and copies:
            table = table[~holds(table["own_area"], recoded.__contains__)]
            notices.warnings.append(f"{where} are one county, which was counted once.")
        elif (recoded and rows["own_area"].nunique() > 1) or copies:
            notices.warnings.append(
                f"{where} were added up as parts of one area, but may each be the whole of it. "
                "If so, leave one out with `where_not`."
            )
    return table


def _check_sectors(
    cells: pd.DataFrame, codes: set[str], recipes: Recipes, spec: Spec, notices: Notices
) -> set[str]:
    """Return the codes whose plants are in other codes too."""
    if len(codes) < 2:
        return set()
    rows = holds(cells["sector"], codes.__contains__)
    names, grid = grid_of(cells if rows.all() else cells[rows], "sector", "area", "plants")
    bare = bare_sectors(names)
    inner = _nested(bare, grid, spec, notices)
    named = {name for name in names if is_total(name)}
    outer, codes_of_rows = ~np.isin(names, list(inner)), list(bare.values())
    hierarchy = Hierarchy(grid.only(outer), find_sums(grid.only(outer), codes_of_rows))
    sums, left = hierarchy.sums, hierarchy.without_doubles(outer)
    cure = "keep one level with `where`"
    if sums and (tried := tried_cure(hierarchy, codes_of_rows, outer)):
        left = tried.kept
        # The codes inside a sum that is left out would otherwise come to stand for it.
        if not inner and (~left).sum() <= MOST_LISTED:
            going = listed(sorted(names[row] for row in np.flatnonzero(~left)))
            cure = f"count each once with `exclude_sectors: {going}`"
            cure += f", which loses {tried.lost:,.0f} that only the sums hold" if tried.lost else ""
    sector_of = {code: name for name, own in recipes.items() for code in own if own[code] > 0}
    sectors = np.array([sector_of.get(name, name) for name in names], object)
    within = [s for s in sums if set(sectors[s.wholes]) & set(sectors[hierarchy.below(s.wholes)])]
    certain = any(one.certain for one in within or sums)
    if within:
        report_double_count(
            f"{spec['path']}: a sector {'would' if certain else 'may'} add a code to its own "
            f"parts, and count plants twice: {example_of(within, names, grid)}. If so, {cure}.",
            certain,
            spec,
            notices,
        )
    elif sums:
        notices.doubt(
            f"{spec['path']}: some sectors {'are' if certain else 'may be'} sums of others, so "
            f"that the study's total counts plants twice: {example_of(sums, names, grid)}. Name "
            f"the sum of all in `total`, or {cure}."
        )
    doubles = {names[row] for row in np.flatnonzero(~left)}
    if named - doubles:
        notices.doubt(f"{spec['path']}: sector {some(named)} seems a total: see `total`.")
    return doubles | (named if len(named) < len(names) else set())


def _nested(bare: dict[str, str], grid: Grid, spec: Spec, notices: Notices) -> set[str]:
    """The sectors whose codes lie in another's, if the numbers bear that out."""
    row_of = {code: row for row, code in enumerate(bare.values()) if not is_name(code)}
    # A class such as 0-9 does not hold 10-49.
    row_of = {c: row for c, row in row_of.items() if c != TOTAL and not re.fullmatch(r"\d-\d", c)}
    tree, names = Tree(row_of), list(bare)
    children: dict[str, list[int]] = {}
    for code, parent in tree.parent.items():
        if parent:
            children.setdefault(parent, []).append(row_of[code])
    held = {
        parent: rows
        for parent, rows in children.items()
        if grid.totals[rows].sum() <= _NOISE * grid.totals[row_of[parent]] + grid.step
    }
    if not children or is_running_number(tree.codes, grid):
        return set()
    borne_out = len(held) >= 0.8 * len(children)
    if borne_out or any(parent[0].isdigit() for parent in children):
        parent, rows = next(iter((held or children).items()))
        cure = "Keep one level with `level`"
        covered = all(
            abs(grid.totals[row_of[code]] - grid.totals[own].sum()) <= grid.rounding(len(own))
            for code, own in children.items()
        )
        if covered and len(children) <= MOST_LISTED:
            wider = listed(sorted(names[row_of[code]] for code in children))
            cure += f", or only the finest codes with `exclude_sectors: {wider}`"
        notices.doubt(
            f"{spec['path']}: the codes are of several levels ('{names[rows[0]]}' lies in "
            f"'{names[row_of[parent]]}'), it seems. Each is a sector of its own, so the study's "
            f"total counts plants twice. {cure}."
        )
    return {names[row] for rows in children.values() for row in rows} if borne_out else set()


def grid_of(table: pd.DataFrame, by: str, across: str, value: str) -> tuple[list[str], Grid]:
    """The codes of the column `by`, in the order of the file, and their grid."""
    rows, order = pd.factorize(table[by].cat.codes.to_numpy())
    columns, width = np.zeros(len(table), int), 1
    if across in table:
        columns, used = pd.factorize(table[across].cat.codes.to_numpy())
        width = len(used)
    names = table[by].cat.categories[order].tolist()
    return names, make_grid(rows, columns, table[value].to_numpy(), (len(names), width))


def example_of(sums: Sequence[Sum], names: Sequence[str], grid: Grid) -> str:
    """The clearest of the sums, in words."""
    one = min(sums, key=lambda one: (not one.certain, len(one.parts) == 1))
    wholes, parts = (some((names[row] for row in rows), 3) for rows in (one.wholes, one.parts))
    return f"the {grid.totals[one.wholes].sum():,.0f} of {wholes} are also in {parts}"


def listed(codes: Collection[str]) -> str:
    """The codes as a list that can be pasted into a config."""
    return json.dumps(list(codes), ensure_ascii=False)
