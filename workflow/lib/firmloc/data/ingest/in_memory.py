"""Counts that a caller holds in memory, put through the checks that a file's counts get."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from firmloc.data.ingest.area_sums import check_areas
from firmloc.data.ingest.areas import Areas
from firmloc.data.ingest.column_names import is_named, names_a_period
from firmloc.data.ingest.labelled import is_total
from firmloc.data.ingest.odd_codes import check_sector_codes, check_zone_codes, refuse_total_areas
from firmloc.data.ingest.overlaps import distinct_codes
from firmloc.data.ingest.wide_columns import check_orientation, check_wide_columns, warn_of_years
from firmloc.io.notices import Notices
from firmloc.support.errors import RECIPES


def check_frame(counts: pd.DataFrame, name: str, of_sectors: bool) -> Notices:
    """Check whole numbers with zones down. `of_sectors` says that the columns are meant as sectors.

    Each column is fitted alone, so one that is no sector spoils no other, and is only a warning.
    """
    notices, zones = Notices(), _labels(counts.index)
    _check_levels(counts.index, name, notices)
    if (again := zones.duplicated()).any():
        notices.doubt(f"{name} has the zone '{zones[again][0]}' twice, as two zones.")
        return notices
    if counts.index.to_frame().isna().any(axis=None):
        notices.doubt(f"{name} has a row whose label is missing. It was taken for a zone.")
    refuse_total_areas(set(map(str, counts.index.to_frame().to_numpy().ravel())), name, notices)
    # Rows with no labels may be simulated, and then one in many thousands does equal the others.
    is_labelled = not counts.index.equals(pd.RangeIndex(len(counts)))
    spec = {"path": name, "area": counts.index.name, "wide": "*", "allow_sums": not is_labelled}
    cells, of_columns = _cells(counts, zones, name), Notices()
    if is_labelled:
        check_zone_codes([zone for zone in zones if not is_total(zone)], name, of_columns)
    if of_sectors:
        sectors = list(cells["sector"].cat.categories)
        check_orientation(cells, spec, of_columns)
        warn_of_years(cells, spec, of_columns)
        check_wide_columns(cells, (), spec, of_columns)
        check_sector_codes(sectors, name, of_columns)
        once = distinct_codes(cells, {code: {code: 1} for code in sectors}, spec, of_columns)
        cells = cells[cells["sector"].isin(once)]
    notices.warnings += of_columns.problems + of_columns.warnings
    if not notices.problems:
        areas = Areas(0, {}, (), (), dict(zip(zones, zones, strict=True)))
        check_areas(cells, "plants", areas, spec, notices)
    return notices


def refuse_rows_of_totals(labels: Iterable[object], name: str) -> None:
    """Raise ValueError if a label says that its row is a total."""
    refuse_total_areas(set(map(str, labels)), name, notices := Notices())
    if notices.problems:
        raise ValueError(notices.problems[0])


def _check_levels(index: pd.Index, name: str, notices: Notices) -> None:
    """Grouping by zone and by sector, or by zone and year, gives each zone several rows."""
    varying = [level for level in range(index.nlevels) if len(index.unique(level)) > 1]
    for level in varying if len(varying) > 1 else ():
        called = str(index.names[level])
        if names_a_period(called) or is_named("sector", called):
            notices.problems.append(
                f"{name} has a row for each zone and {called}, and each row would be taken for a "
                f"zone. Use .unstack('{called}'), or keep one {called}. {RECIPES}"
            )
            return
    # Zones within regions fill little of the table of both levels, and zones by sectors most of it.
    is_grid = {str(name).lower() for name in index.names} in ({"x", "y"}, {"row", "col"})
    combinations = np.prod([len(index.unique(level)) for level in varying])
    if len(varying) > 1 and combinations < 1.9 * len(index) and not is_grid:
        notices.doubt(
            f"{name} has a row for nearly every combination of its index's levels, and each was "
            "taken for a zone. If one level holds sectors or years, use .unstack()."
        )


def _labels(index: pd.Index) -> pd.Index:
    """Each label as one text, without the levels that never change, as a pivot table has them."""
    levels = [index.get_level_values(level).map(str) for level in range(index.nlevels)]
    levels = [level for level in levels if level.nunique() > 1] or levels[-1:]
    return pd.Index([" ".join(parts).strip() for parts in zip(*levels, strict=True)])


def _cells(counts: pd.DataFrame, zones: pd.Index, name: str) -> pd.DataFrame:
    rows, columns = counts.shape
    area = pd.Categorical.from_codes(np.tile(np.arange(rows), columns), zones)
    sector = pd.Categorical(_labels(counts.columns)).take(np.arange(columns).repeat(rows))
    codes = dict.fromkeys(("area", "own_area", "written_area"), area)
    codes |= dict.fromkeys(("sector", "own_sector"), sector)
    file = pd.Categorical.from_codes(np.zeros(counts.size, np.int8), [name])
    return pd.DataFrame({**codes, "plants": counts.to_numpy(float).ravel("F"), "file": file})
