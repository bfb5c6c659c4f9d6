"""Codes of areas and sectors: text, cleaned of what spreadsheets do to them."""

import re
from collections.abc import Iterable, Sequence
from functools import partial

import numpy as np
import pandas as pd

from firmloc.data.ingest.labelled import pattern_of
from firmloc.io.columns import distinct, holds, narrow, place, recode
from firmloc.io.tables import Spec
from firmloc.support.errors import RECIPES, WANTED_LAYOUT, InputError
from firmloc.support.text import some

# Empty, or what a failed lookup leaves. NA is not among them: it is Naples.
_NO_CODE = re.compile(r"|#?n/a|#n/d|#[a-z/0]+[!?]|nan|null|<na>", re.I)


def area_names(spec: Spec) -> dict[str, list[str]]:
    """The roles of the one or more columns that make up an area's code."""
    columns = [spec["area"]] if isinstance(spec["area"], str) else spec["area"]
    return {f"area{part}": [name] for part, name in enumerate(columns)}


def with_area(table: pd.DataFrame, spec: Spec) -> pd.DataFrame:
    """Join those columns into `area`, each padded to its width. `written_area` stays as that is."""
    roles = sorted(role for role in table if re.fullmatch(r"area\d", role))
    widths = spec.get("digits", [])
    widths = [widths] if isinstance(widths, int) else widths
    if widths and len(widths) != len(roles):
        raise InputError(f"{spec['path']}: `digits` needs one number for each column of `area`.")
    parts = [clean_codes(table, role, "area") for role in roles]
    parts[0] = trimmed(parts[0], spec, "area_pattern")
    if widths or len(parts) > 1:
        widths = widths or [
            max(map(len, filter(str.isdigit, distinct(p))), default=0) for p in parts
        ]
        parts = [
            recode(part, partial(_padded, width)) for part, width in zip(parts, widths, strict=True)
        ]
    area = parts[0]
    for part in parts[1:]:
        left, right = list(area.cat.categories), list(part.cat.categories)
        codes, pairs = pd.factorize(area.cat.codes.astype(np.int64) * len(right) + part.cat.codes)
        texts = {str(pair): left[pair // len(right)] + right[pair % len(right)] for pair in pairs}
        area = pd.Series(pd.Categorical.from_codes(codes, list(texts)), table.index)
        area = recode(area, texts.__getitem__)
    return table.drop(columns=roles).assign(area=area, written_area=area)


def clean_codes(table: pd.DataFrame, role: str, what: str) -> pd.Series:
    """A column of codes. Refuse one that is empty, or that a spreadsheet has spoilt."""
    column = recode(table[role], _as_typed)
    if (blank := holds(column, _NO_CODE.fullmatch)).any():
        raise InputError(
            f"{place(table, blank)}: the row has no {what} code. It may be a total, or the code "
            "may stand only on the first row of its block. "
            + (WANTED_LAYOUT if "count" in table else RECIPES)
        )
    spoilt = holds(column, re.compile(r"\d{4}-\d\d-\d\d( .*)?|\d[.,]\d+E\+\d\d").fullmatch)
    if spoilt.any():
        raise InputError(
            f"{place(table, spoilt)}: a spreadsheet has turned a {what} code into "
            f"'{column[spoilt].iloc[0]}'. Save the column as text."
        )
    if all(re.fullmatch(r"\d+[.,]0+", code) for code in distinct(column)):
        return recode(column, without_decimals)
    return column


def without_decimals(code: str) -> str:
    """The code 1133, from a column of numbers that wrote it as 1133.0."""
    return re.sub(r"^(\d+)[.,]0+$", r"\1", code)


def trimmed(column: pd.Series, spec: Spec, key: str) -> pd.Series:
    """The code that the config's pattern picks from each cell. Other cells stay as they are."""
    if key not in spec:
        return column
    pattern = pattern_of(spec[key])
    if not any(map(pattern.fullmatch, distinct(column))):
        raise InputError(
            f"{spec['path']}: `{key}` matches none of {some(distinct(column), 3)}. Write the text "
            "around the code as it stands, with * for the code and ... for any other text."
        )
    return recode(column, lambda text: found[1] if (found := pattern.fullmatch(text)) else text)


def padded_width(code_lists: Iterable[Sequence[str]]) -> int:
    """The length of the codes that kept their leading zeros, in the first list that has one."""
    for codes in code_lists:
        lengths = {len(code) for code in codes if code.isdigit() and code[0] == "0" and code != "0"}
        if lengths:
            return lengths.pop() if len(lengths) == 1 else 0
    return 0


def restore_zeros(column: pd.Series, width: int) -> pd.Series:
    """Unless that would merge two codes that the file tells apart."""
    present = set(distinct(column))

    def restored(code: str) -> str:
        lost = code[:1] != "0" and _padded(width, code) not in present
        return _padded(width, code) if lost else code

    return recode(column, restored)


def _as_typed(text: str) -> str:
    """Without a spreadsheet's guards for leading zeros, and with ordinary digits."""
    code = re.sub(r"""^="(.*)"$|^'(\d+)$""", r"\1\2", text) if text[:1] in "='" else text
    return narrow(code) if code.isdigit() else code


def _padded(width: int, code: str) -> str:
    return code.zfill(width) if code.isdigit() else code
