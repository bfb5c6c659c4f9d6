"""Counts that a caller holds in memory, put through the checks that a file's counts get."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from firmloc.ingest.areas import Areas
from firmloc.ingest.cells import Cells
from firmloc.ingest.checks.codes import (
    check_orientation,
    check_sector_codes,
    check_sector_sums,
    check_total_areas,
    check_wide_columns,
    check_years,
    check_zone_codes,
    overlapping_areas,
)
from firmloc.ingest.codes import is_total
from firmloc.ingest.column_names import is_named, names_a_period
from firmloc.ingest.selection import Selection, sums_of_areas
from firmloc.ingest.spec import CountsSpec, DataSpec
from firmloc.io.columns import texts_of
from firmloc.io.notices import DataWarning, Doubt, Notices, Problem, Remarks
from firmloc.support.errors import RECIPES


def check_frame(counts: pd.DataFrame, name: str, of_sectors: bool) -> Remarks:
    """Check whole numbers with zones down. `of_sectors` says that the columns are meant as sectors.

    Each column is fitted alone, so one that is no sector spoils no other, and is only a warning.
    """
    zones, labels = _labels(counts.index), counts.index.to_frame()
    yield from (of_levels := list(_check_levels(counts.index, name)))
    if (again := zones.duplicated()).any():
        yield Doubt(
            "repeated_zone", f"{name} has the zone '{zones[again][0]}' twice, as two zones."
        )
        return
    if labels.isna().any(axis=None):
        text = f"{name} has a row whose label is missing. It was taken for a zone."
        yield Doubt("label_missing", text)
    yield from (totals := list(check_total_areas(set(map(str, labels.to_numpy().ravel())), name)))
    # Rows with no labels may be simulated, and then one in many thousands does equal the others.
    is_labelled = not counts.index.equals(pd.RangeIndex(len(counts)))
    spec = CountsSpec(path=name, area=counts.index.name, wide="*", allow_sums=not is_labelled)
    cells = Cells(spec, _cells(counts, zones, name))
    areas = Areas(0, {}, (), (), dict(zip(zones, zones, strict=True)))
    recipes = {code: {code: 1} for code in texts_of(cells.rows["sector"])}
    selection = Selection(cells, areas, list(zones), recipes, list(recipes), DataSpec(spec))
    softened = Notices()
    if is_labelled:
        softened.add(check_zone_codes([zone for zone in zones if not is_total(zone)], name))
    if of_sectors:
        softened.add([*check_orientation(cells), *check_years(cells)])
        for check in (check_wide_columns, check_sector_codes, check_sector_sums):
            softened.add(check(selection))
    for kind in (Problem, DataWarning):
        yield from (DataWarning(r.code, r.text) for r in softened.remarks if isinstance(r, kind))
    if not any(isinstance(remark, Problem) for remark in of_levels + totals):
        rows = selection.rows_once if of_sectors else cells.rows
        yield from overlapping_areas(rows, sums_of_areas(rows, "plants", areas), "plants", spec)


def refuse_rows_of_totals(labels: Iterable[object], name: str) -> None:
    """Raise ValueError if a label says that its row is a total."""
    for remark in check_total_areas(set(map(str, labels)), name):
        if isinstance(remark, Problem):
            raise ValueError(remark.text)


def _check_levels(index: pd.Index, name: str) -> Remarks:
    """Grouping by zone and by sector, or by zone and year, gives each zone several rows."""
    varying = [level for level in range(index.nlevels) if len(index.unique(level)) > 1]
    for level in varying if len(varying) > 1 else ():
        called = str(index.names[level])
        if names_a_period(called) or is_named("sector", called):
            yield Problem(
                "rows_by_period",
                f"{name} has a row for each zone and {called}, and each row would be taken for a "
                f"zone. Use .unstack('{called}'), or keep one {called}. {RECIPES}",
            )
            return
    # Zones within regions fill little of the table of both levels, and zones by sectors most of it.
    is_grid = {str(name).lower() for name in index.names} in ({"x", "y"}, {"row", "col"})
    combinations = np.prod([len(index.unique(level)) for level in varying])
    if len(varying) > 1 and combinations < 1.9 * len(index) and not is_grid:
        yield Doubt(
            "rows_by_level",
            f"{name} has a row for nearly every combination of its index's levels, and each was "
            "taken for a zone. If one level holds sectors or years, use .unstack().",
        )


def _labels(index: pd.Index) -> pd.Index:
    """Spell each label as one text, without a pivot table's levels that never change."""
    levels = [index.get_level_values(level).map(str) for level in range(index.nlevels)]
    levels = [level for level in levels if level.nunique() > 1] or levels[-1:]
    return pd.Index([" ".join(parts).strip() for parts in zip(*levels, strict=True)])


def _cells(counts: pd.DataFrame, zones: pd.Index, name: str) -> pd.DataFrame:
    rows, columns = counts.shape
    area = pd.Categorical.from_codes(np.tile(np.arange(rows), columns), zones)
    sector = pd.Categorical(_labels(counts.columns)).take(np.arange(columns).repeat(rows))
    codes = dict.fromkeys(("area", "original_area", "written_area"), area)
    codes |= dict.fromkeys(("sector", "written_sector"), sector)
    file = pd.Categorical.from_codes(np.zeros(counts.size, np.int8), [name])
    return pd.DataFrame({**codes, "plants": counts.to_numpy(float).ravel("F"), "file": file})
