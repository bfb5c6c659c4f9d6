"""The one reader of tables. Every cell stays text, and remembers its file and line."""

import fnmatch
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from itertools import chain

import numpy as np
import pandas as pd

from firmloc.io.body import Row, filled, read_body, without_padding
from firmloc.io.columns import any_number, distinct, is_words, recode, rows_where, texts_of
from firmloc.io.containers import Blob, open_blobs
from firmloc.io.formats import Rows, page_of, refuse_missing_pages
from firmloc.io.frames import FORMATS, read_frame, text_column
from firmloc.io.headers import WIDE, Columns, Wanted, no_header_error, tidy
from firmloc.io.layouts import FileSpec, Header, find_header, later_sheets, layouts_of
from firmloc.io.notices import Notices, SetAside
from firmloc.support.errors import InputError
from firmloc.support.text import as_list, counted, first_few

_MOST_UNIT_ROWS, _ROWS_SAMPLED = 4, 200


def read_table(spec: FileSpec, wanted: Wanted, notices: Notices) -> pd.DataFrame:
    """Categorical columns by role, `file` and `line`. A pattern gives `sector` and `count`."""
    wanted = with_filters(wanted, spec)
    parts, pages = [], []
    for blob in open_blobs(spec.path, spec.member):
        part = read_blob(blob, spec, wanted, notices)
        pages.append(page_of(blob))
        parts.append(
            part.assign(file=pd.Categorical.from_codes(np.zeros(len(part), int), [blob.name]))
        )
    refuse_missing_pages(pages, spec.path)
    table = filtered(_joined(parts), spec, notices)
    if table.empty:
        raise InputError(f"{spec.path} has a header but no rows. Fetch or save it again.")
    return table.reset_index(drop=True)


def read_blob(blob: Blob, spec: FileSpec, wanted: Wanted, notices: Notices) -> pd.DataFrame:
    """Read one file, before any filter."""
    read = _read_frame if blob.kind in FORMATS else _read_rows
    part = read(blob, spec, wanted, notices)
    return _melted(part, blob.name, notices) if wanted.pattern else part


def _read_frame(blob: Blob, spec: FileSpec, wanted: Wanted, notices: Notices) -> pd.DataFrame:
    frame = read_frame(blob, spec.sheet)
    header = [str(name) for name in frame.cells.columns]
    if wanted.missing(header):
        raise no_header_error(blob.name, wanted, [header])
    columns = wanted.columns(header, blob.name, notices)
    texts = {
        role: recode(text_column(frame, position, blob.name, spec.value_labels, notices), tidy)
        for role, position in columns.positions.items()
    }
    for role, position in columns.others.items():
        with suppress(InputError):  # a column of lists tells no rows apart
            texts[role] = text_column(frame, position, blob.name, False, notices)
    part = pd.DataFrame(texts).assign(line=np.arange(1, len(frame.cells) + 1))
    blank = _blank(part, columns)
    if wanted.counts_rows:
        rows: list[Row] = [(line, []) for line in part["line"][blank].tolist()]
        _set_aside(blob.name, rows, "empty in the columns in use", wanted, columns, notices)
    return part[~blank]


