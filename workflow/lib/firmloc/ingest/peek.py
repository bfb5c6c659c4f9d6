"""What `firmloc peek` prints: how a file is read, and a draft of its entry in a config.

A key that the file leaves in doubt is left blank.
"""

import re
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any, NamedTuple

import yaml

from firmloc.ingest.build import try_zone_table
from firmloc.ingest.codes import is_name, is_total
from firmloc.ingest.column_names import (
    is_named,
    is_sector_code,
    is_year,
    names_another_measure,
    names_no_sector,
)
from firmloc.ingest.presets import PRESETS, TOTAL
from firmloc.ingest.sectors import Tree, bare_sectors, code_length
from firmloc.ingest.spec import data_spec
from firmloc.ingest.sums.searches import is_running_number
from firmloc.ingest.survey import (
    SurveyedColumn,
    combinations,
    finest,
    has_official_areas,
    identifies_rows,
    is_time,
    may_be_codes,
    may_count,
    recurs,
    survey,
)
from firmloc.io.containers import existing_files, open_blobs
from firmloc.io.formats import sheet_names, sheet_rows
from firmloc.io.headers import Wanted
from firmloc.io.layouts import FileSpec
from firmloc.io.notices import Doubt, Notices
from firmloc.support.errors import RECIPES, WANTED_LAYOUT, InputError
from firmloc.support.text import counted, first_few

_MAPS = (".shp", ".gpkg", ".geojson", ".topojson")
_MOST_COLUMNS_SHOWN = 40
Entry = dict[str, Any]
_SIZE_CLASS = re.compile(r"\d\s*([-–_]\s*\d{1,3}\b|\+)")  # as in "Plants 0-9"
_STATUS = re.compile(
    r"status|stat[ou]t?\b|active?\b|[eé]tat|closed", re.I
)  # a register keeps closed plants


def peek(options: Mapping[str, Any]) -> Iterator[str]:
    """Yield the lines to print. `options` are a `path`, and any keys that say how to read it."""
    file = existing_files(options["path"])[0]
    lines = _map(file, options) if _is_map(file) else _table(dict(options))
    for line in lines:  # a file must not be able to steer the terminal
        yield re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", "?", line)


def _table(options: Entry) -> Iterator[str]:
    spec = FileSpec(**options)
    blobs = open_blobs(spec.path, spec.member)
    blob, others = next(blobs), [other.name for other in blobs]
    if others:
        yield f"There are {len(others) + 1:,} files, and this is the first. Choose with --member."
    unchosen = {}
    if blob.kind == "workbook" and len(sheets := sheet_names(blob)) > 1:
        yield f"The workbook has the sheets {first_few(sheets, 60)}. Choose with --sheet."
        if spec.sheet is None:
            with_rows = list(islice((name for name in sheets if any(sheet_rows(blob, name))), 2))
            options["sheet"] = [*with_rows, *sheets][0]
            spec = FileSpec(**options)
            if len(with_rows) > 1:
                unchosen["sheet"] = one_of(sheets, f"this draft is for '{spec.sheet}'")
    surveyed = survey(blob, spec)
    yield f"{blob.name} is {surveyed.described}."
    if surveyed.header_line is not None and surveyed.described.split(",")[0] != "JSON":
        line = surveyed.header_line
        yield f"Its header is on line {line}." if line else "It has no header."
    if not surveyed.columns:
        raise InputError(f"{blob.name} has no rows of data. Fetch or save it again.")
    yield f"It has {counted(len(surveyed.columns[0].cells), 'row')} of data.\n\nColumns:"
    width = min(30, max(len(column.name) for column in surveyed.columns))
    for column in surveyed.columns[:_MOST_COLUMNS_SHOWN]:
        yield f"  {column.name:<{width}}  {_described(column)}"
    if (more := len(surveyed.columns) - _MOST_COLUMNS_SHOWN) > 0:
        yield f"  and {more:,} more"
    yield from _remarks(surveyed.notices)
    if has_areas_across(surveyed.columns):
        yield f"\nIt seems to have sectors down and areas across: transpose it.{WANTED_LAYOUT}"
        return
    counts = draft_counts(surveyed.columns)
    entry = {**options, **(counts or draft_covariate(surveyed.columns))}
    named = [entry[key] for key in ("area", "sector", "count", "column") if key in entry]
    by_name = any(not isinstance(name, Blank) and name[0] != "#" for name in named)
    if surveyed.header_line is not None and (surveyed.header_repeats or (named and not by_name)):
        entry["header_line"] = surveyed.header_line
    entry |= unchosen
    tried = _trial(entry, surveyed.notices) if counts and not _has_blank(entry) else []
    yield from _draft({"counts": entry} if counts else {"covariates": [{"name": "mine", **entry}]})
    yield from tried
    if not counts:
        yield "For counts, write `count` in place of `column`, and for a crosswalk write `zone`."
    elif isinstance(counts.get("count"), Blank):
        yield "If it holds no plants, list it under `covariates` with a `name` and a `column`."
        yield "If it gives each area its zone, it is a `crosswalk`, with an `area` and a `zone`."


