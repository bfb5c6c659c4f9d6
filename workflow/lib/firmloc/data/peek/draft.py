"""A draft of the config's entry for a table. A key that the file leaves in doubt is left blank."""

import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from firmloc.data.ingest.column_names import (
    is_named,
    is_sector_code,
    is_year,
    names_another_measure,
    names_no_sector,
)
from firmloc.data.ingest.grouping import Tree
from firmloc.data.ingest.labelled import is_name, is_total
from firmloc.data.ingest.presets import PRESETS, TOTAL
from firmloc.data.ingest.sector_codes import bare_sectors
from firmloc.data.peek import roles
from firmloc.data.peek.survey import Column
from firmloc.data.sums.by_code import is_running_number
from firmloc.io.headers import Wanted
from firmloc.io.notices import Remarks
from firmloc.support.errors import RECIPES
from firmloc.support.text import some

Entry = dict[str, Any]

_SIZE_CLASS = re.compile(r"\d\s*([-–_]\s*\d{1,3}\b|\+)")  # as in "Plants 0-9"
_STATUS = re.compile(
    r"status|stat[ou]t?\b|active?\b|[eé]tat|closed", re.I
)  # a register keeps closed plants


class Blank(NamedTuple):
    """A choice that the user must make."""

    advice: str


def one_of(names: Iterable[str], otherwise: str = "") -> Blank:
    """A blank that lists its candidates."""
    listed = some(names, 12)
    return Blank("; ".join(filter(None, [listed and f"choose from {listed}", otherwise])))


def draft_counts(columns: list[Column]) -> Entry:
    """Empty if the table seems to measure something else than plants."""
    if preset := _preset([column.name for column in columns]):
        return _with_preset(preset, columns)
    varying = [column for column in columns if len(column.texts) > 1]
    dimensions = [c for c in varying if roles.may_be_codes(c) and not roles.is_time(c)]
    sector = roles.finest([c for c in dimensions if is_named("sector", c.name)])
    area = _area(dimensions)
    if sector and sector.numeric and not roles.recurs(sector):
        sector = None  # a column called `Industry` may count that sector's plants
    if sector and area and roles.combinations([*area, sector]) == roles.combinations(area):
        sector = None  # each area has one, so it may only describe the area
    keys = [*area, *([sector] if sector else [])]
    numbers = [c for c in columns if roles.may_count(c) and c not in keys and not roles.is_time(c)]
    numbers = [c for c in numbers if not (is_named("area", c.name) or is_named("sector", c.name))]
    ids = [c for c in columns if c not in keys and roles.identifies_rows(c)]
    numbers = [column for column in numbers if column not in ids]
    if not sector and numbers and all(names_no_sector(column.name) for column in numbers):
        return {}
    entry: Entry = {"area": _names(area) or one_of(column.name for column in dimensions)}
    entry |= {"sector": sector.name} if sector else {}
    measure, used = _measure(numbers, [c for c in columns if c not in keys], bool(sector))
    others = [column for column in varying if column not in (*keys, *used, *ids)]
    further = _further(others, keys) if area else []
    if ids and area and not used and 2 * roles.combinations([*keys, *further]) < len(ids[0].cells):
        further = [column for column in further if roles.is_time(column)]  # it seems a register
        further += [column for column in others if _STATUS.search(column.name)]
        measure = measure if numbers else {"one_row_per_plant": True}
    if finer := [c for c in further if roles.finest([c, *area]) is c and not roles.is_time(c)]:
        entry["area"] = one_of(column.name for column in (*finer, *area))
        further = [column for column in further if column not in finer]
    if not sector and "wide" not in measure:
        unplaced = [column for column in further if not roles.is_time(column)]
        named = [column for column in dimensions if is_named("sector", column.name)]
        if unplaced or named:
            entry["sector"] = one_of({c.name for c in (*unplaced, *named)}, "or remove it")
            further = [column for column in further if column not in unplaced]
    entry |= measure
    codes = sector.texts if sector else [column.name for column in used] * ("wide" in entry)
    if totals := list(filter(is_total, codes)):
        entry["total"] = totals[0] if len(totals) == 1 else one_of(totals)
    if marks := {mark for c in used for mark in c.marks + [""] * (c.cells == "").any().item()}:
        entry["suppressed"] = Blank(f"cells hold {some(marks)}: zero, drop_sector or a number")
    return entry | _level(codes) | _where(further)


def has_areas_across(columns: list[Column]) -> bool:
    """Whether each row is a sector, and no column but the many of numbers can tell the areas."""
    sectors = [c for c in columns if is_named("sector", c.name) and len(c.texts) == len(c.cells)]
    if not sectors or _area([column for column in columns if roles.may_be_codes(column)]):
        return False
    numbers = [c for c in columns if c.numeric and c not in sectors and not is_year(c.name)]
    return len(numbers) > 4


def draft_covariate(columns: list[Column]) -> Entry:
    """The entry of a table that has one value for each area."""
    dimensions = [column for column in columns if roles.may_be_codes(column)]
    area = _area([column for column in dimensions if not roles.is_time(column)])
    numbers = [c.name for c in columns if c.numeric and c not in area and not roles.is_time(c)]
    return {
        "area": _names(area) or one_of(column.name for column in dimensions),
        "column": numbers[0] if area and len(numbers) == 1 else one_of(numbers),
    } | _where([c for c in columns if roles.is_time(c) and len(c.texts) > 1])


