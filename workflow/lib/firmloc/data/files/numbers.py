"""Numbers from text, in either convention, and never by a guess between the two."""

import re

import numpy as np
import pandas as pd

from firmloc.data.files.table import place
from firmloc.support.errors import InputError

# What statistical offices and programs print where they give no number.
_ABSENT = re.compile(
    r"|\.+|…|\*+|-+|[–—:]|<\s*\d+|\(?([cdnsx]|n/?a|n\.[ad]\.?|nan|null)\)?|#n/a", re.I
)


def _convention(point: str, thousands: str) -> re.Pattern[str]:
    grouped = "|".join(rf"[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+" for mark in (thousands, " '’"))
    return re.compile(
        rf"[-+]?(?:(?:\d+|{grouped})(?:[{point}]\d*)?|[{point}]\d+)(?:e[-+]?\d+)?", re.I | re.A
    )


_CONVENTIONS = {".": _convention(".", ","), ",": _convention(",", ".")}


def parse_numbers(table: pd.DataFrame, role: str, decimal: str | None) -> np.ndarray:
    """NaN where a cell is empty or holds a mark of suppression."""
    column = table[role].cat.remove_unused_categories()
    texts, codes = list(column.cat.categories), column.cat.codes.to_numpy()
    readings = {point: _read(texts, point) for point in ([decimal] if decimal else _CONVENTIONS)}
    best = min(readings.values(), key=lambda values: np.isinf(values).sum())
    if (bad := np.isinf(best)[codes]).any():
        raise InputError(
            f"{place(table, bad)}: '{column[bad].iloc[0]}' is not a number, or not written as the "
            "others are. Correct it, set `decimal`, or leave the row out with `where_not`."
        )
    for other in readings.values():
        differs = ((other != best) & ~np.isnan(best))[codes]
        if differs.any() and not np.isinf(other).any():
            raise InputError(
                f"{place(table, differs)}: the mark in '{column[differs].iloc[0]}' could be for "
                'decimals or for thousands. Set `decimal: "."` or `decimal: ","`.'
            )
    return best[codes]


def _read(texts: list[str], point: str) -> np.ndarray:
    """Infinite where a text is no number in this convention."""
    values = np.empty(len(texts))
    for i, text in enumerate(texts):
        if _CONVENTIONS[point].fullmatch(text := text.replace("−", "-")):
            digits = re.sub(r"[ '’]|" + ("," if point == "." else r"\."), "", text)
            values[i] = float(digits.replace(",", "."))
        else:
            values[i] = np.nan if _ABSENT.fullmatch(text) else np.inf
    return values
