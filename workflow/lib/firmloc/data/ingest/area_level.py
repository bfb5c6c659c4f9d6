"""The key `area_level`, which reads one level of a table that lists regions beside their parts."""

import fnmatch
import re
from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from firmloc.data.ingest.labelled import split_label
from firmloc.io.columns import distinct, holds, texts_of
from firmloc.io.notices import Remarks
from firmloc.io.tables import Spec
from firmloc.support.errors import InputError
from firmloc.support.text import counted, some


def is_at_level(level: int | str | Sequence[str], text: str) -> bool:
    """Whether the code in `text` has that length, or fits one of those patterns."""
    code = split_label(text)[0]
    if isinstance(level, int):
        return len(code) == level
    patterns = [level] if isinstance(level, str) else level
    return any(fnmatch.fnmatchcase(form, pattern) for pattern in patterns for form in {code, text})


def rows_at_level(table: pd.DataFrame, spec: Spec, remarks: Remarks) -> np.ndarray:
    """Marks the rows that the `area_level` of `spec` keeps."""
    rows = holds(table["area"], lambda text: is_at_level(spec["area_level"], text))
    if not rows.any():
        raise InputError(
            f"{spec['path']}: `area_level` fits none of its areas, such as "
            f"{some(distinct(table['area']))}. Give the length of a code, or patterns such as E06*."
        )
    others = distinct(table["area"][~rows])
    remarks.notes.append(
        f"{spec['path']}: `area_level` left out {counted(len(others), 'area')}: {some(others)}."
    )
    return rows


def other_levels_of(cells: pd.DataFrame, level: int | str | Sequence[str]) -> set[str]:
    """The areas that `area_level` took out of the counts, which no other file may make zones."""
    texts = [text for text in texts_of(cells["written_area"]) if not is_at_level(level, text)]
    return {*texts, *(split_label(text)[0] for text in texts)} - set(distinct(cells["area"]))


def by_closing_zeros(unwanted: Collection[str], others: Collection[str]) -> list[str]:
    """`unwanted`, with a pattern such as ??000 for those that one tells from `others`."""
    left, patterns = set(unwanted), []
    shapes = {re.sub("[^0]|0(?!0*$)", "?", code) for code in unwanted if code.endswith("0")}
    for pattern in sorted(shapes, key=lambda shape: (shape.count("0"), shape)):
        if len(fitting := fnmatch.filter(left, pattern)) > 1 and not fnmatch.filter(
            others, pattern
        ):
            left -= set(fitting)
            patterns.append(pattern)
    return patterns + sorted(left)
