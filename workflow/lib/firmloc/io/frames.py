"""Files that hold a data frame: Parquet, Stata, SPSS and R."""

import io
import re
import tempfile
import warnings
from collections.abc import Iterator, Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from firmloc.io.containers import Blob
from firmloc.io.formats import cell_text
from firmloc.io.notices import Notices
from firmloc.support.errors import InputError
from firmloc.support.text import first_few

FORMATS = {"parquet": "Parquet", "stata": "Stata", "spss": "SPSS", "r": "R"}
_CODE = re.compile(r"[A-Z]|\S*\d\S*")


class Frame(NamedTuple):
    """A data frame, with any labels of its values."""

    cells: pd.DataFrame
    labels: Mapping[str, Mapping[Any, str]] = {}  # by column: the label of each value


def read_frame(blob: Blob, chosen: str | None = None) -> Frame:
    """Read a file that holds a data frame. `chosen` names one of those in an R workspace."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of attributes that are not needed
            if blob.kind == "stata":
                return _stata(blob)
            if blob.kind == "spss":
                return _spss(blob)
            if blob.kind == "r":
                return _r(blob, chosen)
            cells = pd.read_parquet(io.BytesIO(blob.content))
    except InputError:
        raise
    except Exception as error:  # each library has its own many kinds
        raise InputError(
            f"{blob.name} cannot be read as a file of {FORMATS[blob.kind]} ({error!r:.200}). "
            "Save it again, or export it as CSV."
        ) from error
    return Frame(cells.reset_index() if any(cells.index.names) else cells)


def text_column(
    frame: Frame, position: int, name: str, use_labels: bool | None, notices: Notices
) -> pd.Series:
    """A categorical column of texts. Labels stand for their values if they are codes themselves."""
    column = frame.cells.iloc[:, position]
    try:
        codes, values = pd.factorize(column)
    except (TypeError, NotImplementedError) as error:
        raise InputError(f"{name}: column '{column.name}' holds lists. Choose another.") from error
    texts = [cell_text(value) for value in values.tolist()]
    known = frame.labels.get(str(column.name), {})
    labels = {cell_text(float(key) if _is_number(key) else key): known[key] for key in known}
    labels = {text: labels[text] for text in texts if labels.get(text, text) != text}
    if labels and use_labels is None and not set(texts) <= {"0", "1", ""}:
        use_labels = all(map(_CODE.fullmatch, labels.values()))
        value, label = next(iter(labels.items()))
        notices.warn(
            "value_labels",
            f"{name}: column '{column.name}' has value labels, such as '{label}' for {value}. The "
            f"{'labels' if use_labels else 'values'} were read. Set `value_labels` to true for "
            "the labels, or to false for the values.",
        )
    if use_labels:
        texts = [labels.get(text, text) for text in texts]
    return pd.Series(np.array([*texts, ""], object)[codes], dtype=str).astype("category")


def _is_number(key: object) -> bool:
    return isinstance(key, int | float | np.number)


def _stata(blob: Blob) -> Frame:
    import pyreadstat  # slow to import

    cells = pd.read_stata(io.BytesIO(blob.content), convert_categoricals=False)
    # pandas does not say which column a set of labels belongs to.
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "table.dta").write_bytes(blob.content)
        about = pyreadstat.read_dta(str(path), metadataonly=True)[1]
    for name, shown in about.original_variable_types.items():
        if re.match(r"%-?ty", shown or ""):  # pandas makes a date of a year
            cells[name] = pd.to_datetime(cells[name]).dt.year
    return Frame(cells, about.variable_value_labels)


def _spss(blob: Blob) -> Frame:
    import pyreadstat  # slow to import

    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "table.sav").write_bytes(blob.content)
        cells, about = pyreadstat.read_sav(str(path))
    return Frame(cells, about.variable_value_labels)


@lru_cache(
    maxsize=1
)  # R's format is slow to parse, and a config may take several columns of a file
def _r(blob: Blob, chosen: str | None) -> Frame:
    import rdata  # slow to import

    extension = ".rda" if blob.content.startswith(b"RD") else ".rds"
    parsed = rdata.parser.parse_data(blob.content, extension=extension)
    classes = {**rdata.conversion.DEFAULT_CLASS_MAP, "integer64": _integer64}
    objects = rdata.conversion.convert(parsed, constructor_dict=classes)
    frames = (
        {chosen or "": objects} if isinstance(objects, pd.DataFrame) else dict(_frames_in(objects))
    )
    if not frames:
        raise InputError(f"{blob.name} holds no data frame. Save one with saveRDS().")
    if chosen is None and len(frames) == 1:
        chosen = next(iter(frames))
    inner = [name for name in frames if name.endswith(f"${chosen}")]
    chosen = inner[0] if len(inner) == 1 and chosen not in frames else chosen
    if chosen not in frames:
        raise InputError(
            f"{blob.name}: set `sheet` to one of its data frames: {first_few(frames, 20)}."
        )
    return Frame(frames[chosen].reset_index(drop=True))


def _frames_in(stored: object, path: tuple[str, ...] = ()) -> Iterator[tuple[str, pd.DataFrame]]:
    """Yield the data frames, named as R would: list$name, or list$2 if the second has none."""
    if isinstance(stored, pd.DataFrame):
        yield "$".join(path), stored
    elif isinstance(stored, dict | list):
        for name, one in stored.items() if isinstance(stored, dict) else enumerate(stored, start=1):
            yield from _frames_in(one, (*path, str(name)))


def _integer64(stored: np.ndarray, _attributes: object) -> pd.arrays.IntegerArray:
    """Decode bit64's integers, which it keeps in the bits of doubles. The least is its NA."""
    values = np.ascontiguousarray(np.ma.getdata(stored), np.float64).view(np.int64)
    return pd.arrays.IntegerArray(values, values == np.iinfo(np.int64).min)
