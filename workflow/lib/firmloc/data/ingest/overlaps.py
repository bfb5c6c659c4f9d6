"""Plants that a file lists twice: in a sector or a row, and again in its parts."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from firmloc.data.ingest.areas import KEPT, Areas
from firmloc.data.ingest.grouping import Recipes, Tree
from firmloc.data.ingest.labelled import is_name, is_total
from firmloc.data.ingest.presets import TOTAL, US_RECODED
from firmloc.data.ingest.sector_codes import bare_sectors
from firmloc.data.sums.by_code import is_running_number
from firmloc.data.sums.evidence import Grid, make_grid
from firmloc.data.sums.hierarchy import Hierarchy
from firmloc.data.sums.ledger import Sum
from firmloc.io.columns import distinct, holds, texts_of
from firmloc.io.notices import Notices
from firmloc.io.tables import Spec
from firmloc.support.text import some

MOST_LISTED = 400  # codes in a cure that is meant to be pasted
COINCIDENCE = "If no plant is there twice, set `allow_sums: true` in counts."
_NOISE = 1.05  # rounding and noise can lift parts this far above their whole


def is_register(spec: Spec) -> bool:
    """Whether the file lists plants one by one."""
    return bool(spec.get("one_row_per_plant"))


def report_double_count(text: str, certain: bool, spec: Spec, notices: Notices) -> None:
    """A problem if the sum is beyond doubt and the config does not allow it, and else a warning."""
    if certain and not spec.get("allow_sums"):
        notices.problems.append(f"{text} {COINCIDENCE}")
    else:
        notices.doubt(text)


def distinct_codes(cells: pd.DataFrame, recipes: Recipes, spec: Spec, notices: Notices) -> set[str]:
    """The codes that hold each of the file's plants once. Object to sectors that overlap."""
    net: dict[str, int] = {}
    for code, sign in (item for recipe in recipes.values() for item in recipe.items()):
        net[code] = net.get(code, 0) + sign
    counted = {code for code in net if net[code] > 0}
    everything = set(distinct(cells["sector"])) - {TOTAL}
    if is_register(spec):
        return everything - _check_sectors(cells, everything, recipes, spec, notices)
    overlapping = _check_sectors(cells, counted, recipes, spec, notices)
    if "level" in spec or "groups" not in spec:
        return counted - overlapping
    # The groups are some of the file's sectors, and its other codes stand for the rest.
    highest = set(Tree(everything).highest())
    return highest - _check_sectors(cells, highest, {}, spec, Notices())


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
                f"{where} were added up as parts of one area, but may each be the whole of it."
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
    inner = set() if is_register(spec) else _nested(bare, grid, spec, notices)
    named = {name for name in names if is_total(name)}
    outer, codes_of_rows = ~np.isin(names, list(inner)), list(bare.values())
    hierarchy = Hierarchy(grid.only(outer), codes_of_rows, exact=is_register(spec))
    sums, left = hierarchy.sums, hierarchy.without_doubles(outer)
    sector_of = {code: name for name, own in recipes.items() for code in own if own[code] > 0}
    sectors = np.array([sector_of.get(name, name) for name in names], object)
    within = [s for s in sums if set(sectors[s.wholes]) & set(sectors[hierarchy.below(s.wholes)])]
    certain = any(one.certain for one in within or sums)
    if within:
        report_double_count(
            f"{spec['path']}: a sector {'would' if certain else 'may'} add a code to its own "
            f"parts, and count plants twice: {example_of(within, names, grid)}.",
            certain,
            spec,
            notices,
        )
    elif sums:
        notices.doubt(
            f"{spec['path']}: some sectors {'are' if certain else 'may be'} sums of others, so "
            f"that the study's total counts plants twice: {example_of(sums, names, grid)}."
        )
    doubles = {names[row] for row in np.flatnonzero(~left)}
    if named - doubles:
        notices.doubt(f"{spec['path']}: sector {some(named)} seems a total.")
    # The codes inside a sum that is left out would come to stand for it, and wait for a next trial.
    if 0 < len(going := (doubles - inner) | named) <= min(MOST_LISTED, len(names) - 1):
        notices.propose(exclude_sectors=sorted(going))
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
        finest = max(sum(map(str.isalnum, code.partition("-")[0])) for code in tree.codes)
        notices.propose(level=finest)
        if len(children) <= MOST_LISTED:
            notices.propose(exclude_sectors=sorted(names[row_of[code]] for code in children))
        notices.doubt(
            f"{spec['path']}: the codes are of several levels ('{names[rows[0]]}' lies in "
            f"'{names[row_of[parent]]}'), it seems. Each is a sector of its own, so the study's "
            "total counts plants twice."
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
