"""Categorical columns of text, and the numbers in them.

Work is done once for each distinct text, and not once for each row. A number is read in either
convention, and never by a guess between the two.
"""

import math
import re
from collections.abc import Callable, Collection, Sequence

import numpy as np
import pandas as pd

from firmloc.support.errors import WANTED_LAYOUT, InputError

# What statistical offices and programs print where they give no number.
_MARK = re.compile(
    r"|[.…·・･‥]+|\*+|-+|[–—―‐!#~?_•^†‡§×秘χ]|/+|\(\*?\)|\. \.( \.)?|\.\.?[a-z]"
    r"|:( ?[a-z]{0,6}(@[a-z]{1,2})?)?|[<≤]\s*\d+"
    r"|#n/[ad]|<na>|\([a-z]\)|k\. ?a\.|n\. ?v\.|s\. ?[od]\.|s/d|supp|secr?\."
    r"|[(\[]?([cdfgnsuwxz]|xx+|n/?[acdps]|n\. ?[acdps]\.?|n\.e\.|nan|null|none|low)[)\]]?"
    r"|n/a - \D*|(suppressed|withheld|confidential|secret|missing|not available)",
    re.I,
)
DASH = re.compile(r"[-–—―‐]")
# Eurostat's "125 e" and the ONS's "125 [p]": estimated, provisional, a break in the series.
FLAGGED = re.compile(
    r"(.*\d)(?: [bcdefinprsuvz]{1,3}| b?c?d?e?f?i?n?p?r?s?u?z?(?:@[A-Z])?(?<! )| [A-FPR]"
    r"|[eprE]| ?\*{1,3}| ?\[[a-z]{1,2}\]| ?\([a-z]\))"
)
_YES = {"true", "yes", "wahr", "ja", "vrai", "oui", "vero", "verdadero", "si", "sì", "sí", "sim"}
_NO = {"false", "no", "falsch", "nein", "nee", "faux", "non", "falso", "não"}
# East Asian files have full-width digits and marks.
_NARROW = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {ord("−"): ord("-")}
_LONGEST = 400  # characters: no number is longer, and patterns are slow on a long text


def recode(column: pd.Series, change: Callable[[str], str]) -> pd.Series:
    """Apply a function to each distinct text of a categorical column."""
    before = texts_of(column)
    if (after := [change(text) for text in before]) == before and before:
        return column
    codes, texts = pd.factorize(np.array(after, object))
    values = pd.Categorical.from_codes(codes[column.cat.codes], pd.Index(texts, dtype=str))
    return pd.Series(values, column.index)


def rows_where(column: pd.Series, test: Callable[[str], object]) -> np.ndarray:
    """Mark the rows whose text passes the test."""
    return np.array([bool(test(text)) for text in texts_of(column)], bool)[column.cat.codes]


def texts_of(column: pd.Series) -> list[str]:
    """The categories, whether or not a row still has them."""
    return list(column.cat.categories.tolist())


def distinct(column: pd.Series) -> list[str]:
    """The texts that some row has, sorted."""
    used = np.bincount(column.cat.codes, minlength=len(column.cat.categories)) > 0
    return sorted(column.cat.categories[used].tolist())


def combined_codes(table: pd.DataFrame, roles: Sequence[str]) -> np.ndarray:
    """A number for each row, which is the same for rows that are alike in all of `roles`."""
    key, size = np.zeros(len(table), np.int64), 1
    for role in roles:
        width = len(table[role].cat.categories)
        if size * width > 2**62:
            key, size = pd.factorize(key)[0], len(table)
        key, size = key * width + table[role].cat.codes.to_numpy(), size * width
    return key


def distinct_rows(table: pd.DataFrame, roles: Sequence[str]) -> int:
    """The number of different rows that these columns have."""
    return len(pd.unique(combined_codes(table, roles)))


def place(table: pd.DataFrame, rows: np.ndarray | pd.Series) -> str:
    """The file and line of the first marked row, and how many more there are."""
    marked = np.flatnonzero(rows)
    first = table.iloc[marked[0]]
    more = f" (and {marked.size - 1:,} more)" if marked.size > 1 else ""
    return f"{first['file']}, line {first['line']}{more}"


