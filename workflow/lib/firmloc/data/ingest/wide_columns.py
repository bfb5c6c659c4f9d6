"""Columns that `wide: "*"` takes for sectors, though they hold a year or a population."""

import re
from collections.abc import Collection

import pandas as pd

from firmloc.data.files.remarks import some
from firmloc.data.files.table import Spec
from firmloc.data.ingest.labelled import is_name, is_total, split_label
from firmloc.data.ingest.notices import Notices
from firmloc.data.ingest.overlaps import listed
from firmloc.data.ingest.presets import TOTAL

TIME = re.compile(
    r"years?|yr|time( period)?|period[eo]?|date|ann?[oé]e?|año|jahr|jaar|rok|年次?", re.I
)
_NO_SECTOR = re.compile(
    r"(total |land |resident )?(pop(ulation|olazione|ulação)?|poblaci[oó]n|einwohner|bev[oö]lkerung"
    r"|(in)?habitant(s|es)|abitanti|inwoners|befolkning|ludność|residents|people|households|人口"
    r"|area|a?land|superf[ií]cie|fl[aä]che|km2|density|income|gdp|payroll"
    r"|emp(loyment|loyees)?|lat(itude)?|lon(gitude)?|id|code|fips|geoid|index|rank)( ?(\d+|km2))?",
    re.I,
)
_TIMES_THE_REST = 10


def names_no_sector(name: str) -> bool:
    """Whether a column's name is that of a year, a population or the like."""
    words = name.replace("_", " ")
    return bool(TIME.fullmatch(words) or _NO_SECTOR.fullmatch(words))


def is_year(text: str) -> bool:
    """Whether the text could be a year of statistics."""
    return bool(re.fullmatch(r"19[5-9]\d|20[0-4]\d", text))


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
    doubtful = set(filter(names_no_sector, columns.index))
    for name, own in columns.iterrows():
        if own["count"] > 2 and own["min"] == own["max"] and is_year(f"{own['min']:.0f}"):
            certain.add(name)
        if name in words and own["sum"] > _TIMES_THE_REST * (columns["sum"].sum() - own["sum"]) > 0:
            doubtful.add(name)
    if 2 * len(words) < len(columns):  # a word among codes
        doubtful |= words
    cure = f"with `exclude_sectors: {listed(sorted(certain | doubtful))}`"
    if certain and (not chosen or set(sector_of[sorted(certain)]) & set(chosen)):
        notices.problems.append(
            f"{spec['path']}: `wide` takes the columns {some(certain)} for sectors, but they do "
            f"not count plants. Leave them out {cure}."
        )
    elif certain | doubtful:
        notices.doubt(
            f"{spec['path']}: `wide` takes the columns {some(certain | doubtful)} for sectors, but "
            f"they may not count plants. If so, leave them out {cure}."
        )
    elif len(columns) > 1 and all(map(is_year, columns.index)):
        notices.doubt(
            f"{spec['path']}: the columns {some(columns.index)} were taken for sectors, but may be "
            "years. If so, name one in `count`, in place of `wide`."
        )
