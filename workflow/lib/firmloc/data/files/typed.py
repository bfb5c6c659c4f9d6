"""Workbooks, and other cells that have types, as text."""

import io
import math
import re
from collections.abc import Iterator
from contextlib import contextmanager

from python_calamine import CalamineWorkbook

from firmloc.data.files.containers import Blob
from firmloc.data.files.extent import refuse_stray_cells
from firmloc.data.files.text import Rows
from firmloc.support.errors import InputError


def sheet_names(blob: Blob) -> list[str]:
    """The names of a workbook's sheets."""
    with _workbook(blob) as book:
        return list(book.sheet_names)


def sheet_rows(blob: Blob, sheet: str | None) -> Rows:
    """The rows of a sheet, by default the first, as text."""
    with _workbook(blob) as book:
        names = {name.strip().casefold(): name for name in book.sheet_names}
        chosen = book.sheet_names[0] if sheet is None else names.get(sheet.strip().casefold())
        if chosen is None:
            raise InputError(
                f"{blob.name} has no sheet '{sheet}'. Set `sheet` to one of: "
                f"{', '.join(book.sheet_names)}."
            )
        refuse_stray_cells(blob, chosen)
        cells = book.get_sheet_by_name(chosen).to_python(skip_empty_area=False)
    for line, row in enumerate(cells, start=1):
        yield line, [cell_text(cell) for cell in row]


@contextmanager
def _workbook(blob: Blob) -> Iterator[CalamineWorkbook]:
    try:
        yield CalamineWorkbook.from_filelike(io.BytesIO(blob.content))
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic of the Rust library is no Exception
        raise InputError(f"{blob.name} is a damaged workbook ({error}). Save it again.") from error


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
