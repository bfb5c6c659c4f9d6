"""Workbooks, Parquet and Stata files, whose cells have types, as text."""

import io
import math
import re

import pandas as pd
from python_calamine import CalamineError, CalamineWorkbook

from firmloc.data.files.containers import Blob
from firmloc.data.files.text import Rows
from firmloc.support.errors import InputError


def sheet_rows(blob: Blob, sheet: str | None) -> Rows:
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(blob.content))
        names = {name.strip().casefold(): name for name in book.sheet_names}
        chosen = book.sheet_names[0] if sheet is None else names.get(sheet.strip().casefold())
        if chosen is None:
            raise InputError(
                f"{blob.name} has no sheet '{sheet}'. Set `sheet` to one of: "
                f"{', '.join(book.sheet_names)}."
            )
        cells = book.get_sheet_by_name(chosen).to_python(skip_empty_area=False)
    except CalamineError as error:
        raise InputError(f"{blob.name} is a damaged workbook ({error}). Save it again.") from error
    for line, row in enumerate(cells, start=1):
        yield line, [cell_text(cell) for cell in row]


def read_frame(blob: Blob) -> pd.DataFrame:
    stream = io.BytesIO(blob.content)
    try:
        if blob.kind == "stata":
            return pd.read_stata(stream, convert_categoricals=False)
        frame = pd.read_parquet(stream)
    except Exception as error:  # each library has its own many kinds
        raise InputError(f"{blob.name} is damaged ({error}). Save it again.") from error
    return frame.reset_index() if any(frame.index.names) else frame


def cell_text(cell: object) -> str:
    """A whole number loses its ".0", so that it can be a code."""
    if isinstance(cell, bool):
        return str(int(cell))
    if not isinstance(cell, float):
        return "" if cell is None else str(cell)
    if math.isnan(cell):
        return ""
    text = str(int(cell)) if cell.is_integer() else repr(float(cell))
    # A fourth decimal shows that the point is no thousands mark.
    return text + "0" if re.search(r"\.\d{3}$", text) else text