def _read_rows(blob: Blob, spec: FileSpec, wanted: Wanted, notices: Notices) -> pd.DataFrame:
    layouts = chain(layouts_of(blob, spec), later_sheets(blob, spec))
    header = find_header(blob.name, layouts, wanted, spec)
    layout, rows, width = header.layout, header.rows, len(header.names)
    if layout.sheet:
        notices.warn(
            "sheet_guessed",
            f"{blob.name}: the sheet '{layout.sheet}' was read, as the first that has the columns. "
            "Set `sheet` to settle it.",
        )
    columns = wanted.columns(header.names, f"{blob.name}, line {header.line}", notices)

    def set_aside(rows: Sequence[Row], reason: str) -> None:
        _set_aside(blob.name, rows, reason, wanted, columns, notices)

    if layout.separator not in (",", " "):  # these are also marks within numbers
        rows = without_padding(rows, width)
    beyond: list[Row] = []
    if spec.last_line:
        rows, part = _up_to(spec.last_line, rows, beyond), None
    else:
        part = layout.quickly(header.line, width, columns)
    if part is None:
        part, footer = read_body(blob.name, rows, header.names, columns)
        set_aside(footer, "footnotes")
        set_aside(beyond, "beyond `last_line`")
    tidied = {role: recode(part[role], tidy) for role in columns.positions}
    part = part.assign(**tidied)
    blank = _blank(part, columns)
    if wanted.counts_rows and blank.any():
        set_aside(_rows_at(header, part["line"][blank]), "empty in the columns in use")
    part = part[~blank]
    if (again := _repeats_header(part, header, columns)).any():
        set_aside(_rows_at(header, part["line"][again]), "the header again")
        part = part[~again]
    if units := _rows_of_units(part, header, columns):
        set_aside(_rows_at(header, part["line"][:units]), "part of the header")
        part = part[units:]
    _tell_encoding(blob.name, header, part, columns, notices)
    if wanted.pattern and len(part):
        _tell_of_unnamed_numbers(blob.name, header, part["line"], columns, notices)
    return part


def _up_to(last_line: int, rows: Rows, beyond: list[Row]) -> Rows:
    line = 0
    try:
        for line, row in rows:
            if line <= last_line:
                yield line, row
            elif filled(row):
                beyond.append((line, row))
    except InputError:  # what lies beyond need not be readable
        if line < last_line:
            raise
        beyond.append((line + 1, ["(this line and the rest cannot be split into cells)"]))


def _blank(part: pd.DataFrame, columns: Columns) -> np.ndarray:
    return _rows_equal_to(part, dict.fromkeys(columns.positions, ""))


def _rows_equal_to(part: pd.DataFrame, texts: Mapping[str, str]) -> np.ndarray:
    equal = np.ones(len(part), bool)
    for role, text in texts.items():
        equal &= rows_where(part[role], text.__eq__)
        if not equal.any():  # a wide table has many more columns
            break
    return equal


def _repeats_header(part: pd.DataFrame, header: Header, columns: Columns) -> np.ndarray:
    """Mark the rows that repeat the header.

    As where several exports were pasted together. In one column, it could be a place's name.
    """
    names = {role: tidy(header.names[position]) for role, position in columns.positions.items()}
    return _rows_equal_to(part, names) & (len(names) > 1)


def _rows_at(header: Header, lines: pd.Series) -> list[Row]:
    """Read again those of the lines that are not wholly empty."""
    sought, last, kept = set(lines.tolist()), lines.max(), []
    for line, row in header.layout.rows():
        if line in sought and filled(row):
            kept.append((line, row))
        if line >= last:
            break
    return kept


def _rows_of_units(part: pd.DataFrame, header: Header, columns: Columns) -> int:
    """How many of the first rows go on with the header: words or years above numbers, no code."""
    numeric = [role for role, position in columns.positions.items() if position in columns.numeric]
    key = next(role for role, position in columns.positions.items() if position == columns.key)
    head = part.head(_MOST_UNIT_ROWS + 20)
    codes = head[key].tolist()
    # The first word tells a code from a title such as "County (2010)".
    is_code = [any(map(str.isdigit, code.partition(" ")[0])) for code in codes]
    if not numeric and len(codes) > 2 and len(columns.positions) > 1:  # a crosswalk's titles
        titles = [head[role].iloc[0].partition(" ")[0] for role in columns.positions]
        is_wordy = " " in codes[0] and not any(map(str.isdigit, "".join(titles)))
        return int(is_wordy and all(is_code[1:]))
    for position, row in enumerate(head[numeric].head(_MOST_UNIT_ROWS + 1).to_numpy().tolist()):
        again = bool(codes[position]) and codes[position] == tidy(header.names[columns.key])
        no_code = (
            not codes[position] or again or (not is_code[position] and any(is_code[position + 1 :]))
        )
        has_units = any(map(is_words, row)) or (not codes[position] and any(row))
        numbers = [cell for cell in row if any_number(cell) is not None]
        are_years = all(re.fullmatch(r"(19|20)\d\d", cell) for cell in numbers)
        if not (no_code and are_years and (again if numbers and codes[position] else has_units)):
            return position
    return 0


