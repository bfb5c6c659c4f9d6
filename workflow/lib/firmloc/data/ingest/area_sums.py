"""Areas that a file lists beside their own parts: the objection, and what might mend it."""

import re

import numpy as np
import pandas as pd

from firmloc.data.ingest.area_level import by_closing_zeros, rows_at_level
from firmloc.data.ingest.areas import KEPT, Areas
from firmloc.data.ingest.labelled import bare_codes, is_total, split_label
from firmloc.data.ingest.overlaps import (
    MOST_LISTED,
    example_of,
    grid_of,
    is_register,
    report_double_count,
)
from firmloc.data.sums.hierarchy import Hierarchy
from firmloc.io.columns import distinct, holds
from firmloc.io.notices import Notices
from firmloc.io.tables import Spec
from firmloc.support.text import some

_SHORT_LIST = 20
_UNION = re.compile(r"(EU|EA|EEA|EFTA|OECD)(\d\d)?([_-].*)?")  # as Eurostat lists them


def check_areas(
    table: pd.DataFrame, value: str, areas: Areas, spec: Spec, notices: Notices
) -> set[str]:
    """Object to a kept area whose `value` is in other kept areas too. `table` has been respelt.

    Return the areas that are not kept, and whose plants some other row holds as well.
    """
    names, grid = grid_of(table, "own_area", "sector", value)
    codes = list(bare_codes(names).values())
    kept = np.array([areas.fate(areas.renamed.get(name, name)) == KEPT for name in names], bool)
    hierarchy = Hierarchy(grid, codes, exact=value == "plants" and is_register(spec))
    file, what = table["file"].iloc[0], "plants" if value == "plants" else "values"
    left = hierarchy.without_doubles(kept)
    if doubled := hierarchy.doubled(kept):
        certain = any(one.certain for one in doubled)
        report_double_count(
            f"{file}: some areas {'are' if certain else 'may be'} sums or copies of others, which "
            f"would count {what} twice: {example_of(doubled, names, grid)}.",
            certain,
            spec,
            notices,
        )
        _propose(table, names, kept, left, value == "plants", notices)
    elif value == "plants":
        _warn_of_loss(hierarchy.lost(kept), names, "`areas`", file, notices)
    _warn_of_wide_rows(hierarchy, codes, left, file, notices)
    return {names[row] for row in np.flatnonzero(hierarchy.counted_elsewhere(kept))}


def at_area_level(cells: pd.DataFrame, spec: Spec, notices: Notices) -> pd.DataFrame:
    """The counts of the level that `area_level` names, with a warning if that loses plants."""
    rows = rows_at_level(cells, spec, notices)
    names, grid = grid_of(cells, "area", "sector", "plants")
    at_level = set(cells["area"][rows].unique())
    kept = np.array([name in at_level for name in names], bool)
    hierarchy = Hierarchy(grid, list(bare_codes(names).values()), exact=is_register(spec))
    alone = ~kept & ~hierarchy.counted_elsewhere(kept) & (grid.totals > 0)
    alone &= grid.totals < 0.9 * grid.totals[kept].sum()  # a total that was not recognised
    lost = hierarchy.lost(kept) | {row: grid.totals[row] for row in np.flatnonzero(alone).tolist()}
    _warn_of_loss(lost, names, "`area_level`", spec["path"], notices)
    return cells[rows].reset_index(drop=True)


def _propose(
    table: pd.DataFrame,
    names: list[str],
    kept: np.ndarray,
    left: np.ndarray,
    of_counts: bool,
    notices: Notices,
) -> None:
    """Propose to keep only the rows in `left`: by a list if it is short, and else by a level."""
    staying, going = ({names[row] for row in np.flatnonzero(rows)} for rows in (left, kept & ~left))
    exclude = sorted(going)
    if len(going) > _SHORT_LIST:
        exclude = by_closing_zeros(going, staying)
        lengths, others = (
            {len(split_label(text)[0]) for text in distinct(table["written_area"][rows])}
            for rows in (holds(table["own_area"], codes.__contains__) for codes in (staying, going))
        )
        if of_counts and len(lengths) == 1 and not lengths & others:
            notices.propose(area_level=min(lengths))
    if len(exclude) <= MOST_LISTED:
        notices.propose(exclude=exclude)


def _warn_of_loss(
    lost: dict[int, float], names: list[str], key: str, file: str, notices: Notices
) -> None:
    if lost:
        notices.doubt(
            f"{file}: {key} leaves out {some(names[row] for row in lost)}, with "
            f"{sum(lost.values()):,.0f} plants that no remaining row seems to hold. To keep them, "
            "keep each of these areas in place of its parts."
        )


def _warn_of_wide_rows(
    hierarchy: Hierarchy, codes: list[str], kept: np.ndarray, file: str, notices: Notices
) -> None:
    """Kept rows that are in no sum that was found, but look like sums themselves."""
    totals, placed = hierarchy.grid.totals, np.zeros(len(codes), bool)
    for one in hierarchy.sums:
        placed[[*one.wholes, *one.parts]] = True
    wide = np.array([bool(_UNION.fullmatch(code)) for code in codes]) & (totals > np.median(totals))
    if any(one.certain for one in hierarchy.sums) and (kept & placed).sum() > kept.sum() / 2:
        wide |= totals > 2 * totals[kept & placed].max()
    if (wide := wide & kept & ~placed).any():
        notices.doubt(
            f"{file}: {some(codes[row] for row in np.flatnonzero(wide))} may be sums of other "
            "areas, which would count twice."
        )
        notices.propose(exclude=sorted(codes[row] for row in np.flatnonzero(wide)))
    for row in (row for row, code in enumerate(codes) if is_total(code) and not kept[row]):
        if totals[kept].sum() > 1.05 * totals[row] and totals[row] == totals.max() > 0:
            notices.doubt(
                f"{file}: the areas add up to {totals[kept].sum():,.0f}, but '{codes[row]}', which "
                f"seems their total, has {totals[row]:,.0f}. Some areas must be sums of others."
            )