def _described(column: SurveyedColumn) -> str:
    texts = column.texts
    examples = ", ".join(repr(text[:30]) for text in column.cells.unique()[:3].tolist())
    told = [f"{'numbers' if column.numeric else 'text'}, {len(texts):,} distinct ({examples})"]
    if column.marks:
        told.append(f"marks {first_few(column.marks)}")
    if empty := (column.cells == "").sum():
        told.append(f"{empty:,} empty")
    if totals := list(filter(is_total, texts)):
        told.append(f"totals {first_few(totals, 3)}")
    codes = [code for code in bare_sectors(texts[:20_000]).values() if not is_name(code)]
    lengths = Counter(len(re.sub(r"-.*|\W", "", code)) for code in codes if code[0].isalnum())
    is_coded = not column.numeric or re.search(r"naics|nace|sic|code|sector", column.name, re.I)
    if is_coded and 1 < len(lengths) < 8 and 2 * len(codes) > len(texts[:20_000]):
        levels = ", ".join(f"{n:,} of {length}" for length, n in sorted(lengths.items()))
        told.append(f"code levels: {levels} characters")
    return "; ".join(told)


def _trial(entry: Entry, told: Notices) -> list[str]:
    """What ingest makes of the draft. If it doubts the number of plants, `expect` is left blank."""
    notices, lines = Notices(), []
    table = try_zone_table(data_spec({"counts": entry}), notices)
    if notices.texts(Doubt):
        entry["expect"] = Blank("the office's total, since the warnings below put ours in doubt")
    if table and not notices.problems:
        plants = table.counts.plants
        lines.append(
            f"Read so, it has {plants.to_numpy().sum():,} plants in "
            f"{counted(plants.shape[1], 'sector')} and {len(plants):,} areas. "
            "Check that against the office's total, with `expect`."
        )
    lines += [f"  - problem: {text}" for text in notices.problems]
    new = [text for text in notices.warnings if text not in told.warnings]
    return lines + [f"  - warning: {text}" for text in new]


def _remarks(notices: Notices) -> Iterator[str]:
    if texts := [*notices.warnings, *notices.notes]:
        yield "\nIn reading it:"
        yield from (f"  - {text}" for text in dict.fromkeys(texts))


def _is_map(file: str) -> bool:
    names = [file]
    if zipfile.is_zipfile(file) and file.lower().endswith(".zip"):
        try:
            with zipfile.ZipFile(file) as archive:
                names = archive.namelist()
        except zipfile.BadZipFile:  # the reader of tables will say so
            return False
    with open(file, "rb") as stream:
        is_json_map = re.search(rb'"type"\s*:\s*"(FeatureCollection|Topology)"', stream.read(2000))
    return bool(is_json_map) or any(name.lower().endswith(_MAPS) for name in names)


def _map(file: str, options: Mapping[str, Any]) -> Iterator[str]:
    from firmloc.io.layers import field_names, read_layer  # slow to import

    spec, notices = replace(FileSpec(**options), path=file), Notices()
    fields = field_names(file, spec, notices)
    roles = {f"field{index}": [f"#{index + 1}"] for index in range(len(fields))}
    layer = read_layer(spec, Wanted(roles), notices)
    kinds = ", ".join(sorted(layer.geom_type.dropna().unique()))
    projection = layer.crs.name if layer.crs else "no stated projection"
    yield f"{file} is a map of {len(layer):,} shapes ({kinds}), in {projection}.\n\nColumns:"
    coded = {}
    for name, role in zip(fields, roles, strict=True):
        texts = layer[role].unique().tolist()
        yield f"  {name:<20}  {len(texts):,} distinct ({', '.join(map(repr, texts[:3]))})"
        if all(re.fullmatch(r"[A-Z0-9]+", text) for text in texts):
            coded[name] = len(texts)
    yield from _remarks(notices)
    is_plain = list(coded.values()) == [len(layer)]
    yield from _draft(
        {"boundaries": {**options, "area": min(coded) if is_plain else one_of(fields)}}
    )


