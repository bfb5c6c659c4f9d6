"""The one reader of tables. Every cell stays text, and remembers its file and line."""

import fnmatch
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from firmloc.data.files.body import read_body, without_padding
from firmloc.data.files.containers import Blob, open_blobs
from firmloc.data.files.headers import WIDE, Wanted, no_header, stacked, tidy
from firmloc.data.files.regular import read_regular
from firmloc.data.files.text import SEPARATORS, Rows, decode, delimited_rows, fixed_width_rows
from firmloc.data.files.typed import cell_text, read_frame, sheet_rows
from firmloc.support.errors import InputError

Spec = Mapping[str, Any]  # one file's entry in the config
_MOST_TITLE_ROWS = 200


class Layout(NamedTuple):
    """One way in which a file might split into rows."""

    rows: Callable[[], Rows]
    encoding_guessed: bool = False
    splits_numbers: bool = False  # its separator is also a mark within numbers
    quickly: Callable[..., pd.DataFrame | None] = lambda *_: None


def read_table(spec: Spec, wanted: Wanted, notes: list[str]) -> pd.DataFrame:
    """Categorical columns by role, `file` and `line`. A pattern gives `sector` and `count`."""
    filters = {
        f"{key}:{name}": [name] for key in ("where", "where_not") for name in spec.get(key, {})
    }
    wanted = wanted._replace(names={**wanted.names, **filters})
    parts = []
    for blob in open_blobs(spec["path"], spec.get("member")):
        part = _read_blob(blob, spec, wanted, notes)
        parts.append(
            part.assign(file=pd.Categorical.from_codes(np.zeros(len(part), int), [blob.name]))
        )
    table = _filtered(_joined(parts), spec, notes)
    if table.empty:
        raise InputError(f"{spec['path']} has a header but no rows. Fetch or save it again.")
    return table.drop(columns=list(filters)).reset_index(drop=True)


def layouts_of(blob: Blob, spec: Spec) -> list[Layout]:
    if blob.kind == "workbook":
        return [Layout(partial(sheet_rows, blob, spec.get("sheet")))]
    text = decode(blob, spec.get("encoding"))
    if "fixed_width" in spec:
        return [Layout(partial(fixed_width_rows, text, spec["fixed_width"]), text.guessed)]
    marks = [spec["separator"]] if "separator" in spec else SEPARATORS
    return [
        Layout(
            partial(delimited_rows, text, mark),
            text.guessed,
            mark in ", ",
            partial(read_regular, text, mark),
        )
        for mark in marks
    ]


def recode(column: pd.Series, change: Callable[[str], str]) -> pd.Series:
    """Apply a function to each distinct text of a categorical column."""
    codes, texts = pd.factorize(np.array([change(text) for text in column.cat.categories], object))
    values = pd.Categorical.from_codes(codes[column.cat.codes], pd.Index(texts, dtype=str))
    return pd.Series(values, column.index)


def holds(column: pd.Series, test: Callable[[str], object]) -> np.ndarray:
    return np.array([bool(test(text)) for text in column.cat.categories], bool)[column.cat.codes]


def distinct(column: pd.Series) -> list[str]:
    used = np.bincount(column.cat.codes, minlength=len(column.cat.categories)) > 0
    return sorted(column.cat.categories[used])


def place(table: pd.DataFrame, rows: np.ndarray | pd.Series) -> str:
    """The file and line of the first marked row, and how many more there are."""
    marked = np.flatnonzero(rows)
    first = table.iloc[marked[0]]
    more = f" (and {marked.size - 1:,} more)" if marked.size > 1 else ""
    return f"{first['file']}, line {first['line']}{more}"


