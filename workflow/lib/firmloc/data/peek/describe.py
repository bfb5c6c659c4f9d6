"""The text that `firmloc peek` prints."""

import re
import zipfile
from collections import Counter
from collections.abc import Iterator
from itertools import islice

import yaml

from firmloc.data.ingest.labelled import is_name, is_total
from firmloc.data.ingest.sector_codes import bare_sectors
from firmloc.data.ingest.zone_table import try_zone_table
from firmloc.data.peek.draft import (
    Blank,
    Entry,
    draft_counts,
    draft_covariate,
    has_areas_across,
    one_of,
)
from firmloc.data.peek.survey import Column, survey
from firmloc.io.containers import existing_files, open_blobs
from firmloc.io.formats import sheet_names, sheet_rows
from firmloc.io.headers import Wanted
from firmloc.io.notices import Notices, Remarks
from firmloc.io.tables import Spec
from firmloc.support.errors import WANTED_LAYOUT, InputError
from firmloc.support.text import counted, some

_MAPS = (".shp", ".gpkg", ".geojson", ".topojson")
_MOST_COLUMNS_SHOWN = 40


def peek(spec: Spec) -> Iterator[str]:
    """Lines of text. `spec` has a `path`, and may have any key that says how to read a table."""
    file = existing_files(spec["path"])[0]
    lines = _map(file, spec) if _is_map(file) else _table(spec)
    for line in lines:  # a file must not be able to steer the terminal
        yield re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", "?", line)


def _table(spec: Spec) -> Iterator[str]:
    blobs = open_blobs(spec["path"], spec.get("member"))
    blob, others = next(blobs), [other.name for other in blobs]
    if others:
        yield f"There are {len(others) + 1:,} files, and this is the first. Choose with --member."
    unchosen = {}
    if blob.kind == "workbook" and len(sheets := sheet_names(blob)) > 1:
        yield f"The workbook has the sheets {some(sheets, 60)}. Choose with --sheet."
        if "sheet" not in spec:
            with_rows = list(islice((name for name in sheets if any(sheet_rows(blob, name))), 2))
            spec = {**spec, "sheet": [*with_rows, *sheets][0]}
            if len(with_rows) > 1:
                unchosen["sheet"] = one_of(sheets, f"this draft is for '{spec['sheet']}'")
    found = survey(blob, spec)
    yield f"{blob.name} is {found.described}."
    if found.header_line is not None and found.described.split(",")[0] != "JSON":
        line = found.header_line
        yield f"Its header is on line {line}." if line else "It has no header."
    if not found.columns:
        raise InputError(f"{blob.name} has no rows of data. Fetch or save it again.")
    yield f"It has {counted(len(found.columns[0].cells), 'row')} of data.\n\nColumns:"
    width = min(30, max(len(column.name) for column in found.columns))
    for column in found.columns[:_MOST_COLUMNS_SHOWN]:
        yield f"  {column.name:<{width}}  {_described(column)}"
    if (more := len(found.columns) - _MOST_COLUMNS_SHOWN) > 0:
        yield f"  and {more:,} more"
    yield from _remarks(found.remarks)
    if has_areas_across(found.columns):
        yield f"\nIt seems to have sectors down and areas across: transpose it.{WANTED_LAYOUT}"
        return
    counts = draft_counts(found.columns)
    entry = {**spec, **(counts or draft_covariate(found.columns))}
    named = [entry[key] for key in ("area", "sector", "count", "column") if key in entry]
    by_name = any(not isinstance(name, Blank) and name[0] != "#" for name in named)
    if found.header_line is not None and (found.header_repeats or (named and not by_name)):
        entry["header_line"] = found.header_line
    entry |= unchosen
    tried = _trial(entry, found.remarks) if counts and not _has_blank(entry) else []
    yield from _draft({"counts": entry} if counts else {"covariates": [{"name": "mine", **entry}]})
    yield from tried
    if not counts:
        yield "For counts, write `count` in place of `column`, and for a crosswalk write `zone`."
    elif isinstance(counts.get("count"), Blank):
        yield "If it holds no plants, list it under `covariates` with a `name` and a `column`."
        yield "If it gives each area its zone, it is a `crosswalk`, with an `area` and a `zone`."


def _described(column: Column) -> str:
    texts = column.texts
    examples = ", ".join(repr(text[:30]) for text in column.cells.unique()[:3].tolist())
    told = [f"{'numbers' if column.numeric else 'text'}, {len(texts):,} distinct ({examples})"]
    if column.marks:
        told.append(f"marks {some(column.marks)}")
    if empty := (column.cells == "").sum():
        told.append(f"{empty:,} empty")
    if totals := list(filter(is_total, texts)):
        told.append(f"totals {some(totals, 3)}")
    codes = [code for code in bare_sectors(texts[:20_000]).values() if not is_name(code)]
    lengths = Counter(len(re.sub(r"-.*|\W", "", code)) for code in codes if code[0].isalnum())
    is_coded = not column.numeric or re.search(r"naics|nace|sic|code|sector", column.name, re.I)
    if is_coded and 1 < len(lengths) < 8 and 2 * len(codes) > len(texts[:20_000]):
        levels = ", ".join(f"{n:,} of {length}" for length, n in sorted(lengths.items()))
        told.append(f"code levels: {levels} characters")
    return "; ".join(told)


def _trial(entry: Entry, told: Remarks) -> list[str]:
    """What ingest makes of the draft. If it doubts the number of plants, `expect` is left blank."""
    notices, lines = Notices(), []
    table = try_zone_table({"counts": entry}, notices)
    if notices.doubts:
        entry["expect"] = Blank("the office's total, since the warnings below put ours in doubt")
    if table and not notices.problems:
        plants = table.counts.plants
        lines.append(
            f"Read so, it has {plants.to_numpy().sum():,} plants in "
            f"{counted(plants.shape[1], 'sector')} and {len(plants):,} areas. "
            "Check that against the office's total, with `expect`."
        )
    lines += [f"  - problem: {text}" for text in dict.fromkeys(notices.problems)]
    new = [text for text in dict.fromkeys(notices.warnings) if text not in told.warnings]
    return lines + [f"  - warning: {text}" for text in new]


def _remarks(remarks: Remarks) -> Iterator[str]:
    if texts := [*remarks.warnings, *remarks.notes]:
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


def _map(file: str, spec: Spec) -> Iterator[str]:
    from firmloc.io.layers import field_names, read_layer  # slow to import

    remarks = Remarks()
    fields = field_names(file, spec, remarks)
    roles = {f"field{at}": [f"#{at + 1}"] for at in range(len(fields))}
    layer = read_layer({**spec, "path": file}, Wanted(roles), remarks)
    kinds = ", ".join(sorted(layer.geom_type.dropna().unique()))
    projection = layer.crs.name if layer.crs else "no stated projection"
    yield f"{file} is a map of {len(layer):,} shapes ({kinds}), in {projection}.\n\nColumns:"
    coded = {}
    for name, role in zip(fields, roles, strict=True):
        texts = layer[role].unique().tolist()
        yield f"  {name:<20}  {len(texts):,} distinct ({', '.join(map(repr, texts[:3]))})"
        if all(re.fullmatch(r"[A-Z0-9]+", text) for text in texts):
            coded[name] = len(texts)
    yield from _remarks(remarks)
    is_plain = list(coded.values()) == [len(layer)]
    yield from _draft({"boundaries": {**spec, "area": min(coded) if is_plain else one_of(fields)}})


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
        r"!blank '?(\d+)'?$", lambda found: f" # {advice[int(found[1])]}", text, flags=re.M
    )
