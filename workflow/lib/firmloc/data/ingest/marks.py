"""Cells that look like values and are not, and marks that stand for zero."""

import re

import numpy as np
import pandas as pd

from firmloc.io.columns import DASH, FLAGGED, distinct, holds, is_mark, narrow, parse_numbers, place
from firmloc.io.notices import Notices
from firmloc.io.tables import Spec
from firmloc.support.arrays import Floats
from firmloc.support.text import some

# -99, -999.9, -9998 and the like; the American Community Survey's -666666666; a raster's -3.4e38.
_NINES = re.compile(r"-9+[789](\.9+)?|-(\d)\2{3,}|-3276[78]")
_NEVER_A_VALUE = re.compile(
    r"-(\d)\1{5,}|-214748364[78]|-?(3\.40\d*e\+38|9\.969\d*e\+36|1\.797\d*e\+308|1e\+[23]0)"
)
_MOST_CODES = 4  # surveys have a few, for refused, unknown and not applicable


def read_values(
    table: pd.DataFrame, role: str, spec: Spec, decimal: str | None, notices: Notices
) -> Floats:
    """NaN where a value is missing."""
    values = parse_numbers(table, role, decimal, spec.get("missing_values", ()))
    texts = distinct(table[role])
    if flagged := [text for text in texts if not text.isdigit() and FLAGGED.fullmatch(text)]:
        notices.warnings.append(
            f"{spec['path']}: the letters in {some(flagged, 3)} were taken for flags, and ignored."
        )
    dashes = {text for text in texts if DASH.fullmatch(narrow(text))}
    if dashes and _dash_is_zero(set(texts) - dashes, role, spec, notices):
        values[holds(table[role], dashes.__contains__)] = 0.0
    if may_have_other_marks(spec):
        _warn_of_nines(table, values, notices)
    return values


def may_have_other_marks(spec: Spec) -> bool:
    """A list of `missing_values` may be incomplete. Only an empty one says that there are none."""
    return bool(spec.get("missing_values", True))


def warn_of_unlisted(table: pd.DataFrame, role: str, found: np.ndarray, notices: Notices) -> None:
    """Say that these cells were read as values, though they look like marks."""
    if found.any():
        notices.warnings.append(
            f"{place(table, found)}: {table[role][found].iloc[0]} was read as a value, but may "
            "mark a missing one. If so, list it in `missing_values`."
        )


def without_sentinels(
    table: pd.DataFrame, values: Floats, spec: Spec, is_logged: bool, notices: Notices
) -> Floats:
    """A covariate's values, with NaN for -999 and the like. Beside a list, those only warn."""
    if not may_have_other_marks(spec):
        return values
    found = find_sentinels(values)
    cleared = np.where(found, np.nan, values)
    if "missing_values" in spec:
        warn_of_unlisted(table, "column", found, notices)
    elif found.any():
        notices.warnings.append(
            f"{place(table, found)}: {values[found][0]:.12g} was taken for a mark of a missing "
            "value. If it is a value, set `missing_values: []`."
        )
    if not is_logged:  # any negative value draws a warning otherwise
        _warn_of_negative_codes(table, cleared, notices)
    return values if "missing_values" in spec else cleared


def find_sentinels(values: Floats) -> np.ndarray:
    """Marks -999 and the like. Among other negative values, -99 may be a value too."""
    suspects = np.unique(values[(values < 0) | (values >= 1e20)]).tolist()
    texts = {value: f"{value:.12g}" for value in suspects}
    marks = [value for value, text in texts.items() if _NEVER_A_VALUE.fullmatch(text)]
    nines = [value for value, text in texts.items() if _NINES.fullmatch(text)]
    others = {value for value in suspects if value < 0} - {*marks, *nines}
    marks += [value for value in nines if not others or value < 20 * min(others)]
    return np.isin(values, marks)


def _warn_of_negative_codes(table: pd.DataFrame, values: Floats, notices: Notices) -> None:
    """Such as -1 or -9, standing apart from values that are otherwise never negative."""
    codes, others = np.unique(values[values < 0]), values[values >= 0]
    if not (0 < codes.size <= _MOST_CODES and others.size) or (codes % 1).any():
        return
    in_step = others.min() - codes.max() <= 2 and not (others % 1).any()
    if not in_step and all(re.fullmatch(r"-(\d)\1*", f"{code:.0f}") for code in codes):
        warn_of_unlisted(table, "column", values < 0, notices)


def _dash_is_zero(others: set[str], role: str, spec: Spec, notices: Notices) -> bool:
    """An office that has another mark for a withheld count writes an exact zero as a dash."""
    if "dash" in spec:
        return bool(spec["dash"] == "zero")
    marks = [text for text in others if text and is_mark(text)]
    if role != "count" or not marks or "-" in spec.get("missing_values", ()):
        return False
    notices.warnings.append(
        f"{spec['path']}: a dash was read as zero, since {some(marks)} marks the withheld cells. "
        "Set `dash` to zero or missing to settle it."
    )
    return True


def _warn_of_nines(table: pd.DataFrame, values: Floats, notices: Notices) -> None:
    largest = np.fmax.reduce(values, initial=0)
    if re.fullmatch(r"9{3,}[89]", f"{largest:.12g}"):
        runner_up = np.fmax.reduce(values[values < largest], initial=0)
        repeated = (values == largest).sum() > 1
        if largest > (2 if repeated else 5) * runner_up > 0:
            notices.warnings.append(
                f"{place(table, values == largest)}: {largest:.0f} is far above all other values, "
                "and may mark a missing one. If so, list it in `missing_values`."
            )
