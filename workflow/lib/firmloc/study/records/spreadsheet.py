"""CSV files that are safe to open in a spreadsheet."""

import re

import pandas as pd

from firmloc.study.records.storage import FORMAT_VERSION
from firmloc.support.disk import PathLike, write_text

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER = re.compile(r"-\d+(\.\d+)?")


def write_csv(frame: pd.DataFrame, path: PathLike) -> None:
    """An apostrophe goes before any text that a spreadsheet would run as a formula."""
    safe = frame.rename(columns=_as_text).assign(format_version=FORMAT_VERSION)
    for name in safe.select_dtypes(exclude=["number", "bool"]):
        safe[name] = safe[name].map(_as_text)
    write_text(path, safe.to_csv(index=False, float_format="%.10g", lineterminator="\n"))


def _as_text(cell: object) -> object:
    risky = isinstance(cell, str) and _FORMULA.match(cell) and not _NUMBER.fullmatch(cell)
    return f"'{cell}" if risky else cell
