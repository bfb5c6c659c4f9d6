"""A file's rows as cells: an area, a sector's code and a number, with any marks read."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from firmloc.ingest.codes import area_names, is_at_level, with_area
from firmloc.ingest.presets import PRESETS
from firmloc.ingest.sectors import refuse_sic_levels, with_sector
from firmloc.ingest.spec import CountsSpec, CovariateSpec, ValuesSpec
from firmloc.io.columns import (
    DASH,
    FLAGGED,
    combined_codes,
    distinct,
    is_mark,
    narrow,
    parse_numbers,
    place,
    rows_where,
)
from firmloc.io.headers import OTHER, Wanted
from firmloc.io.notices import Notices
from firmloc.io.tables import read_table
from firmloc.support.arrays import Floats
from firmloc.support.errors import WANTED_LAYOUT, InputError
from firmloc.support.text import counted, first_few

ONLY_SECTOR = "all"
CELL = ["area", "sector"]
# -99, -999.9, -9998 and the like; the American Community Survey's -666666666; a raster's -3.4e38.
_NINES = re.compile(r"-9+[789](\.9+)?|-(\d)\2{3,}|-3276[78]")
_NEVER_A_VALUE = re.compile(
    r"-(\d)\1{5,}|-214748364[78]|-?(3\.40\d*e\+38|9\.969\d*e\+36|1\.797\d*e\+308|1e\+[23]0)"
)
_MOST_CODES = 4  # surveys have a few, for refused, unknown and not applicable


@dataclass(frozen=True)
class Cells:
    """The counts of a file, with what the account needs to know of the plants that they lack.

    `rows` has `area`, `sector`, `plants` (NaN if suppressed), `file`, `line` and maybe `label`.
    `written_area` and `written_sector` keep the file's spelling.
    """

    spec: CountsSpec
    rows: pd.DataFrame
    in_file: float = 0.0  # the plants at every level of areas
    set_aside: float = 0.0  # those in rows that were not taken for data
    excluded: Sequence[str] = ()  # the codes that `exclude_sectors` took out


def read_rows(spec: CountsSpec, notices: Notices, with_others: bool = False) -> Cells:
    """Read a file of counts row by row.

    The columns that may tell rows apart come too, if asked for or if rows are to be added up.
    """
    preset, register, earlier = PRESETS[spec.preset], spec.one_row_per_plant, len(notices.set_aside)
    columns = {"sector": spec.sector, "count": spec.count, "label": spec.label}
    given = area_names(spec) | {role: [name] for role, name in columns.items() if name is not None}
    has_area = spec.area is not None
    names = {r: n for r, n in preset.names.items() if not (has_area and r.startswith("area"))}
    names = dict(sorted((names | given).items(), key=lambda item: not item[0].startswith("area")))
    others = with_others or register or bool(spec.duplicates)
    wanted = Wanted(names, preset.optional - set(given), spec.wide, register, others, WANTED_LAYOUT)
    table = read_table(spec, wanted, notices)
    if "sector" in table and not register:
        refuse_sic_levels(distinct(table["sector"]), spec, notices)
    if preset.tidy:
        table = preset.tidy(table, spec, notices)
        if table.empty:
            raise InputError(f"{spec.path} has no rows that the preset takes. Check `preset`.")
    digits = spec.digits if has_area or spec.digits is not None else list(preset.digits)
    table = with_area(table, replace(spec, digits=digits))
    if "sector" not in table:
        table["sector"] = pd.Categorical.from_codes(np.zeros(len(table), int), [ONLY_SECTOR])
    table, excluded = with_sector(table, spec, notices)
    if table.empty:
        raise InputError(f"{spec.path}: `exclude_sectors` leaves no sector. Shorten it.")
    decimal = spec.decimal or preset.decimal
    table["plants"] = 1.0 if register else read_values(table, "count", spec, decimal, notices)
    set_aside = sum(row.plants for row in notices.set_aside[earlier:])
    return Cells(spec, table, table["plants"].clip(lower=0).sum(), set_aside, excluded)


def as_cells(cells: Cells) -> Cells:
    """Drop the other columns, and count a register by cell, under its first plant's line."""
    rows = cells.rows.drop(columns=[role for role in cells.rows if role.startswith(OTHER)])
    if cells.spec.one_row_per_plant:
        cell = pd.factorize(combined_codes(rows, ["written_area", "written_sector"]))[0]
        first = rows[~pd.Index(cell).duplicated()].reset_index(drop=True)
        rows = first.assign(plants=np.bincount(cell).astype(float))
    return replace(cells, rows=rows)


