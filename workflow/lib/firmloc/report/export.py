"""Tables as an Excel workbook, or as Stata files."""

import math
import re
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from firmloc.report.columns import TABLES, meaning_of
from firmloc.support.disk import replacing

_ROWS_OF_A_SHEET = 1_048_575  # below the headings
_LONGEST_STATA_NAME, _LONGEST_STATA_LABEL = 32, 80
# Neither format can hold these. Each is written as Excel spells it, so that no two codes merge.
_CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f]")


def write_workbook(tables: Mapping[str, pd.DataFrame], path: Path) -> list[Path]:
    """Write a sheet for each table, and the sheet `columns` with their meanings."""
    from openpyxl import Workbook  # slow to import
    from openpyxl.cell import WriteOnlyCell

    def cell(sheet: Any, value: object) -> object:
        if isinstance(value, float) and math.isinf(value):  # Excel has no such number
            value = str(value)
        if not isinstance(value, str):
            return None if pd.isna(value) else value
        text = WriteOnlyCell(sheet, _storable(value))
        text.data_type = "s"  # or else "=1+1" would be a formula, and "#N/A" an error
        return text if value else None

    meanings = [(name, c, meaning_of(name, c)) for name, frame in tables.items() for c in frame]
    legend = pd.DataFrame([row for row in meanings if row[2]], None, ["table", "column", "meaning"])
    # Opened first, since a workbook that is begun and never saved ends in a flood of errors.
    with replacing(path) as scratch, scratch.open("wb") as file:
        book = Workbook(write_only=True)
        for name, frame in {**tables, "columns": legend}.items():
            for part, first in enumerate(range(0, max(len(frame), 1), _ROWS_OF_A_SHEET), 1):
                sheet = book.create_sheet(name if part == 1 else f"{name}_{part}")
                sheet.freeze_panes = "A2"
                rows = frame[first : first + _ROWS_OF_A_SHEET].astype(object).to_numpy().tolist()
                for row in [list(frame), *rows]:
                    sheet.append([cell(sheet, value) for value in row])
        book.save(file)
    return [path]


def write_stata(tables: Mapping[str, pd.DataFrame], path: Path) -> list[Path]:
    """Write a file for each table, such as mine-findings.dta for `path` mine.dta."""
    files = []
    for name, frame in tables.items():
        if name == "regression":  # its columns mix numbers and text, and `coefficients` has them
            continue
        columns: dict[str, pd.Series] = {}
        labels = {}
        for column, values, label in _stata_columns(name, frame):
            variable = _stata_name(column, columns)
            columns[variable], labels[variable] = values, label[:_LONGEST_STATA_LABEL]
        title = f"firmloc: {name}" + " (synthetic data)" * ("data" in frame)
        files.append(path.with_stem(f"{path.stem}-{name}"))
        with replacing(files[-1]) as scratch:
            pd.DataFrame(columns).to_stata(
                scratch, write_index=False, version=118, data_label=title, variable_labels=labels
            )
    others = (path.with_stem(f"{path.stem}-{name}") for name in [*TABLES, "placebos"])
    if left := [file.name for file in others if file.exists() and file not in files]:
        text = f"{', '.join(left)} came from another export. Do not merge them with this one."
        warnings.warn(text, stacklevel=3)
    return files


def _stata_columns(table: str, frame: pd.DataFrame) -> Iterable[tuple[str, pd.Series, str]]:
    """Yield each column in a type that Stata has, with its label."""
    for column, values in frame.items():
        label = meaning_of(table, column) or column
        while len(label) > _LONGEST_STATA_LABEL and ". " in label:  # keep the sentences that fit
            label = label.rpartition(". ")[0]
        if any(isinstance(value, str) for value in values):
            yield column, values.fillna("").map(_storable).astype(object), label
            continue
        numbers = values.astype("Float64").to_numpy(float, na_value=np.nan)
        infinite = np.isinf(numbers)
        yield column, pd.Series(np.where(infinite, np.nan, numbers), values.index), label
        if infinite.any():  # Stata has no infinity, and an open end must not pass for a failed one
            signs = pd.Series(np.where(infinite, np.sign(numbers), 0), values.index, "int8")
            yield f"{column}_inf", signs, f"-1 or 1 where {column} is minus or plus infinity"


def _stata_name(column: str, taken: Iterable[str]) -> str:
    stem = re.sub(r"[^A-Za-z0-9_]|^(?=\d)", "_", column)[:_LONGEST_STATA_NAME]
    name, number = stem, 1
    while name in taken:
        number += 1
        name = f"{stem[: _LONGEST_STATA_NAME - 4]}_{number}"
    return name


def _storable(text: str) -> str:
    return _CONTROL.sub(lambda match: f"_x{ord(match[0]):04X}_", text)
