"""Dataclasses that are stored as JSON, with a key for each field."""

import dataclasses
import math
from dataclasses import dataclass
from typing import Any, Self, get_args, get_origin, get_type_hints

import numpy as np

from firmloc.study.records.storage import Record, read_record
from firmloc.support.arrays import Floats, Ints
from firmloc.support.disk import PathLike

_DTYPES: dict[Any, Any] = {Floats: np.float64, Ints: np.int64, Floats | Ints: None}


@dataclass(frozen=True, kw_only=True)
class TypedRecord:
    """A field that an older file lacks takes its default."""

    def to_record(self) -> Record:
        return {name: _stored(value) for name, value in vars(self).items()}

    @classmethod
    def from_record(cls, record: Record) -> Self:
        return _restored(cls, record)

    @classmethod
    def load(cls, path: PathLike) -> Self:
        return cls.from_record(read_record(path))


@dataclass(frozen=True, kw_only=True)
class SectorRecord(TypedRecord):
    """What every record of one sector opens with."""

    sector: str
    label: str
    synthetic: bool


def fields_of(value: Any, *left_out: str) -> Record:
    """The fields of a dataclass or a named tuple, to be passed on as keyword arguments."""
    fields = value._asdict() if isinstance(value, tuple) else vars(value)  # type: ignore[attr-defined]
    return {name: item for name, item in fields.items() if name not in left_out}


def _has_fields(kind: Any) -> bool:
    return dataclasses.is_dataclass(kind) or hasattr(kind, "_fields")


def _stored(value: Any) -> Any:
    if _has_fields(value):
        return {name: _stored(item) for name, item in fields_of(value).items()}
    # A list's items are of one kind, and walking every sector's list of zones would be slow.
    if isinstance(value, list) and value and _has_fields(value[0]):
        return [_stored(item) for item in value]
    return value


def _restored(kind: Any, value: Any) -> Any:
    if kind == list[str]:
        return value
    if kind is float:
        return math.nan if value is None else value
    if kind in _DTYPES:
        return np.array(value, _DTYPES[kind])
    if get_origin(kind) is list:
        return [_restored(get_args(kind)[0], item) for item in value]
    if get_origin(kind) is dict:
        return {key: _restored(get_args(kind)[1], item) for key, item in value.items()}
    if _has_fields(kind):
        kinds = get_type_hints(kind)
        return kind(**{name: _restored(kinds[name], item) for name, item in value.items()})
    return value
