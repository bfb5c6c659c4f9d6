"""Stored results: marked with the version of their format."""

import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from firmloc.support.disk import PathLike, write_text
from firmloc.support.errors import InputError

FORMAT_VERSION = 1

Record = dict[str, Any]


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
