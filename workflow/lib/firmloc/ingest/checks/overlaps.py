"""Plants that a file lists twice, in a sector or an area and again in its parts."""

import fnmatch
import re
from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from firmloc.ingest.cells import Cells
from firmloc.ingest.codes import bare_codes, is_at_level, is_total, split_label
from firmloc.ingest.sectors import COMBINED, Tree, stems
from firmloc.ingest.selection import AreaSums, Selection, grid_of
from firmloc.ingest.spec import CountsSpec
from firmloc.ingest.sums.evidence import Grid, Sum
from firmloc.ingest.sums.hierarchy import Hierarchy
from firmloc.io.columns import distinct, holds
from firmloc.io.notices import DataWarning, Doubt, Notice, Problem, Proposal, Remarks
from firmloc.support.text import some

MOST_LISTED = 400  # codes in a cure that is meant to be pasted
COINCIDENCE = "If no plant is there twice, set `allow_sums: true` in counts."
_SHORT_LIST = 20
_UNION = re.compile(r"(EU|EA|EEA|EFTA|OECD)(\d\d)?([_-].*)?")  # as Eurostat lists them


def double_count(code: str, text: str, certain: bool, spec: CountsSpec) -> Notice:
    """A problem if the sum is beyond doubt and the config does not allow it, and else a doubt."""
    if certain and not spec.allow_sums:
        return Problem(code, f"{text} {COINCIDENCE}")
    return Doubt(code, text)


def check_sector_sums(selection: Selection) -> Remarks:
    """Object to sectors whose plants are in other sectors too."""
    if not selection.sector_sums:
        return
    names, hierarchy, nesting, inner, doubles, totals = selection.sector_sums
    spec, sums = selection.spec, hierarchy.sums
    if nesting:
        yield Proposal(level=nesting.finest)
        if len(nesting.children) <= MOST_LISTED:
            yield Proposal(exclude_sectors=sorted(nesting.children))
        yield Doubt(
            "sectors_nest",
            f"{spec.path}: the codes are of several levels "
            f"('{nesting.children[nesting.example][0]}' lies in '{nesting.example}'), it seems. "
            "Each is a sector of its own, so the study's total counts plants twice.",
        )
    recipes = selection.recipes.items()
    sector_of = {code: name for name, recipe in recipes for code in recipe if recipe[code] > 0}
    sectors = np.array([sector_of.get(name, name) for name in names], object)
    within = [s for s in sums if set(sectors[s.wholes]) & set(sectors[hierarchy.below(s.wholes)])]
    certain = any(one.certain for one in within or sums)
    if within:
        text = (
            f"{spec.path}: a sector {'would' if certain else 'may'} add a code to its own parts, "
            f"and count plants twice: {_example(within, names, hierarchy.grid)}."
        )
        yield double_count("code_beside_parts", text, certain, spec)
    elif sums:
        yield Doubt(
            "sectors_overlap",
            f"{spec.path}: some sectors {'are' if certain else 'may be'} sums of others, so that "
            f"the study's total counts plants twice: {_example(sums, names, hierarchy.grid)}.",
        )
    if totals - doubles:
        yield Doubt("total_as_sector", f"{spec.path}: sector {some(totals)} seems a total.")
    # The codes inside a sum that is left out would come to stand for it, and wait for a next trial.
    if 0 < len(going := (doubles - inner) | totals) <= min(MOST_LISTED, len(names) - 1):
        yield Proposal(exclude_sectors=sorted(going))


def check_area_sums(selection: Selection) -> Remarks:
    """Object to a kept area whose plants are in other kept areas too."""
    return overlapping_areas(selection.rows_once, selection.area_sums, "plants", selection.spec)


def overlapping_areas(table: pd.DataFrame, sums: AreaSums, what: str, spec: CountsSpec) -> Remarks:
    """Object to areas that count `what` twice, which is "plants" or a covariate's "values"."""
    (names, codes, kept, hierarchy), file = sums, table["file"].iloc[0]
    left = hierarchy.without_doubles(kept)
    if doubled := hierarchy.doubled(kept):
        certain = any(one.certain for one in doubled)
        text = (
            f"{file}: some areas {'are' if certain else 'may be'} sums or copies of others, which "
            f"would count {what} twice: {_example(doubled, names, hierarchy.grid)}."
        )
        yield double_count("areas_overlap", text, certain, spec)
        yield from _proposals(table, names, kept, left, what == "plants")
    elif what == "plants":
        yield from _loss(hierarchy.lost(kept), names, "`areas`", file)
    yield from _wide_rows(hierarchy, codes, left, file)


def check_area_level(cells: Cells) -> Remarks:
    """Warn if `area_level` leaves out plants that no area of its level holds."""
    if not (level := cells.spec.area_level):
        return
    names, grid = grid_of(cells.rows, "area", "sector", "plants")
    kept = np.array([is_at_level(level, name) for name in names], bool)
    hierarchy = Hierarchy(grid, list(bare_codes(names).values()), cells.spec.one_row_per_plant)
    alone = ~kept & ~hierarchy.counted_elsewhere(kept) & (grid.totals > 0)
    alone &= grid.totals < 0.9 * grid.totals[kept].sum()  # a total that was not recognised
    lost = hierarchy.lost(kept) | {row: grid.totals[row] for row in np.flatnonzero(alone).tolist()}
    yield from _loss(lost, names, "`area_level`", cells.spec.path)