def at_area_level(table: pd.DataFrame, spec: ValuesSpec, notices: Notices) -> pd.DataFrame:
    """The rows that `area_level` keeps, of a table that lists regions beside their parts."""
    if not (level := spec.area_level):
        return table
    rows = rows_where(table["area"], partial(is_at_level, level))
    if not rows.any():
        raise InputError(
            f"{spec.path}: `area_level` fits none of its areas, such as "
            f"{first_few(distinct(table['area']))}. Give the length of a code, or patterns such as "
            "E06*."
        )
    others = distinct(table["area"][~rows])
    left_out = f"{counted(len(others), 'area')}: {first_few(others)}"
    notices.note("area_level", f"{spec.path}: `area_level` left out {left_out}.")
    return table[rows].reset_index(drop=True)


def read_values(
    table: pd.DataFrame, role: str, spec: ValuesSpec, decimal: str | None, notices: Notices
) -> Floats:
    """Read a column of numbers, with NaN where one is missing."""
    values = parse_numbers(table, role, decimal, spec.missing_values or ())
    texts = distinct(table[role])
    if flagged := [text for text in texts if not text.isdigit() and FLAGGED.fullmatch(text)]:
        notices.warn(
            "flags_ignored",
            f"{spec.path}: the letters in {first_few(flagged, 3)} were taken for flags, and "
            "ignored.",
        )
    dashes = {text for text in texts if DASH.fullmatch(narrow(text))}
    if dashes and _dash_is_zero(set(texts) - dashes, role, spec, notices):
        values[rows_where(table[role], dashes.__contains__)] = 0.0
    if may_have_other_marks(spec):
        _warn_of_nines(table, values, notices)
    return values


def may_have_other_marks(spec: ValuesSpec) -> bool:
    """Whether `missing_values` may be incomplete. Only an empty list says that there are none."""
    return spec.missing_values is None or bool(spec.missing_values)


def warn_of_unlisted(table: pd.DataFrame, role: str, marked: np.ndarray, notices: Notices) -> None:
    """Say that these cells were read as values, though they look like marks."""
    if marked.any():
        notices.warn(
            "mark_as_value",
            f"{place(table, marked)}: {table[role][marked].iloc[0]} was read as a value, but may "
            "mark a missing one. If so, list it in `missing_values`.",
        )


def without_sentinels(
    table: pd.DataFrame, values: Floats, spec: CovariateSpec, notices: Notices
) -> Floats:
    """A covariate's values, with NaN for -999 and the like. Beside a list, those only warn."""
    if not may_have_other_marks(spec):
        return values
    is_sentinel = find_sentinels(values)
    cleared = np.where(is_sentinel, np.nan, values)
    if spec.missing_values:
        warn_of_unlisted(table, "column", is_sentinel, notices)
    elif is_sentinel.any():
        notices.warn(
            "mark_guessed",
            f"{place(table, is_sentinel)}: {values[is_sentinel][0]:.12g} was taken for a mark of a "
            "missing value. If it is a value, set `missing_values: []`.",
        )
    if spec.enters_as == "none":  # any negative value draws a warning otherwise
        _warn_of_negative_codes(table, cleared, notices)
    return values if spec.missing_values else cleared


def find_sentinels(values: Floats) -> np.ndarray:
    """Mark -999 and the like. Among other negative values, -99 may be a value too."""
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


def _dash_is_zero(others: set[str], role: str, spec: ValuesSpec, notices: Notices) -> bool:
    """An office that has another mark for a withheld count writes an exact zero as a dash."""
    if spec.dash:
        return bool(spec.dash == "zero")
    marks = [text for text in others if text and is_mark(text)]
    if role != "count" or not marks or "-" in (spec.missing_values or ()):
        return False
    notices.warn(
        "dash_guessed",
        f"{spec.path}: a dash was read as zero, since {first_few(marks)} marks the withheld cells. "
        "Set `dash` to zero or missing to settle it.",
    )
    return True


def _warn_of_nines(table: pd.DataFrame, values: Floats, notices: Notices) -> None:
    largest = np.fmax.reduce(values, initial=0)
    if re.fullmatch(r"9{3,}[89]", f"{largest:.12g}"):
        runner_up = np.fmax.reduce(values[values < largest], initial=0)
        repeated = (values == largest).sum() > 1
        if largest > (2 if repeated else 5) * runner_up > 0:
            notices.warn(
                "mark_as_value",
                f"{place(table, values == largest)}: {largest:.0f} is far above all other values, "
                "and may mark a missing one. If so, list it in `missing_values`.",
            )
