"""What a file's rows count, and several rows for one area and sector, or for one plant.

Rows may be size classes, years, measures or copies. They are added up only if the config says so,
and even then they may hold the same plants.
"""

import re
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import pandas as pd
from scipy import sparse, special

from firmloc.ingest.cells import CELL, Cells, read_rows
from firmloc.ingest.checks.codes import double_count
from firmloc.ingest.codes import is_part, is_total
from firmloc.ingest.column_names import (
    TIME,
    YEAR,
    are_serial_numbers,
    names_a_firm_id,
    names_a_period,
    names_a_plant_id,
    names_an_id,
    names_another_measure,
)
from firmloc.ingest.rounding import common_step
from firmloc.ingest.spec import CountsSpec, CovariateSpec
from firmloc.io.columns import combined_codes, distinct, distinct_rows, place, rows_where, texts_of
from firmloc.io.headers import OTHER
from firmloc.io.notices import (
    DataWarning,
    Doubt,
    Note,
    Notices,
    Problem,
    Proposal,
    Remarks,
    StatedTotal,
    has_objection,
)
from firmloc.support.arrays import Floats, Ints
from firmloc.support.errors import WANTED_LAYOUT, InputError
from firmloc.support.text import first_few

_MOST_PERIODS = 120
_FEW_PERIODS = 6  # more values of a date are likelier the days on which plants opened
_BY_CHANCE = 1e-6
_PAIRS_TRIED, _VALUES_TRIED = 3, 2
_NO_NAME = re.compile(r"\s*(|0+|-\d?|\.|n/?a|nan|null|none|unknown)\s*", re.I)
_NO_ID = re.compile(rf"{_NO_NAME.pattern}|\D*", re.I)  # a site's code may only say HQ
_MOST_RANKS = 5
_FEWEST_TO_TELL = 20  # plants or cells, for a pattern among them to be no accident


def has_repeats(table: pd.DataFrame, roles: Sequence[str]) -> bool:
    """Whether two rows are alike in all of `roles`."""
    return not pd.Index(combined_codes(table, roles)).is_unique


def describe_repeats(table: pd.DataFrame, roles: Sequence[str]) -> str:
    """Say where two rows are alike in all of `roles`, and which column tells such rows apart."""
    key = combined_codes(table, roles)
    again = pd.Index(key).duplicated()
    first = np.arange(len(table)) == np.argmax(key == key[again][0])
    named = ", ".join(f"{column_name(role)} '{table[role][again].iloc[0]}'" for role in roles)
    text = f"{place(table, again)}: {named} is at {place(table, first)} too."
    if apart := _telling_apart(table, roles):
        text += f" Such rows differ in {_described(table, apart[0])}."
    return text


def check_count_column(table: pd.DataFrame, spec: CountsSpec) -> Remarks:
    """Object if `count` names a column that numbers the rows, or counts something else."""
    plants, name = table["plants"].to_numpy(), spec.count or ""
    if names_an_id(name) or are_serial_numbers(plants):
        text = (
            f"{spec.path}: `count` names '{name}', which seems to number the rows. If each row "
            "is a plant, write `one_row_per_plant: true` in its place. If it does count plants, "
            "give their total in `expect`."
        )
        if has_repeats(table, CELL):
            raise InputError(text)
        yield Doubt("count_is_id", text)
    elif names_another_measure(name):
        yield Doubt(
            "other_measure",
            f"{spec.path}: `count` names '{name}', which seems not to count plants. The models "
            "take each unit to choose its zone alone, as jobs and money do not.",
        )


def check_summed_rows(table: pd.DataFrame, spec: CountsSpec) -> Remarks:
    """Object to rows that `duplicates: sum` adds up, though they are no parts of one count."""
    for role in _telling_apart(table, CELL):
        values, over = distinct(table[role]), _described(table, role)
        opening = f"{spec.path}: `duplicates: sum` adds up the rows over {over}"
        yield Note("rows_summed", f"{opening}.")
        if wholes := [value for value in values if is_total(value) or is_part(value)]:
            text = f"{opening}, though {first_few(wholes)} seems to overlap the others."
            yield double_count("total_summed", text, True, spec)
            return
        if 0 < len(measures := list(filter(names_another_measure, values))) < len(values):
            text = f"{opening}, though {first_few(measures)} seems not to count plants."
            yield double_count("measures_summed", text, False, spec)
            return
    yield from list(_row_of_totals(table, spec)) or check_periods(table, spec)