def _area(dimensions: list[Column]) -> list[Column]:
    """One column, or a state's code and a county's. Empty if there is doubt."""
    named = [c for c in dimensions if is_named("area", c.name) or roles.has_official_areas(c)]
    # A column of numbers called `area` may hold square kilometres.
    named = [
        c for c in named if not c.numeric or c is dimensions[0] or "area" not in c.name.lower()
    ]
    if area := roles.finest(named):
        return [area]
    parts = [
        c for word in ("state", "county") for c in named if c.numeric and word in c.name.lower()
    ]
    return (
        parts if len(parts) == 2 and roles.combinations(parts) == roles.combinations(named) else []
    )


def _measure(
    numbers: list[Column], rest: list[Column], has_sector: bool
) -> tuple[Entry, list[Column]]:
    """`count` or `wide`, and the columns that it reads. `rest` are all but the keys."""
    coded = [column for column in numbers if is_sector_code(column.name)]
    counts = [column for column in numbers if is_named("count", column.name)]
    if any(_SIZE_CLASS.search(column.name) for column in counts):
        counts = []
    vague = [column for column in numbers if is_named("number", column.name)]
    if len(coded) > 1 and not has_sector and not counts:
        used = [column for column in numbers if column in coded or is_total(column.name)]
        left = [c for c in rest if c not in used and (c.numeric or len(c.texts) == 1)]
        entry: Entry = {"wide": "*"}
        if unknown := [c.name for c in left if c.numeric and not names_no_sector(c.name)]:
            entry["exclude_sectors"] = one_of(unknown, "list every column that is no sector")
        elif left:
            entry["exclude_sectors"] = [column.name for column in left]
        return entry, used
    is_alone = len(numbers) == 1 and (vague or is_year(numbers[0].name))
    if (is_alone and not _other_measure(rest)) or (len(counts) == 1 and not vague and not coded):
        return {"count": (counts or numbers)[0].name}, counts or numbers
    otherwise = 'or put `wide: "*"` for a column a sector, or `one_row_per_plant: true`'
    return {"count": one_of((column.name for column in numbers), otherwise)}, []


def _other_measure(columns: list[Column]) -> str | None:
    """What a column such as `Value` counts, if every row says "Employees" or the like."""
    said = (column.texts[0] for column in columns if len(column.texts) == 1)
    return next(
        (t for t in said if names_no_sector(t.partition(" ")[0]) or names_another_measure(t)), None
    )


def _further(others: list[Column], keys: list[Column]) -> list[Column]:
    """The further dimensions: the year, and any column that tells apart rows with equal keys."""
    found = [column for column in others if roles.is_time(column)]
    for column in sorted(others, key=lambda c: (c.numeric, len(c.texts), is_name(c.texts[0]))):
        so_far = roles.combinations([*keys, *found])
        if so_far == len(column.cells):
            break
        if roles.may_be_codes(column) and roles.combinations([*keys, *found, column]) > so_far:
            found.append(column)
    return found


def _where(further: Sequence[Column]) -> Entry:
    """Only a total can be chosen unasked, since any other value may be one of several parts."""
    where = {}
    for column in further:
        totals = [text for text in column.texts if is_total(text) and " " not in text]
        parts = "" if roles.is_time(column) else f"if they are parts, add them up first. {RECIPES}"
        where[column.name] = totals[0] if len(totals) == 1 else one_of(column.texts, parts)
    return {"where": where} if where else {}


def _level(texts: list[str]) -> Entry:
    codes = [code for code in bare_sectors(texts).values() if code != TOTAL and not is_name(code)]
    if not any(Tree(codes).parent.values()) or is_running_number(codes):
        return {}
    lengths = {sum(map(str.isalnum, code.partition("-")[0])) for code in codes}
    return {"level": Blank(f"the codes nest: choose from {', '.join(map(str, sorted(lengths)))}")}


def _with_preset(preset: str, columns: list[Column]) -> Entry:
    wanted = Wanted(PRESETS[preset].names, PRESETS[preset].optional)
    positions = wanted.columns([column.name for column in columns], "", Remarks()).positions
    used = {role: columns[at] for role, at in positions.items()}
    keys = [column for role, column in used.items() if role not in ("count", "since_2017")]
    others = [column for column in columns if column not in used.values() and len(column.texts) > 1]
    level = _level(used["sector"].texts) if "sector" in used else {}
    entry: Entry = {"preset": preset}
    if other := _other_measure(columns):
        entry["count"] = one_of([used["count"].name], f"but it seems to hold '{other}', not plants")
    return entry | level | _where(_further(others, keys))


def _preset(header: list[str]) -> str | None:
    for name, preset in PRESETS.items():
        if name and not Wanted(preset.names, preset.optional).missing(header):
            return name
    return None


def _names(columns: list[Column]) -> str | list[str]:
    return columns[0].name if len(columns) == 1 else [column.name for column in columns]
