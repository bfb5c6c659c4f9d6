"""What a file's rows count, and the plants that a register lists more than once."""

import re
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from firmloc.ingest.cells import CELL, Cells
from firmloc.ingest.checks.overlaps import double_count
from firmloc.ingest.checks.repeats import (
    check_count_column,
    check_periods,
    check_summed_rows,
    column_name,
    describe_repeats,
    has_repeats,
    other_columns,
    propose_one_value,
)
from firmloc.ingest.column_names import are_serial_numbers, names_a_firm_id, names_a_plant_id
from firmloc.ingest.spec import CountsSpec
from firmloc.io.columns import combined_codes, distinct_rows, holds, place
from firmloc.io.notices import Doubt, Problem, Remarks, has_objection

_NO_NAME = re.compile(r"\s*(|0+|-\d?|\.|n/?a|nan|null|none|unknown)\s*", re.I)
_NO_ID = re.compile(rf"{_NO_NAME.pattern}|\D*", re.I)  # a site's code may only say HQ
_MOST_RANKS = 5
_FEWEST_TO_TELL = 20  # plants or cells, for a pattern among them to be no accident


def check_negative(cells: Cells) -> Remarks:
    """Refuse a count below zero."""
    if (negative := cells.rows["plants"] < 0).any():
        yield Problem(
            "count_negative",
            f"{place(cells.rows, negative)}: the count {cells.rows['count'][negative].iloc[0]} is "
            "negative. Correct it or, if it stands for a missing value, list it in "
            "`missing_values`.",
        )


def check_what_is_counted(cells: Cells) -> Remarks:
    """Object if the numbers seem not to be of plants, or to have each plant more than once."""
    rows, spec = cells.rows, cells.spec
    if spec.expect == rows["plants"].sum():  # the office's total settles these doubts
        return
    if spec.count is not None:
        yield from check_count_column(rows, spec)
    remarks = []
    if spec.duplicates and not (rows["plants"] == 1).all():
        remarks = list(check_summed_rows(rows, spec))
    elif spec.duplicates or spec.one_row_per_plant:
        remarks = list(check_register(rows, spec))
    yield from remarks
    if has_objection(remarks):
        yield from propose_one_value(rows, spec)


def check_register(register: pd.DataFrame, spec: CountsSpec) -> Remarks:
    """Object to the clearest sign that plants are listed twice, if there is any."""
    unique = [role for role in other_columns(register) if not has_repeats(register, [role])]
    # A column that only numbers the rows tells nothing, unless it is called a plant's id.
    ids = [
        role
        for role in unique
        if (column_name(role).lower() != "id" and names_a_plant_id(column_name(role)))
        or not _numbers_the_rows(register[role])
    ]
    checks: list[Callable[..., Remarks]]
    checks = [_check_ids, check_periods, _check_cell_sizes, _check_repeated_names]
    if ids:
        checks = [partial(check_periods, has_ids=True), _check_cell_sizes]
    yield from next(filter(None, (list(check(register, spec)) for check in checks)), [])


def _numbers_the_rows(column: pd.Series) -> bool:
    numbers = pd.to_numeric(column.astype(str), errors="coerce")
    return bool(numbers.notna().all()) and are_serial_numbers(numbers.to_numpy(float))