def check_wider_rows(selection: Selection) -> Remarks:
    """Warn of rows that hold more than the sector for which `level` or `groups` takes them."""
    if not (spec := selection.spec).regroups:
        return
    recipes = ((sector, selection.recipes[sector]) for sector in selection.chosen)
    used = {code: sector for sector, recipe in recipes for code in recipe if recipe[code] > 0}
    for code, sector in used.items():
        if (combined := COMBINED.match(code)) and combined["last"]:
            given = (spec.groups or {}).get(sector, [sector])
            prefixes = tuple(stem for prefix in given for stem in stems(prefix))
            if code not in given and not "".join(combined.groups()).startswith(prefixes):
                yield DataWarning(
                    "combined_row",
                    f"{spec.path}: the sector '{sector}' holds all of the row '{code}', which "
                    "cannot be divided. If that is meant, name the whole code in `groups`.",
                )
    tree, excluded = Tree(used), selection.cells.excluded
    held = [c for c in excluded if not is_total(c) and not COMBINED.match(c) and tree.above(c)]
    if held and not spec.one_row_per_plant:  # no row of a register holds another
        yield DataWarning(
            "excluded_but_held",
            f"{spec.path}: `exclude_sectors` left out the rows of {some(held)}, but wider rows "
            f"such as '{tree.above(held[0])}' still hold their plants. To take them out, make "
            "them a sector in `groups`, and choose the others with `sectors`.",
        )


def _proposals(
    table: pd.DataFrame, names: list[str], kept: np.ndarray, left: np.ndarray, of_counts: bool
) -> Remarks:
    """Propose to keep only the rows in `left`: by a list if it is short, and else by a level."""
    staying, going = ({names[row] for row in np.flatnonzero(rows)} for rows in (left, kept & ~left))
    exclude = sorted(going)
    if len(going) > _SHORT_LIST:
        exclude = _by_closing_zeros(going, staying)
        lengths, others = (
            {len(split_label(text)[0]) for text in distinct(table["written_area"][rows])}
            for rows in (
                holds(table["original_area"], codes.__contains__) for codes in (staying, going)
            )
        )
        if of_counts and len(lengths) == 1 and not lengths & others:
            yield Proposal(area_level=min(lengths))
    if len(exclude) <= MOST_LISTED:
        yield Proposal(exclude=exclude)


def _loss(lost: dict[int, float], names: list[str], key: str, file: str) -> Remarks:
    if lost:
        yield Doubt(
            "plants_lost",
            f"{file}: {key} leaves out {some(names[row] for row in lost)}, with "
            f"{sum(lost.values()):,.0f} plants that no remaining row seems to hold. To keep them, "
            "keep each of these areas in place of its parts.",
        )


def _wide_rows(hierarchy: Hierarchy, codes: list[str], kept: np.ndarray, file: str) -> Remarks:
    """Kept rows that are in no sum that was found, but look like sums themselves."""
    totals, placed = hierarchy.grid.totals, np.zeros(len(codes), bool)
    for one in hierarchy.sums:
        placed[[*one.wholes, *one.parts]] = True
    wide = np.array([bool(_UNION.fullmatch(code)) for code in codes]) & (totals > np.median(totals))
    if any(one.certain for one in hierarchy.sums) and (kept & placed).sum() > kept.sum() / 2:
        wide |= totals > 2 * totals[kept & placed].max()
    if (wide := wide & kept & ~placed).any():
        yield Doubt(
            "areas_may_overlap",
            f"{file}: {some(codes[row] for row in np.flatnonzero(wide))} may be sums of other "
            "areas, which would count twice.",
        )
        yield Proposal(exclude=sorted(codes[row] for row in np.flatnonzero(wide)))
    for row in (row for row, code in enumerate(codes) if is_total(code) and not kept[row]):
        if totals[kept].sum() > 1.05 * totals[row] and totals[row] == totals.max() > 0:
            yield Doubt(
                "areas_exceed_total",
                f"{file}: the areas add up to {totals[kept].sum():,.0f}, but '{codes[row]}', which "
                f"seems their total, has {totals[row]:,.0f}. Some areas must be sums of others.",
            )


def _by_closing_zeros(unwanted: Collection[str], others: Collection[str]) -> list[str]:
    """`unwanted`, with a pattern such as ??000 for those that one tells from `others`."""
    left, patterns = set(unwanted), []
    shapes = {re.sub("[^0]|0(?!0*$)", "?", code) for code in unwanted if code.endswith("0")}
    for pattern in sorted(shapes, key=lambda shape: (shape.count("0"), shape)):
        if len(fitting := fnmatch.filter(left, pattern)) > 1 and not fnmatch.filter(
            others, pattern
        ):
            left -= set(fitting)
            patterns.append(pattern)
    return patterns + sorted(left)


def _example(sums: Sequence[Sum], names: Sequence[str], grid: Grid) -> str:
    """The clearest of the sums, in words."""
    one = min(sums, key=lambda one: (not one.certain, len(one.parts) == 1))
    wholes, parts = (some((names[row] for row in rows), 3) for rows in (one.wholes, one.parts))
    return f"the {grid.totals[one.wholes].sum():,.0f} of {wholes} are also in {parts}"