def _convention(point: str, thousands: str) -> re.Pattern[str]:
    grouped = "|".join(rf"[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+" for mark in (thousands, " '’"))
    return re.compile(
        rf"[-+]?(?:(?:\d+|{grouped})(?:[{point}]\d*)?|[{point}]\d+)(?:e[-+]?\d+)?", re.I | re.A
    )


_CONVENTIONS = {".": _convention(".", ","), ",": _convention(",", ".")}


def parse_numbers(
    table: pd.DataFrame, role: str, decimal: str | None, missing: Collection[str] = ()
) -> np.ndarray:
    """Parse numbers, with NaN for a cell that is empty, suppressed, or one of `missing`."""
    column = table[role].cat.remove_unused_categories()
    texts = ["" if text in missing else text for text in texts_of(column)]
    if role != "count":
        texts = _without_percent_signs(_as_dummy(texts))
    codes = column.cat.codes.to_numpy()
    readings = [
        np.array([_value(text, point) for text in texts], float)
        for point in ([decimal] if decimal else _CONVENTIONS)
    ]
    best = min(readings, key=lambda values: np.isinf(values).sum())
    if (bad := np.isinf(best)[codes]).any():
        raise InputError(
            f"{place(table, bad)}: '{column[bad].iloc[0][:60]}' is not a number, or not written "
            "as the others are. Correct it, set `decimal`, or list it in `missing_values`."
            + WANTED_LAYOUT
            * (role == "count")
        )
    for other in readings:
        differs = ((other != best) & ~np.isnan(best))[codes]
        if differs.any() and not np.isinf(other).any():
            raise InputError(
                f"{place(table, differs)}: the mark in '{column[differs].iloc[0]}' could be for "
                'decimals or for thousands. Set `decimal: "."` or `decimal: ","`.'
            )
    # -999 also stands for -999.0.
    best[np.isin(best, [_value(text, decimal or ".") for text in missing])] = np.nan
    return best[codes]


def any_number(text: str) -> float | None:
    """The number in either convention, to tell a cell's kind by. None for a mark or words."""
    if text.lower() in _YES or text.lower() in _NO:
        return float(text.lower() in _YES)
    values = (_value(text, point) for point in _CONVENTIONS)
    return next(filter(math.isfinite, values), None)


def is_mark(text: str) -> bool:
    """Whether the text is empty, or stands for a number that is not given."""
    return bool(_MARK.fullmatch(narrow(text)))


def is_words(text: str) -> bool:
    """Whether the text is neither a number nor a mark."""
    return any_number(text) is None and not is_mark(text)


def narrow(text: str) -> str:
    """The text with ordinary digits and signs in place of full-width ones."""
    return text if text.isascii() else text.translate(_NARROW)


def _as_dummy(texts: list[str]) -> list[str]:
    """Read TRUE and FALSE, or Y and N, as 1 and 0, if the column has no other values."""
    words = {text.lower() for text in texts}
    letters = next((pair for pair in ("tf", "yn") if pair[0] in words), "")
    digits = dict.fromkeys([*_YES, *letters[:1]], "1") | dict.fromkeys([*_NO, *letters[1:]], "0")
    if all(word in digits or word in ("0", "1") or is_mark(word) for word in words):
        return [digits.get(text.lower(), text) for text in texts]
    return texts


def _without_percent_signs(texts: list[str]) -> list[str]:
    """Drop percent signs if every number has one. 5% beside 0.05 would be on another scale."""
    if all(text.endswith("%") or is_mark(text) for text in texts):
        return [text.rstrip("% ") for text in texts]
    return texts


def _value(text: str, point: str) -> float:
    """Infinite where a text is no number in this convention."""
    if len(text) > _LONGEST:
        return math.inf
    if text.isascii() and text.isdigit():
        return float(text)
    text = narrow(text)
    bare = flagged[1] if (flagged := FLAGGED.fullmatch(text)) else text
    if _CONVENTIONS[point].fullmatch(bare):
        digits = re.sub(r"[ '’]|" + ("," if point == "." else r"\."), "", bare)
        return float(digits.replace(",", "."))
    return math.nan if _MARK.fullmatch(text) else math.inf