def _set_aside(
    name: str, rows: Sequence[Row], reason: str, wanted: Wanted, columns: Columns, notices: Notices
) -> None:
    if not rows:
        return
    examples = []
    for line, row in rows:
        numbers = [
            any_number(tidy(row[position])) for position in columns.numeric if position < len(row)
        ]
        plants = 1.0 if wanted.counts_rows else sum(filter(None, numbers))
        examples.append(SetAside(name, line, reason, plants, tidy(" ".join(filled(row))[:300])))
    notices.set_aside += examples
    told = (
        f"{name}: set aside as {reason}: {len(examples):,} of its rows, from line "
        f"{examples[0].line} ('{examples[0].text[:70]}')."
    )
    # Without a column of numbers, only the wording tells a note from a row of data.
    doubtful = any(row.plants for row in examples) or len(columns.positions) == 1
    (notices.warn if doubtful else notices.note)("rows_set_aside", told)


def _tell_encoding(
    name: str, header: Header, part: pd.DataFrame, columns: Columns, notices: Notices
) -> None:
    """A guessed code page matters only where it shows in a column that is in use."""
    if not (text := header.layout.text) or not text.guessed:
        return
    for role, position in columns.positions.items():
        texts = [role.removeprefix(WIDE)] if role.startswith(WIDE) else []
        foreign = [cell for cell in (*texts, *distinct(part[role])) if not cell.isascii()]
        if foreign and not text.plausible:
            raise InputError(
                f"{name}: column '{tidy(header.names[position])}' has letters whose code page the "
                "file does not name. Set `encoding`, say to cp1251, gbk or cp949."
            )
        if foreign:
            notices.warn(
                "encoding_guessed",
                f"{name} names no code page, so {text.encoding} was assumed. If "
                f"'{foreign[0][:60]}' is misspelt, set `encoding`.",
            )
            return
    notices.note("encoding_guessed", f"{name} names no code page, so {text.encoding} was assumed.")


def _tell_of_unnamed_numbers(
    name: str, header: Header, lines: pd.Series, columns: Columns, notices: Notices
) -> None:
    """Warn of numbers in a column with no name.

    No pattern picks a column with no name. One before the codes is only the rows' numbers.
    """
    after_codes = range(columns.key + 1, len(header.names))
    unnamed = [position for position in after_codes if not tidy(header.names[position])]
    unnamed = [position for position in unnamed if position not in columns.positions.values()]
    rows = [row for _, row in _rows_at(header, lines[:_ROWS_SAMPLED])] if unnamed else []
    for position in unnamed:
        if any(any_number(tidy(row[position])) for row in rows if position < len(row)):
            notices.warn(
                "unnamed_numbers",
                f"{name}: column {position + 1} has numbers but no name, and was left out. If they "
                "are plants, name the column, or join the header's rows with `header_rows`.",
            )
            return


def _melted(part: pd.DataFrame, name: str, notices: Notices) -> pd.DataFrame:
    matched = [role for role in part if role.startswith(WIDE)]
    picked = [role for role in matched if not _is_of_names(part[role])] or matched
    if names := [role.removeprefix(WIDE) for role in matched if role not in picked]:
        notices.note(
            "columns_of_words",
            f"{name}: the columns {first_few(names)} hold words, and are no sectors.",
        )
    long = part.drop(columns=matched).iloc[np.tile(np.arange(len(part)), len(picked))]
    sectors = [role.removeprefix(WIDE) for role in picked]
    return long.reset_index(drop=True).assign(
        sector=pd.Categorical.from_codes(np.arange(len(picked)).repeat(len(part)), sectors),
        count=pd.api.types.union_categoricals([part[role] for role in picked]),
    )


def _is_of_names(column: pd.Series) -> bool:
    if any(any_number(text) is not None for text in column.array[:5]):
        return False
    texts = distinct(column)
    # One word throughout may be a mark that we do not know.
    return sum(map(is_words, texts)) > 1 and all(any_number(text) is None for text in texts)


