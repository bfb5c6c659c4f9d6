"""A guess at the config's entry for a table."""

import re
from typing import Any

import pandas as pd

from firmloc.data.files.columns import distinct, holds
from firmloc.data.files.headers import Wanted
from firmloc.data.files.numbers import any_number
from firmloc.data.files.remarks import Remarks
from firmloc.data.ingest.grouping import Tree
from firmloc.data.ingest.labelled import is_name, is_total
from firmloc.data.ingest.presets import PRESETS, TOTAL
from firmloc.data.ingest.sector_codes import bare_sectors
from firmloc.data.peek.survey import Column, Survey
from firmloc.data.sums.by_code import is_running_number

_NAMES = {
    "area": r"area|geo|fips|count(y|ies)|zone|regi[oó]n|provinc|comun|commun|kreis|munic|district"
    r"|mnemonic|zip|nuts|dguid|town|city|state|territor|gemeinde|^c[oó]d|地域",
    "sector": r"naics|nace|sic\b|sector|industr|ateco|cnae|naf|^wz|activit|branch|産業",
    "count": r"^est$|estab|plant|unit|betrieb|firm|enterprise|empresa"
    r"|tablissement|^count$|valu|valor"
    r"|^n$|number|anzahl|^total$|事業所",
}
_TIME = re.compile(r"year|time|period|ann[oé]e?|a[ñn]o|jahr|date", re.I)
_MOST_CHOICES = 120  # a column with more values is no dimension to choose from


def draft_counts(found: Survey) -> dict[str, Any]:
    """Empty if nothing suggests that the table holds counts."""
    columns = found.columns
    if preset := _preset([column.name for column in columns]):
        return _with_preset(preset, columns)
    sector = _named("sector", [column for column in columns if not _measures(column)])
    area = _area_columns([column for column in columns if column is not sector] or columns)
    numbers = [c for c in columns if c.numeric and c not in (*area, sector) and _may_count(c)]
    entry: dict[str, Any] = {"area": _names(area)}
    if sector:
        entry["sector"] = sector.name
    count = _named("count", numbers) or (numbers[-1] if numbers and sector else None)
    coded = [c for c in numbers if re.match(r"[A-Z]?\d{2,3}\b|[A-U]\b", c.name)]
    if not sector and len(coded) > 1 and 2 * len(coded) >= len(numbers):
        entry["wide"], codes, used = "*", [column.name for column in numbers], numbers
    elif count:
        entry["count"], codes, used = count.name, sector.texts if sector else [], [count]
    else:
        return entry | {"one_row_per_plant": True} if sector else {}
    if totals := list(filter(is_total, codes)):
        entry["total"] = totals[0]
    if sector and _is_nested(sector):
        entry["level"] = 2
    if any(column.marks or (column.cells == "").any() for column in used):
        entry["suppressed"] = "zero"
    keys = [column for column in (*area, sector) if column]
    where = _choices([column for column in columns if column not in (*keys, *used)], keys)
    return entry | ({"where": where} if where else {})


def draft_covariate(found: Survey) -> dict[str, Any]:
    area = _area_columns(found.columns)
    others = [column for column in found.columns if column not in area]
    numbers = [column for column in others if _measures(column)] or others
    people = [column for column in numbers if re.search("pop|einwohner|人口", column.name, re.I)]
    if not numbers:
        return {"area": _names(area), "aggregate": "any"}
    return {"area": _names(area), "column": (people or numbers)[0].name}


def _with_preset(preset: str, columns: list[Column]) -> dict[str, Any]:
    wanted = Wanted(PRESETS[preset].names, PRESETS[preset].optional)
    positions = wanted.columns([column.name for column in columns], "", Remarks()).positions
    used = {role: columns[at] for role, at in positions.items()}
    entry: dict[str, Any] = {"preset": preset}
    if "sector" in used and _is_nested(used["sector"]):
        entry["level"] = 2
    keys = [column for role, column in used.items() if role != "count"]
    where = _choices([column for column in columns if column not in used.values()], keys)
    return entry | ({"where": where} if where else {})


def _varying(columns: list[Column]) -> list[Column]:
    return [c for c in columns if len(c.texts) > 1 and not _TIME.search(c.name)]


def _area_columns(columns: list[Column]) -> list[Column]:
    """One, or a state's code and a county's."""
    places = [column for column in _varying(columns) if not _measures(column)]
    area = _named("area", places) or (places or columns)[0]
    states = [c for c in columns if c.numeric and re.search("state", c.name, re.I)]
    if area.numeric and max(map(len, area.texts)) <= 3 and states and states[0] is not area:
        return [states[0], area]
    return [area]


def _names(columns: list[Column]) -> str | list[str]:
    return columns[0].name if len(columns) == 1 else [column.name for column in columns]


def _is_nested(column: Column) -> bool:
    codes = [c for c in bare_sectors(column.texts).values() if c != TOTAL and not is_name(c)]
    return any(Tree(codes).parent.values()) and not is_running_number(codes)


def _preset(header: list[str]) -> str | None:
    for name, preset in PRESETS.items():
        if name and not Wanted(preset.names, preset.optional).missing(header):
            return name
    return None


def _named(role: str, columns: list[Column]) -> Column | None:
    """Of the columns whose name fits, codes come before names, and then the finest."""
    fitting = [column for column in columns if re.search(_NAMES[role], column.name, re.I)]
    if role == "count":
        return next(iter(fitting), None)
    return max(fitting, key=lambda c: (len(c.texts), not is_name(c.texts[0])), default=None)


def _measures(column: Column) -> bool:
    """Codes in digits have one length or a few, and no marks or fractions."""
    if not column.numeric:
        return False
    named = any(re.search(_NAMES[role], column.name, re.I) for role in ("area", "sector"))
    return bool(column.marks) or not (named or len(set(map(len, column.texts))) == 1)


def _may_count(column: Column) -> bool:
    padded = any(re.fullmatch(r"0\d+", text) for text in column.texts)
    return not padded and not _TIME.search(column.name)


def _choices(others: list[Column], keys: list[Column]) -> dict[str, str]:
    """One value of each further dimension, such as the year, until no area and sector repeats."""
    cells = pd.DataFrame({at: column.cells for at, column in enumerate(keys)})
    where = {}
    for column in sorted(
        others, key=lambda c: (is_name(c.texts[0]) and not c.texts[0].islower(), len(c.texts))
    ):
        repeats = cells.duplicated().sum()
        if not repeats:
            break
        if not 1 < len(column.texts) <= _MOST_CHOICES or (
            column.numeric and not _TIME.search(column.name) and _measures(column)
        ):
            continue
        if cells.assign(other=column.cells).duplicated().sum() < repeats:
            left = distinct(column.cells.loc[cells.index])
            telling = [t for t in left if is_total(t) or re.search(_NAMES["count"], t, re.I)]
            latest = left[-1] if any_number(left[-1]) else left[0]
            where[column.name] = chosen = telling[0] if telling else latest
            cells = cells[holds(column.cells.loc[cells.index], chosen.__eq__)]
    return where