def _read_blob(blob: Blob, spec: Spec, wanted: Wanted, notes: list[str]) -> pd.DataFrame:
    guessed = False
    if blob.kind in ("parquet", "stata"):
        frame = read_frame(blob)
        header = [str(name) for name in frame.columns]
        if wanted.missing(header):
            raise no_header(blob.name, wanted, [header])
        positions = wanted.positions(header, blob.name)
        part = pd.DataFrame({role: _as_text(frame.iloc[:, at]) for role, at in positions.items()})
        part["line"] = np.arange(1, len(part) + 1)
    else:
        depth = spec.get("header_rows", 1)
        layout, line, header, rows = _find_header(blob.name, layouts_of(blob, spec), wanted, depth)
        guessed = layout.encoding_guessed
        if not layout.splits_numbers:
            rows = without_padding(rows, len(header))
        positions = wanted.positions(header, f"{blob.name}, line {line}")
        part = layout.quickly(line, len(header), positions)
        if part is None:
            part = read_body(blob.name, rows, header, positions, notes)
    part = part.assign(**{role: recode(part[role], tidy) for role in positions})
    blank = np.logical_and.reduce([holds(part[role], lambda text: not text) for role in positions])
    part = part[~blank]
    for role in positions if guessed else ():
        foreign = holds(part[role], lambda text: not text.isascii())
        if foreign.any() or not role.isascii():
            line = part["line"][foreign].iloc[0] if foreign.any() else line
            raise InputError(
                f"{blob.name}, line {line}: column '{tidy(header[positions[role]])}' has letters "
                "whose code page the file does not name. Set `encoding`, say to cp1252."
            )
    return _melted(part) if wanted.pattern else part


def _find_header(
    name: str, layouts: list[Layout], wanted: Wanted, depth: int
) -> tuple[Layout, int, list[str], Rows]:
    seen: list[list[str]] = []
    failures = []
    for layout in layouts:
        rows, above = layout.rows(), list[str]()
        try:
            for line, row in islice(rows, _MOST_TITLE_ROWS):
                seen.append(header := stacked(above, row) if depth == 2 else row)
                if not wanted.missing(header) and (depth == 1 or wanted.missing(row)):
                    return layout, line, header, rows
                above = row
        except InputError as error:  # it may only be the wrong separator
            failures.append(error)
    raise failures[0] if len(failures) == len(layouts) else no_header(name, wanted, seen)


def _as_text(column: pd.Series) -> pd.Series:
    codes, values = pd.factorize(column)
    texts = np.array([*map(cell_text, values.tolist()), ""], dtype=object)
    return pd.Series(texts[codes], dtype=str).astype("category")


def _melted(part: pd.DataFrame) -> pd.DataFrame:
    picked = [role for role in part if role.startswith(WIDE)]
    long = part.drop(columns=picked).iloc[np.tile(np.arange(len(part)), len(picked))]
    sectors = [role.removeprefix(WIDE) for role in picked]
    return long.reset_index(drop=True).assign(
        sector=pd.Categorical.from_codes(np.arange(len(picked)).repeat(len(part)), sectors),
        count=pd.api.types.union_categoricals([part[role] for role in picked]),
    )


def _joined(parts: list[pd.DataFrame]) -> pd.DataFrame:
    roles = [role for role in parts[0] if role != "line" and all(role in part for part in parts)]
    columns = {
        role: pd.api.types.union_categoricals([part[role] for part in parts]) for role in roles
    }
    return pd.DataFrame(columns).assign(line=np.concatenate([part["line"] for part in parts]))


def _filtered(table: pd.DataFrame, spec: Spec, notes: list[str]) -> pd.DataFrame:
    for key, name, patterns in _filters(spec):
        column = table[f"{key}:{name}"]
        keep = holds(column, partial(_matches, patterns)) == (key == "where")
        if len(table) and not keep.any():
            raise InputError(
                f"{spec['path']}: `{key}` on '{name}' leaves no row. "
                f"The column holds: {', '.join(distinct(column)[:15])}."
            )
        left_out = len(table.loc[~keep, ["file", "line"]].drop_duplicates())
        notes.append(f"{spec['path']}: `{key}` on '{name}' left out {left_out:,} rows.")
        table = table[keep]
    return table


def _filters(spec: Spec) -> Iterator[tuple[str, str, list[str]]]:
    for key in ("where", "where_not"):
        for name, values in spec.get(key, {}).items():
            yield key, name, [values] if isinstance(values, str) else values


def _matches(patterns: list[str], text: str) -> bool:
    """Case, lost leading zeros and an SDMX label after the code make no difference."""
    forms = {text.casefold(), text.partition(": ")[0].casefold()}
    return any(
        any(fnmatch.fnmatchcase(form, tidy(pattern).casefold()) for form in forms)
        or (text.isdigit() and pattern.isdigit() and text.lstrip("0") == pattern.lstrip("0"))
        for pattern in patterns
    )
