"""Areas that a file lists beside their own parts: the objection, and a cure that has been tried."""

import re

import numpy as np
import pandas as pd

from firmloc.data.files.columns import holds
from firmloc.data.files.remarks import some
from firmloc.data.files.table import Spec
from firmloc.data.ingest.area_level import by_closing_zeros, level_of_only, rows_at_level
from firmloc.data.ingest.areas import KEPT, Areas
from firmloc.data.ingest.labelled import bare_codes, is_total
from firmloc.data.ingest.notices import Notices
from firmloc.data.ingest.overlaps import (
    MOST_LISTED,
    example_of,
    grid_of,
    listed,
    report_double_count,
)
from firmloc.data.sums.cure import Hierarchy, tried_cure
from firmloc.data.sums.search import find_sums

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
    hierarchy = Hierarchy(grid, find_sums(grid, codes))
    file, what = table["file"].iloc[0], "plants" if value == "plants" else "values"
    cure = None
    if doubled := hierarchy.doubled(kept):
        certain = any(one.certain for one in doubled)
        advice = "Keep one level of areas, with `area_level` or `where`, and set `expect`."
        if cure := tried_cure(hierarchy, codes, kept):
            advice = _advice(table, names, kept, cure.kept) or advice
            if cure.lost:
                advice += f" The rows that remain lack {cure.lost:,.0f} that only wider ones hold."
        report_double_count(
            f"{file}: some areas {'are' if certain else 'may be'} sums or copies of others, which "
            f"would count {what} twice: {example_of(doubled, names, grid)}. {advice}",
            certain,
            spec,
            notices,
        )
    elif value == "plants":
        _warn_of_loss(hierarchy.lost(kept), names, "`areas`", file, notices)
    _warn_of_wide_rows(hierarchy, codes, cure.kept if cure else kept, file, notices)
    return {names[row] for row in np.flatnonzero(hierarchy.counted_elsewhere(kept))}


def at_area_level(cells: pd.DataFrame, spec: Spec, notices: Notices) -> pd.DataFrame:
    """The counts of the level that `area_level` names, with a warning if that loses plants."""
    rows = rows_at_level(cells, spec, notices)
    names, grid = grid_of(cells, "area", "sector", "plants")
    at_level = set(cells["area"][rows].unique())
    kept = np.array([name in at_level for name in names], bool)
    hierarchy = Hierarchy(grid, find_sums(grid, list(bare_codes(names).values())))
    alone = ~kept & ~hierarchy.counted_elsewhere(kept) & (grid.totals > 0)
    alone &= grid.totals < 0.9 * grid.totals[kept].sum()  # a total that was not recognised
    lost = hierarchy.lost(kept) | {row: grid.totals[row] for row in np.flatnonzero(alone).tolist()}
    _warn_of_loss(lost, names, "`area_level`", spec["path"], notices)
    return cells[rows].reset_index(drop=True)


def _advice(table: pd.DataFrame, names: list[str], kept: np.ndarray, left: np.ndarray) -> str:
    """A level if one keeps just the right rows, and a list to exclude if it is short or needed."""
    staying, going = ({names[row] for row in np.flatnonzero(own)} for own in (left, kept & ~left))
    written = [
        set(table["written_area"][holds(table["own_area"], own.__contains__)].unique())
        for own in (staying, going)
    ]
    level = level_of_only(*written)
    exclude = sorted(going) if len(going) <= _SHORT_LIST else by_closing_zeros(going, staying)
    cures = [f"read one level, with `area_level: {level}` in the file's entry"] if level else []
    if len(exclude) <= (_SHORT_LIST if level else MOST_LISTED):
        cures.append(f"leave out the rest, under `areas`, with `exclude: {listed(exclude)}`")
    return f"To count each once, {', or '.join(cures)}." if cures else ""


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
            "areas, which would count twice. If so, leave them out with `areas.exclude`."
        )
    for row in (row for row, code in enumerate(codes) if is_total(code) and not kept[row]):
        if totals[kept].sum() > 1.05 * totals[row] and totals[row] == totals.max() > 0:
            notices.doubt(
                f"{file}: the areas add up to {totals[kept].sum():,.0f}, but '{codes[row]}', which "
                f"seems their total, has {totals[row]:,.0f}. Some areas must be sums of others: "
                "keep one level with `area_level`."
            )