def _check_ids(register: pd.DataFrame, spec: CountsSpec) -> Remarks:
    """Plants may be numbered within their firm, area or file, so an id need not be unique."""
    columns = other_columns(register)
    firms = [role for role in columns if names_a_firm_id(column_name(role))]
    for role in (role for role in columns if names_a_plant_id(column_name(role))):
        rows, plant = register[~holds(register[role], _NO_ID.fullmatch)], [role, *firms]
        uses = _group_sizes(rows, plant)
        if not 1 < uses.max(initial=0) <= max(len(rows) / _FEWEST_TO_TELL, 3):
            continue  # it is unique, or so common that it is a code or a number within a firm
        if uses.size == distinct_rows(rows, ["area"]) == distinct_rows(rows, [role, "area"]):
            continue  # it is the area's id
        keys = [[*plant, *CELL], [*plant, "area"], plant]
        if any(
            uses.size <= _group_sizes(rows, [key]).max() < len(rows) for key in ("area", "file")
        ):
            keys.pop()  # the numbers start again in each area or file
        for key in keys:
            if repeats := len(rows) - distinct_rows(rows, key):
                text = (
                    f"{describe_repeats(rows, key)} So {repeats:,} of the {len(register):,} rows "
                    "seem to repeat a plant."
                )
                yield double_count("plants_repeated", text, "sector" in key, spec)
                return


def _check_repeated_names(register: pd.DataFrame, spec: CountsSpec) -> Remarks:
    """Find repeats by a column that tells plants apart, whatever it is called.

    A firm's name or a postcode repeats too, but then in rows that differ in other ways, and at
    least as often in one sector as chance would have it.
    """
    columns = [role for role in other_columns(register) if has_repeats(register, [role])]
    different = distinct_rows(register, [*CELL, *columns])
    # A second activity has another sector, or another rank.
    ranks = [r for r in columns if distinct_rows(register, [r]) <= _MOST_RANKS]
    ranks = ["sector", *(role for role in ranks if not names_a_plant_id(column_name(role)))]
    fewest = max(_FEWEST_TO_TELL, *(distinct_rows(register, [key]) for key in CELL))
    for role in columns:
        if (names := distinct_rows(register, [role])) <= fewest:
            continue
        rows = register[~holds(register[role], _NO_NAME.fullmatch)]
        has_copies = 0.9 * different < names and different < len(register)
        if has_copies and has_repeats(rows, [role, *CELL]):
            key = [role, *CELL]
        elif any(_never_repeats_within(rows, role, rank) for rank in ranks):
            key = [role, "area"]
        else:
            continue
        yield Doubt(
            "plants_repeated",
            f"{describe_repeats(rows, key)} So {len(rows) - distinct_rows(rows, key):,} of the "
            f"{len(register):,} rows may repeat a plant.",
        )
        return


def _check_cell_sizes(register: pd.DataFrame, spec: CountsSpec) -> Remarks:
    """No office rounds a register, and its cells do not all have one plant."""
    sizes = _group_sizes(register, CELL)
    step = int(np.gcd.reduce(sizes))
    every_cell = np.prod([distinct_rows(register, [key]) for key in CELL])
    if sizes.size >= _FEWEST_TO_TELL and step > 1:
        yield double_count(
            "plants_repeated",
            f"{spec.path}: the rows of each area and sector are a multiple of {step} in number, "
            f"so each plant seems to be there {step} times, or the rows are not plants.",
            True,
            spec,
        )
    elif sizes.size >= max(_FEWEST_TO_TELL, every_cell / 2) and sizes.max() == 1:
        yield Doubt(
            "no_register",
            f"{spec.path} has one row for each area and sector, and so seems a table of counts. "
            "If it is, name their column in `count`, in place of `one_row_per_plant`.",
        )


def _never_repeats_within(rows: pd.DataFrame, role: str, rank: str) -> bool:
    """Whether rows alike in `role` and their area share a `rank` far less often than by chance."""
    in_area, of_rank, named, both = (
        _pairs(_group_sizes(rows, ["area", *roles])) for roles in ([], [rank], [role], [role, rank])
    )
    due = named * of_rank / max(in_area, 1)
    return due > _FEWEST_TO_TELL and both < due / 10


def _group_sizes(table: pd.DataFrame, roles: list[str]) -> np.ndarray:
    return np.bincount(pd.factorize(combined_codes(table, roles))[0])


def _pairs(sizes: np.ndarray) -> float:
    return float((sizes * (sizes - 1.0)).sum() / 2)