def _has_blank(value: object) -> bool:
    if isinstance(value, dict | list):
        return any(map(_has_blank, value.values() if isinstance(value, dict) else value))
    return isinstance(value, Blank)


def _draft(section: Entry) -> Iterator[str]:
    """The section as YAML, in which a blank is a key with no value and its advice beside it."""
    advice: list[str] = []

    class Dumper(yaml.SafeDumper):
        def ignore_aliases(self, data: object) -> bool:
            return True

    def blank(dumper: Dumper, value: Blank) -> yaml.Node:
        advice.append(" ".join(value.advice.split()))
        return dumper.represent_scalar("!blank", str(len(advice) - 1))

    Dumper.add_representer(Blank, blank)
    text = yaml.dump(section, Dumper=Dumper, sort_keys=False, allow_unicode=True, width=1000)
    yield "\nA draft of its entry" + (". Fill in each blank:\n" if advice else ":\n")
    yield re.sub(
        r"!blank '?(\d+)'?$", lambda match: f" # {advice[int(match[1])]}", text, flags=re.M
    )


class Blank(NamedTuple):
    """A choice that the user must make."""

    advice: str


def one_of(names: Iterable[str], otherwise: str = "") -> Blank:
    """A blank that lists its candidates."""
    listed = first_few(names, 12)
    return Blank("; ".join(filter(None, [listed and f"choose from {listed}", otherwise])))


def draft_counts(columns: list[SurveyedColumn]) -> Entry:
    """Draft the config's `counts`, or nothing if the table seems not to count plants."""
    if preset := _preset([column.name for column in columns]):
        return _with_preset(preset, columns)
    varying = [column for column in columns if len(column.texts) > 1]
    dimensions = [c for c in varying if may_be_codes(c) and not is_time(c)]
    sector = finest([c for c in dimensions if is_named("sector", c.name)])
    area = _area(dimensions)
    if sector and sector.numeric and not recurs(sector):
        sector = None  # a column called `Industry` may count that sector's plants
    if sector and area and combinations([*area, sector]) == combinations(area):
        sector = None  # each area has one, so it may only describe the area
    keys = [*area, *([sector] if sector else [])]
    numbers = [c for c in columns if may_count(c) and c not in keys and not is_time(c)]
    numbers = [c for c in numbers if not (is_named("area", c.name) or is_named("sector", c.name))]
    ids = [c for c in columns if c not in keys and identifies_rows(c)]
    numbers = [column for column in numbers if column not in ids]
    if not sector and numbers and all(names_no_sector(column.name) for column in numbers):
        return {}
    entry: Entry = {"area": _names(area) or one_of(column.name for column in dimensions)}
    entry |= {"sector": sector.name} if sector else {}
    measure, used = _measure(numbers, [c for c in columns if c not in keys], bool(sector))
    others = [column for column in varying if column not in (*keys, *used, *ids)]
    further = _further(others, keys) if area else []
    if ids and area and not used and 2 * combinations([*keys, *further]) < len(ids[0].cells):
        further = [column for column in further if is_time(column)]  # it seems a register
        further += [column for column in others if _STATUS.search(column.name)]
        measure = measure if numbers else {"one_row_per_plant": True}
    if finer := [c for c in further if finest([c, *area]) is c and not is_time(c)]:
        entry["area"] = one_of(column.name for column in (*finer, *area))
        further = [column for column in further if column not in finer]
    if not sector and "wide" not in measure:
        unplaced = [column for column in further if not is_time(column)]
        named = [column for column in dimensions if is_named("sector", column.name)]
        if unplaced or named:
            entry["sector"] = one_of({c.name for c in (*unplaced, *named)}, "or remove it")
            further = [column for column in further if column not in unplaced]
    entry |= measure
    codes = sector.texts if sector else [column.name for column in used] * ("wide" in entry)
    if totals := list(filter(is_total, codes)):
        entry["total"] = totals[0] if len(totals) == 1 else one_of(totals)
    if marks := {mark for c in used for mark in c.marks + [""] * (c.cells == "").any().item()}:
        entry["suppressed"] = Blank(f"cells hold {first_few(marks)}: zero, drop_sector or a number")
    return entry | _level(codes) | _where(further)


