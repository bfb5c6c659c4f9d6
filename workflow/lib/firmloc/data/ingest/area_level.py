"""The key `area_level`, which reads one level of a table that lists regions beside their parts."""

import fnmatch
import glob
import json
import re
from collections import defaultdict
from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from firmloc.data.files.columns import distinct, holds, texts_of
from firmloc.data.files.remarks import Remarks, some
from firmloc.data.files.table import Spec
from firmloc.data.ingest.labelled import is_name, split_label
from firmloc.support.errors import InputError

_MOST_PATTERNS = 12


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
        f"{spec['path']}: `area_level` left out {len(others):,} areas: {some(others)}."
    )
    return rows


def other_levels_of(cells: pd.DataFrame, level: int | str | Sequence[str]) -> set[str]:
    """The areas that `area_level` took out of the counts, which no other file may make zones."""
    texts = [text for text in texts_of(cells["written_area"]) if not is_at_level(level, text)]
    return {*texts, *(split_label(text)[0] for text in texts)} - set(distinct(cells["area"]))


def level_of_only(wanted: Collection[str], others: Collection[str]) -> str | None:
    """A short value of `area_level`, in YAML, that keeps all of `wanted` and none of `others`."""
    codes = {split_label(text)[0]: text in wanted for text in (*others, *wanted)}
    if any(is_name(code) for code, is_wanted in codes.items() if is_wanted):
        return None
    by_length = defaultdict(list)
    for code in codes:
        by_length[len(code)].append(code)
    patterns = [p for _, own in sorted(by_length.items()) for p in _patterns(own, codes, 0)]
    is_length = len(patterns) == 1 and not patterns[0].strip("?")
    level = len(patterns[0]) if is_length else patterns
    if len(patterns) > min(_MOST_PATTERNS, len(wanted) / 2):
        return None
    works = all(is_at_level(level, text) == (text in wanted) for text in (*wanted, *others))
    return json.dumps(level, ensure_ascii=False) if works else None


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


def _patterns(codes: list[str], is_wanted: dict[str, bool], fixed: int) -> list[str]:
    """For codes of one length that share their first `fixed` characters."""
    wanted = [code for code in codes if is_wanted[code]]
    if len(wanted) <= 1:
        return [glob.escape(code) for code in wanted]
    if len(wanted) == len(codes):
        return [glob.escape(codes[0][:fixed]) + "?" * (len(codes[0]) - fixed)]
    by_next = defaultdict(list)
    for code in codes:
        by_next[code[fixed]].append(code)
    return [p for _, own in sorted(by_next.items()) for p in _patterns(own, is_wanted, fixed + 1)]
