"""Results as JSON and CSV files, marked with the version of their format."""

import json
import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from firmloc.support.disk import PathLike, write_text
from firmloc.support.errors import InputError

if TYPE_CHECKING:  # Snakemake's own process reads records too, and may have no pandas
    import pandas as pd

FORMAT_VERSION = 1

Record = dict[str, Any]
_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER = re.compile(r"-\d+(\.\d+)?(e[-+]\d+)?")
_TEXT_COLUMNS = (
    "sector",
    "other_sector",
    "label",
    "other_label",
    "placebo",
    "variant",
    "covariate",
    "zone",
    "area",
)


def write_record(path: PathLike, record: Mapping[str, Any]) -> None:
    """Save as strict JSON, a key a line. A number that is missing or infinite becomes null."""
    items = {"format_version": FORMAT_VERSION, **record}.items()
    lines = (f" {_encoded(key)}: {_encoded(value)}" for key, value in items)
    write_text(path, "{\n" + ",\n".join(lines) + "\n}\n")


def read_record(path: PathLike) -> Record:
    """Read a stored JSON record. Raise `InputError` if it is damaged, or of a later format."""
    try:
        record: Record = json.loads(Path(path).read_bytes())
        version = record.pop("format_version")
    except (ValueError, KeyError) as error:
        raise InputError(f"{path} is damaged ({error}). Delete it and run again.") from error
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format {version}, and this firmloc reads up to {FORMAT_VERSION}. "
            "Upgrade firmloc."
        )
    return record


def _encoded(value: Any) -> str:
    try:
        return json.dumps(value, ensure_ascii=False, allow_nan=False, default=lambda x: x.tolist())
    except ValueError:  # only now is the slow walk needed
        return json.dumps(_plain(value), ensure_ascii=False, allow_nan=False)


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value


def write_csv(frame: "pd.DataFrame", path: PathLike) -> None:
    """An apostrophe goes before any text that a spreadsheet would run as a formula."""
    safe = frame.rename(columns=_as_text).assign(format_version=FORMAT_VERSION)
    for name in safe.select_dtypes(exclude=["number", "bool"]):
        safe[name] = safe[name].map(_as_text)
    write_text(path, safe.to_csv(index=False, float_format="%.10g", lineterminator="\n"))


def _as_text(cell: object) -> object:
    risky = isinstance(cell, str) and _FORMULA.match(cell) and not _NUMBER.fullmatch(cell)
    return f"'{cell}" if risky else cell


def read_csv(path: PathLike) -> "pd.DataFrame":
    """Read a table that `write_csv` wrote. Codes and names stay text, without its apostrophes."""
    import pandas as pd

    options: dict[str, Any] = {"keep_default_na": False, "na_values": [""]}
    frame = pd.read_csv(path, dtype=dict.fromkeys(_TEXT_COLUMNS, str), **options)
    frame = frame.fillna(dict.fromkeys(_TEXT_COLUMNS, ""))
    frame = frame.drop(columns="format_version", errors="ignore").rename(columns=_unguarded)
    for name in frame.select_dtypes(exclude=["number", "bool"]):
        frame[name] = frame[name].map(_unguarded)
    return frame


def _unguarded(cell: Any) -> Any:
    return (
        cell[1:] if isinstance(cell, str) and cell[:1] == "'" and _FORMULA.match(cell[1:]) else cell
    )