def has_areas_across(columns: list[SurveyedColumn]) -> bool:
    """Whether each row is a sector, and no column but the many of numbers can tell the areas."""
    sectors = [c for c in columns if is_named("sector", c.name) and len(c.texts) == len(c.cells)]
    if not sectors or _area([column for column in columns if may_be_codes(column)]):
        return False
    numbers = [c for c in columns if c.numeric and c not in sectors and not is_year(c.name)]
    return len(numbers) > 4


def draft_covariate(columns: list[SurveyedColumn]) -> Entry:
    """The entry of a table that has one value for each area."""
    dimensions = [column for column in columns if may_be_codes(column)]
    area = _area([column for column in dimensions if not is_time(column)])
    numbers = [c.name for c in columns if c.numeric and c not in area and not is_time(c)]
    return {
        "area": _names(area) or one_of(column.name for column in dimensions),
        "column": numbers[0] if area and len(numbers) == 1 else one_of(numbers),
    } | _where([c for c in columns if is_time(c) and len(c.texts) > 1])


def _area(dimensions: list[SurveyedColumn]) -> list[SurveyedColumn]:
    """Pick the column of areas, or a state's code and a county's. Empty if there is doubt."""
    named = [c for c in dimensions if is_named("area", c.name) or has_official_areas(c)]
    # A column of numbers called `area` may hold square kilometres.
    named = [
        c for c in named if not c.numeric or c is dimensions[0] or "area" not in c.name.lower()
    ]
    if area := finest(named):
        return [area]
    parts = [
        c for word in ("state", "county") for c in named if c.numeric and word in c.name.lower()
    ]
    return parts if len(parts) == 2 and combinations(parts) == combinations(named) else []


def _measure(
    numbers: list[SurveyedColumn], rest: list[SurveyedColumn], has_sector: bool
) -> tuple[Entry, list[SurveyedColumn]]:
    """Draft `count` or `wide`, and list the columns that it reads. `rest` are all but the keys."""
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


def _other_measure(columns: list[SurveyedColumn]) -> str | None:
    """What a column such as `Value` counts, if every row says "Employees" or the like."""
    said = (column.texts[0] for column in columns if len(column.texts) == 1)
    return next(
        (t for t in said if names_no_sector(t.partition(" ")[0]) or names_another_measure(t)), None
    )


def _further(others: list[SurveyedColumn], keys: list[SurveyedColumn]) -> list[SurveyedColumn]:
    """The further dimensions: the year, and any column that tells apart rows with equal keys."""
    periods = [column for column in others if is_time(column)]
    for column in sorted(others, key=lambda c: (c.numeric, len(c.texts), is_name(c.texts[0]))):
        so_far = combinations([*keys, *periods])
        if so_far == len(column.cells):
            break
        if may_be_codes(column) and combinations([*keys, *periods, column]) > so_far:
            periods.append(column)
    return periods


def _where(further: Sequence[SurveyedColumn]) -> Entry:
    """Draft a filter. Only a total is chosen unasked, since any other value may be a part."""
    where = {}
    for column in further:
        totals = [text for text in column.texts if is_total(text) and " " not in text]
        parts = "" if is_time(column) else f"if they are parts, add them up first. {RECIPES}"
        where[column.name] = totals[0] if len(totals) == 1 else one_of(column.texts, parts)
    return {"where": where} if where else {}


def _level(texts: list[str]) -> Entry:
    codes = [code for code in bare_sectors(texts).values() if code != TOTAL and not is_name(code)]
    if not any(Tree(codes).parent.values()) or is_running_number(codes):
        return {}
    lengths = set(map(code_length, codes))
    return {"level": Blank(f"the codes nest: choose from {', '.join(map(str, sorted(lengths)))}")}


def _with_preset(preset: str, columns: list[SurveyedColumn]) -> Entry:
    wanted = Wanted(PRESETS[preset].names, PRESETS[preset].optional)
    positions = wanted.columns([column.name for column in columns], "", Notices()).positions
    used = {role: columns[position] for role, position in positions.items()}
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


def _names(columns: list[SurveyedColumn]) -> str | list[str]:
    return columns[0].name if len(columns) == 1 else [column.name for column in columns]