def check_periods(table: pd.DataFrame, spec: CountsSpec, has_ids: bool = False) -> Remarks:
    """Object to years that are added up. `has_ids` says that some column tells every row apart.

    Two years hold mostly the same plants, and so are more alike than any two parts could be.
    """
    for role in _telling_apart(table, CELL):
        is_period = _is_period(table, role)
        likeness = _likest_parts(table, role) if is_period or not has_ids else None
        are_few = distinct_rows(table, [role]) <= _FEW_PERIODS or TIME.fullmatch(column_name(role))
        if likeness is None and (
            has_ids or not is_period or (spec.one_row_per_plant and not are_few)
        ):
            continue
        text = f"{spec.path}: the rows of an area and sector are added up over "
        text += _described(table, role)
        if likeness:
            text += f", of which {first_few(likeness[0])} are too alike to be of different plants"
        is_certain = likeness is not None and not has_ids and (is_period or likeness[1])
        text += f". That {'counts' if is_certain else 'may count'} plants twice."
        yield double_count("periods_summed", text, is_certain, spec)
        return


def check_summed_periods(table: pd.DataFrame, spec: CovariateSpec) -> Remarks:
    """Warn if `duplicates: sum` adds up a covariate's years."""
    roles = [role for role in CELL if role in table]
    if periods := [role for role in _telling_apart(table, roles) if _is_period(table, role)]:
        yield DataWarning(
            "periods_summed",
            f"{spec.path}: `duplicates: sum` adds up {spec.name} over "
            f"{_described(table, periods[0])}.",
        )


def _likest_parts(table: pd.DataFrame, role: str) -> tuple[list[str], bool] | None:
    """Find two values of a column whose counts agree beyond chance, and whether they are equal.

    If the plants of a cell fall into two parts independently, Pearson's χ² has a mean of 1 for
    each cell, and any real difference between the parts raises it.
    """
    cell, first = pd.factorize(combined_codes(table, CELL))[0], ~table.duplicated(CELL)
    plants = table["plants"].fillna(0).clip(0, 1e15).to_numpy()
    parts = sparse.csr_array((plants, (table[role].cat.codes, cell)))
    products = (parts.sqrt() @ parts.sqrt().T).toarray()
    sizes = np.maximum(products.diagonal(), 1e-9)
    overlap = np.triu(products / np.sqrt(np.outer(sizes, sizes)), 1)
    places = [table[key].cat.codes.to_numpy()[first] for key in CELL]
    for flat in np.argsort(-overlap, axis=None)[:_PAIRS_TRIED]:
        pair = list(np.unravel_index(flat, overlap.shape))
        if overlap.flat[flat] > 0:
            one, other = _where_both_reach(parts[pair].toarray(), places)
            if _agree_beyond_chance(one, other):
                return [texts_of(table[role])[index] for index in pair], bool((one == other).all())
    return None


def _where_both_reach(pair: Floats, places: Sequence[Ints]) -> Floats:
    """The cells of the areas and sectors in which each of two parts has some plant."""
    shared = pair.any(axis=0)
    for codes in places:
        for part in pair:
            shared &= (np.bincount(codes, part) > 0)[codes]
    return pair[:, shared]


def _agree_beyond_chance(one: Floats, other: Floats) -> bool:
    if one.size < 2:
        return False
    both = one + other
    share = one.sum() / both.sum()
    # The twelfth allows for counts being whole numbers, which can be equal by chance.
    chi2 = (((one - share * both) ** 2 + 1 / 12) / (both * share * (1 - share))).sum()
    return bool(chi2 < 0.6 * one.size and special.chdtr(one.size - 1, chi2) < _BY_CHANCE)


