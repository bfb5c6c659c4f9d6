"""Columns that `wide` takes for sectors, though they hold areas, a year or a population."""

from collections.abc import Collection

import pandas as pd

from firmloc.data.ingest.column_names import (
    YEAR,
    are_serial_numbers,
    is_named,
    is_year,
    names_no_sector,
)
from firmloc.data.ingest.labelled import is_name, is_total, split_label
from firmloc.data.ingest.presets import TOTAL
from firmloc.io.columns import distinct
from firmloc.io.notices import Notices
from firmloc.io.tables import Spec
from firmloc.support.errors import RECIPES, WANTED_LAYOUT
from firmloc.support.text import some

_TIMES_THE_REST = 10


def check_orientation(cells: pd.DataFrame, spec: Spec, notices: Notices) -> None:
    """Object if the column that `area` names is called as a column of sectors is."""
    if not is_named("sector", name := str(spec.get("area"))) or is_named(
        "sector", spec.get("sector", "")
    ):
        return
    text = f"{spec['path']}: the areas are taken from '{name}', which seems to hold sectors."
    if "wide" in spec and len(distinct(cells["sector"])) > len(distinct(cells["area"])):
        notices.problems.append(
            f"{text} A table with areas across must be transposed. If the rows are areas, rename "
            f"that column.{WANTED_LAYOUT}"
        )
    elif "wide" in spec or is_named("area", spec.get("sector", "")):
        notices.doubt(f"{text} If areas and sectors have changed places, transpose the table.")


def check_wide_columns(
    cells: pd.DataFrame, chosen: Collection[str], spec: Spec, notices: Notices
) -> None:
    """Refuse a column that cannot be a sector, unless `chosen` lacks it. Warn of doubtful ones."""
    by_column = cells.groupby("own_sector", observed=True)
    columns = by_column["plants"].agg(["min", "max", "sum", "count"]).rename(index=str)
    sector_of = by_column["sector"].first().rename(index=str)
    columns = columns[[not is_total(name) and sector_of[name] != TOTAL for name in columns.index]]
    words = {name for name in columns.index if is_name(split_label(name)[0])}
    if 2 * len(labelled := [name for name in columns.index if split_label(name)[1]]) < len(columns):
        words.update(labelled)  # among bare codes, P21_POP is no code with a label
    certain = {name for name in columns.index if names_no_sector(name) and len(name) > 3}
    doubtful = {name for name in columns.index if names_no_sector(name) or is_named("area", name)}
    serial = {str(name) for name, own in by_column["plants"] if are_serial_numbers(own.to_numpy())}
    certain |= {name for name in serial if not split_label(name)[0].isdigit()}
    doubtful |= serial
    for name, own in columns.iterrows():
        if own["count"] > 2 and own["min"] == own["max"] and is_year(f"{own['min']:.0f}"):
            certain.add(name)
        if name in words and own["sum"] > _TIMES_THE_REST * (columns["sum"].sum() - own["sum"]) > 0:
            doubtful.add(name)
    if 2 * len(words) < len(columns):  # a word among codes
        doubtful |= words
    if certain | doubtful:
        notices.propose(exclude_sectors=sorted(certain | doubtful))
    if certain and (not chosen or set(sector_of[sorted(certain)]) & set(chosen)):
        notices.problems.append(
            f"{spec['path']}: the columns {some(certain)} would be taken for sectors, but they do "
            "not count plants. Delete them."
        )
    elif certain | doubtful:
        notices.doubt(
            f"{spec['path']}: the columns {some(certain | doubtful)} were taken for sectors, but "
            "they may not count plants. If so, delete them."
        )


def warn_of_years(cells: pd.DataFrame, spec: Spec, notices: Notices) -> None:
    """Warn of columns such as 2021 and 2022, or est23_2021 and est23_2022."""
    names = [name for name in distinct(cells["sector"]) if name != TOTAL and not is_total(name)]
    if all(map(YEAR.search, names)) and len({YEAR.sub("", name) for name in names}) < len(names):
        notices.doubt(
            f"{spec['path']}: the columns {some(names)} were taken for sectors, but may be years. "
            f"If so, keep one. {RECIPES}"
        )