def _joined(parts: list[pd.DataFrame]) -> pd.DataFrame:
    roles = [role for role in parts[0] if role != "line" and all(role in part for part in parts)]
    columns = {
        role: pd.api.types.union_categoricals([part[role] for part in parts]) for role in roles
    }
    return pd.DataFrame(columns).assign(line=np.concatenate([part["line"] for part in parts]))


def with_filters(wanted: Wanted, spec: FileSpec) -> Wanted:
    """Add a role for each column that `where` or `where_not` filters on."""
    filters = {f"{key}:{name}": [name] for key, name, _ in _filters(spec)}
    return wanted._replace(names={**wanted.names, **filters})


def filtered(table: pd.DataFrame, spec: FileSpec, notices: Notices) -> pd.DataFrame:
    """The rows that `where` and `where_not` keep, with a note of how many they leave out."""
    whole = table
    for key, name, given in _filters(spec):
        column, about = table[f"{key}:{name}"], f"{spec.path}: `{key}` on '{name}'"
        patterns, apart = respelt(given, whole[column.name], whole["file"], about, notices)
        if apart:
            notices.warn(
                "zeros_kept_apart",
                f"{about} does not take in {first_few(apart)}, since the file has the code "
                "both with leading zeros and without. If the two are one code, list both.",
            )
        keep = rows_where(column, partial(matches, patterns)) == (key == "where")
        if len(table) and not keep.any():
            raise InputError(
                f"{about} leaves no row. The column holds: {', '.join(distinct(column)[:15])}."
            )
        if idle := unmatched_patterns(patterns, texts_of(column)):
            notices.warn(
                "filter_idle",
                f"{about} has {first_few(idle)}, which matches no row. "
                f"The column holds {first_few(texts_of(column))}.",
            )
        left_out = len(table.loc[~keep, ["file", "line"]].drop_duplicates())
        notices.note("rows_filtered", f"{about} left out {counted(left_out, 'row')}.")
        table = table[keep]
    return table.drop(columns=[f"{key}:{name}" for key, name, _ in _filters(spec)])


def respelt(
    patterns: list[str], column: pd.Series, files: pd.Series, about: str, notices: Notices
) -> tuple[list[str], set[str]]:
    """The patterns, with each number's leading zeros as in the column, and the codes left apart.

    A file that has both 11 and 011 has kept its zeros, so there they are two codes, as in NACE.
    """
    numbers = [text for text in distinct(column) if text.isdigit()]
    spelt, apart = [], set()
    for pattern in patterns:
        alike = {text for text in numbers if text.lstrip("0") == pattern.lstrip("0")}
        if not pattern.isdigit() or alike <= {pattern}:
            spelt.append(pattern)
            continue
        rows = rows_where(column, alike.__contains__)
        spellings_in_a_file = column[rows].groupby(files[rows], observed=True).nunique().max()
        if pattern in alike and spellings_in_a_file > 1:
            spelt.append(pattern)
            apart |= alike
        else:
            spelt += sorted(alike)
            notices.note(
                "zeros_ignored", f"{about} took '{pattern}' to stand for {first_few(alike)}."
            )
    return spelt, apart - set(spelt)


def matches(patterns: list[str], text: str) -> bool:
    """Case and an SDMX label after the code make no difference."""
    forms = {text.casefold(), text.partition(": ")[0].casefold()}
    return any(
        tidy(pattern).casefold() in forms  # as it stands, since a name may hold brackets
        or any(fnmatch.fnmatchcase(form, tidy(pattern).casefold()) for form in forms)
        for pattern in patterns
    )


def unmatched_patterns(patterns: list[str], texts: list[str]) -> list[str]:
    """The patterns that match none of the texts."""
    return [pattern for pattern in patterns if not any(matches([pattern], t) for t in texts)]


def _filters(spec: FileSpec) -> Iterator[tuple[str, str, list[str]]]:
    for key, by_column in (("where", spec.where), ("where_not", spec.where_not)):
        yield from ((key, name, as_list(values)) for name, values in by_column.items())