def _row_of_totals(table: pd.DataFrame, spec: CountsSpec) -> Remarks:
    """Object if one row of most cells is the total of the others, whatever it is called."""
    rows = table[table["plants"] > 0]
    cells = rows.groupby(CELL, observed=True)["plants"].agg(["sum", "max", "size"])
    cells = cells[cells["size"] > 1]
    step = common_step(rows["plants"].to_numpy())
    gap = (cells["sum"] - cells["max"] * (cells["sum"] / cells["max"]).round().clip(2, 4)).abs()
    rounding = np.where(step > 1, min(step, 10) * np.sqrt(cells["size"]), 0)
    matched = gap <= rounding + 0.02 * cells["max"]
    if len(cells) and matched.mean() >= 0.7:
        chances = ((2 * gap + step) / cells["max"])[matched].clip(upper=1)
        expected_false_matches = np.exp(
            np.log(chances).sum() + (~matched).sum() * np.log(len(cells))
        )
        if expected_false_matches < 0.05:
            apart = _telling_apart(table, CELL)
            yield double_count(
                "total_summed",
                f"{spec.path}: in {matched.sum():,} of the {len(cells):,} cells that "
                "`duplicates: sum` adds up, one row equals the sum of the others, so it is a total "
                "or a copy, and would count plants twice."
                + "".join(f" The rows differ in {_described(table, role)}." for role in apart[:1]),
                expected_false_matches < _BY_CHANCE and matched.mean() > 0.95,
                spec,
            )


def propose_one_value(table: pd.DataFrame, spec: CountsSpec) -> Remarks:
    """Propose to keep one year, or the rows that total the size classes."""
    for role in [role for role in _telling_apart(table, CELL) if role != "file"][:2]:
        plants, name = table.groupby(role, observed=True)["plants"].sum(), column_name(role)
        for total in filter(is_total, plants.index):
            if 2 * plants[total] == plants.sum():
                yield StatedTotal(f"the sum of the rows that '{total}' totals", plants[total])
            yield Proposal(where={name: total})
        for value in (plants - (spec.expect or 0)).abs().nsmallest(_VALUES_TRIED).index:
            yield _if_expected(spec, where={name: value})


def _telling_apart(table: pd.DataFrame, roles: Sequence[str]) -> list[str]:
    """The columns of few values that part rows alike in `roles`. Periods come first."""
    alike = distinct_rows(table, roles)
    few = [
        r for r in ("file", *other_columns(table)) if 1 < distinct_rows(table, [r]) <= _MOST_PERIODS
    ]
    gains = {role: distinct_rows(table, [*roles, role]) - alike for role in few}
    parting = [role for role in few if gains[role]]
    return sorted(parting, key=lambda role: (not _is_period(table, role), -gains[role]))


def other_columns(table: pd.DataFrame) -> list[str]:
    """The roles of the columns that were read only to tell rows apart."""
    return [role for role in table if role.startswith(OTHER)]


def column_name(role: str) -> str:
    """The name that a role's column has in the file."""
    return role.removeprefix(OTHER)


def _is_period(table: pd.DataFrame, role: str) -> bool:
    texts = distinct(table[role])
    if role != "file":
        return names_a_period(column_name(role), texts)
    return len({YEAR.sub("", name) for name in texts}) < len(texts)


def _described(table: pd.DataFrame, role: str) -> str:
    what = "the files" if role == "file" else f"the column '{column_name(role)}'"
    return f"{what} ({first_few(distinct(table[role]), 4)})"


def check_repeated_cells(cells: Cells) -> Remarks:
    """Refuse a table of counts that has several rows for an area and sector."""
    spec = cells.spec
    if not (spec.one_row_per_plant or spec.duplicates) and has_repeats(cells.rows, CELL):
        # Only now are the other columns worth their memory.
        rows = read_rows(spec, Notices(), with_others=True).rows
        yield Problem("repeated_cells", describe_repeats(rows, CELL) + WANTED_LAYOUT)
        yield from propose_one_value(rows, spec)
        yield _if_expected(spec, duplicates="sum")


def _if_expected(spec: CountsSpec, **settings: object) -> Proposal:
    """Propose what only `expect` can vouch for, since it adds up or filters the totals too."""
    return Proposal(settings if spec.expect else {})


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
    """Look for plants that a register lists twice.

    Plants may be numbered within their firm, area or file, so an id need not be unique.
    """
    columns = other_columns(register)
    firms = [role for role in columns if names_a_firm_id(column_name(role))]
    for role in (role for role in columns if names_a_plant_id(column_name(role))):
        rows, plant = register[~rows_where(register[role], _NO_ID.fullmatch)], [role, *firms]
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
        rows = register[~rows_where(register[role], _NO_NAME.fullmatch)]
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
    """Look for signs that a register is none: rounded cells, or one plant in every cell."""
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
