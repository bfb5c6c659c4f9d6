"""Several rows for one area and sector: a register's plants, size classes, years or copies.

Such rows are added up only if the config says so, and even then they may hold the same plants.
"""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import sparse, special

from firmloc.data.files.columns import (
    combined_codes,
    distinct,
    distinct_rows,
    holds,
    place,
    texts_of,
)
from firmloc.data.files.headers import OTHER
from firmloc.data.files.remarks import some
from firmloc.data.files.table import Spec
from firmloc.data.ingest.column_names import (
    are_serial_numbers,
    names_a_firm_id,
    names_a_period,
    names_a_plant_id,
    names_an_id,
)
from firmloc.data.ingest.labelled import is_total
from firmloc.data.ingest.notices import Notices
from firmloc.data.ingest.overlaps import is_register, report_double_count
from firmloc.data.rounding import common_step
from firmloc.support.arrays import Floats, Ints
from firmloc.support.errors import WANTED_LAYOUT, InputError

_CELL = ["area", "sector"]
_NO_ID = re.compile(r"\s*(|0+|-\d?|\.|n/?a|nan|null|none|unknown)\s*", re.I)
_MOST_PERIODS = 120
_FEWEST_TO_TELL = 20  # plants or cells, for a pattern among them to be no accident
_BY_CHANCE = 1e-6
_PAIRS_TRIED, _VALUES_TRIED = 3, 2


def has_repeats(table: pd.DataFrame, roles: Sequence[str]) -> bool:
    """Whether two rows are alike in all of `roles`."""
    return not pd.Index(combined_codes(table, roles)).is_unique


def describe_repeats(table: pd.DataFrame, roles: Sequence[str]) -> str:
    """Where two rows are alike in all of `roles`, and which column tells such rows apart."""
    key = combined_codes(table, roles)
    again = pd.Index(key).duplicated()
    first = np.arange(len(table)) == np.argmax(key == key[again][0])
    named = ", ".join(f"{_name(role)} '{table[role][again].iloc[0]}'" for role in roles)
    text = f"{place(table, again)}: {named} is at {place(table, first)} too."
    if apart := _telling_apart(table, roles):
        text += f" Such rows differ in {_described(table, apart[0])}."
    return text


def refuse_repeated_cells(table: pd.DataFrame, spec: Spec, notices: Notices) -> None:
    """Refuse a table of counts that has several rows for an area and sector."""
    notices.problems.append(describe_repeats(table, _CELL) + WANTED_LAYOUT)
    _propose_one_value(table, spec, notices)
    _propose_if_expected(spec, notices, duplicates="sum")


def check_count_column(table: pd.DataFrame, spec: Spec, notices: Notices) -> None:
    """Object if `count` names a column that numbers the rows, and does not count plants."""
    plants, name = table["plants"].to_numpy(), spec["count"]
    if spec.get("expect") == np.nansum(plants):
        return
    if names_an_id(name) or are_serial_numbers(plants):
        text = (
            f"{spec['path']}: `count` names '{name}', which seems to number the rows. If each row "
            "is a plant, write `one_row_per_plant: true` in its place. If it does count plants, "
            "give their total in `expect`."
        )
        if has_repeats(table, _CELL):
            raise InputError(text)
        notices.doubt(text)


def check_summed_rows(table: pd.DataFrame, spec: Spec, notices: Notices) -> None:
    """Object to plants that a register, or `duplicates: sum`, would count more than once."""
    if spec.get("expect") == table["plants"].sum():
        return
    objections = len(notices.problems) + len(notices.doubts)
    checks = [_check_ids, _check_periods, _check_cell_sizes, _check_copied_rows]
    for check in checks if is_register(spec) else [_check_row_of_totals, _check_periods]:
        check(table, spec, notices)
        if len(notices.problems) + len(notices.doubts) > objections:
            _propose_one_value(table, spec, notices)
            return


def warn_of_summed_periods(table: pd.DataFrame, spec: Spec, notices: Notices) -> None:
    """Warn if `duplicates: sum` adds up a covariate's years."""
    roles = [role for role in _CELL if role in table]
    if periods := [role for role in _telling_apart(table, roles) if _is_period(table, role)]:
        notices.warnings.append(
            f"{spec['path']}: `duplicates: sum` adds up {spec['name']} over "
            f"{_described(table, periods[0])}."
        )


def counted_by_cell(register: pd.DataFrame) -> pd.DataFrame:
    """A register as a table of counts. Each cell has the file and line of its first plant."""
    cell = pd.factorize(combined_codes(register, ["written_area", "own_sector"]))[0]
    first = ~pd.Index(cell).duplicated()
    return register[first].assign(plants=np.bincount(cell).astype(float)).reset_index(drop=True)


def _check_ids(register: pd.DataFrame, spec: Spec, notices: Notices) -> None:
    """Plants may be numbered within their firm, area or file, so an id need not be unique."""
    firms = [role for role in _others(register) if names_a_firm_id(_name(role))]
    for role in _plant_ids(register):
        rows, plant = register[~holds(register[role], _NO_ID.fullmatch)], [role, *firms]
        plants = distinct_rows(rows, plant)
        is_of_areas = plants == distinct_rows(rows, ["area"]) == distinct_rows(rows, [role, "area"])
        if plants == len(rows) or is_of_areas:
            continue
        restarts = distinct_rows(rows, [*plant, "area", "file"]) == len(rows) > 1.2 * plants
        for key in ([*plant, *_CELL], [*plant, "area"], *([] if restarts else [plant])):
            if repeats := len(rows) - distinct_rows(rows, key):
                report_double_count(
                    f"{describe_repeats(rows, key)} So {repeats:,} of the {len(register):,} rows "
                    "seem to repeat a plant.",
                    "sector" in key,
                    spec,
                    notices,
                )
                return


def _check_periods(table: pd.DataFrame, spec: Spec, notices: Notices) -> None:
    """Two years hold mostly the same plants, and so are more alike than any two parts could be."""
    has_ids = is_register(spec) and any(not has_repeats(table, [r]) for r in _plant_ids(table))
    for role in _telling_apart(table, _CELL):
        is_period = _is_period(table, role)
        if has_ids and not is_period:
            continue
        likeness = _likest_parts(table, role)
        if likeness is None and (has_ids or not is_period):
            continue
        text = f"{spec['path']}: the rows of an area and sector are added up over "
        text += _described(table, role)
        if likeness:
            text += f", of which {some(likeness[0])} are too alike to be of different plants"
        is_certain = likeness is not None and not has_ids and (is_period or likeness[1])
        report_double_count(
            f"{text}. That {'counts' if is_certain else 'may count'} plants twice.",
            is_certain,
            spec,
            notices,
        )
        return


def _likest_parts(table: pd.DataFrame, role: str) -> tuple[list[str], bool] | None:
    """Two values of a column whose counts agree beyond chance, and whether they are equal.

    If the plants of a cell fall into two parts independently, Pearson's χ² has a mean of 1 for
    each cell, and any real difference between the parts raises it.
    """
    cell, first = pd.factorize(combined_codes(table, _CELL))[0], ~table.duplicated(_CELL)
    plants = table["plants"].fillna(0).clip(0, 1e15).to_numpy()
    parts = sparse.csr_array((plants, (table[role].cat.codes, cell)))
    products = (parts.sqrt() @ parts.sqrt().T).toarray()
    sizes = np.maximum(products.diagonal(), 1e-9)
    overlap = np.triu(products / np.sqrt(np.outer(sizes, sizes)), 1)
    places = [table[key].cat.codes.to_numpy()[first] for key in _CELL]
    for flat in np.argsort(-overlap, axis=None)[:_PAIRS_TRIED]:
        pair = list(np.unravel_index(flat, overlap.shape))
        if overlap.flat[flat] > 0:
            one, other = _where_both_reach(parts[pair].toarray(), places)
            if _agree_beyond_chance(one, other):
                return [texts_of(table[role])[at] for at in pair], bool((one == other).all())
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


def _check_copied_rows(register: pd.DataFrame, spec: Spec, notices: Notices) -> None:
    """Rows that are alike in a column which otherwise tells each plant from the others."""
    columns = [role for role in _others(register) if has_repeats(register, [role])]
    different = distinct_rows(register, [*_CELL, *columns])
    if not _FEWEST_TO_TELL <= different < len(register):
        return
    of_places = max(distinct_rows(register, [key]) for key in _CELL)
    if len(columns) < len(_others(register)) and different > 0.75 * len(register):
        return  # some column tells all rows apart, so only copies of very many would be clear
    for role in columns:
        if distinct_rows(register, [role]) > max(0.9 * different, of_places):
            notices.doubt(
                f"{describe_repeats(register, [role, *_CELL])} So {len(register) - different:,} "
                f"of the {len(register):,} rows may repeat a plant."
            )
            return


def _check_cell_sizes(register: pd.DataFrame, spec: Spec, notices: Notices) -> None:
    """No office rounds a register, and its cells do not all have one plant."""
    sizes = np.bincount(pd.factorize(combined_codes(register, _CELL))[0])
    step = int(np.gcd.reduce(sizes))
    every_cell = np.prod([distinct_rows(register, [key]) for key in _CELL])
    if sizes.size >= _FEWEST_TO_TELL and step > 1:
        report_double_count(
            f"{spec['path']}: the rows of each area and sector are a multiple of {step} in number, "
            f"so each plant seems to be there {step} times, or the rows are not plants.",
            True,
            spec,
            notices,
        )
    elif sizes.size >= max(_FEWEST_TO_TELL, every_cell / 2) and sizes.max() == 1:
        notices.doubt(
            f"{spec['path']} has one row for each area and sector, and so seems a table of counts. "
            "If it is, name their column in `count`, in place of `one_row_per_plant`."
        )


def _check_row_of_totals(table: pd.DataFrame, spec: Spec, notices: Notices) -> None:
    """One row of each cell may be the total of its size classes."""
    rows = table[table["plants"] > 0]
    cells = rows.groupby(_CELL, observed=True)["plants"].agg(["sum", "max", "size"])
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
            apart = _telling_apart(table, _CELL)
            report_double_count(
                f"{spec['path']}: in {matched.sum():,} of the {len(cells):,} cells that "
                "`duplicates: sum` adds up, one row equals the sum of the others, so it is a total "
                "or a copy, and would count plants twice."
                + "".join(f" The rows differ in {_described(table, role)}." for role in apart[:1]),
                expected_false_matches < _BY_CHANCE and matched.mean() > 0.95,
                spec,
                notices,
            )


def _propose_one_value(table: pd.DataFrame, spec: Spec, notices: Notices) -> None:
    """Propose to keep one year, or the rows that total the size classes."""
    for role in [role for role in _telling_apart(table, _CELL) if role != "file"][:2]:
        plants, name = table.groupby(role, observed=True)["plants"].sum(), _name(role)
        for total in filter(is_total, plants.index):
            if 2 * plants[total] == plants.sum():
                notices.stated_totals[f"the sum of the rows that '{total}' totals"] = plants[total]
            notices.propose(where={name: total})
        for value in (plants - spec.get("expect", 0)).abs().nsmallest(_VALUES_TRIED).index:
            _propose_if_expected(spec, notices, where={name: value})


def _propose_if_expected(spec: Spec, notices: Notices, **settings: object) -> None:
    """The file's own totals cannot vouch for these, since they are added up or filtered too."""
    notices.propose(**(settings if "expect" in spec else {}))


def _telling_apart(table: pd.DataFrame, roles: Sequence[str]) -> list[str]:
    """The columns of few values that part rows alike in `roles`. Periods come first."""
    alike = distinct_rows(table, roles)
    few = [r for r in ("file", *_others(table)) if 1 < distinct_rows(table, [r]) <= _MOST_PERIODS]
    gains = {role: distinct_rows(table, [*roles, role]) - alike for role in few}
    parting = [role for role in few if gains[role]]
    return sorted(parting, key=lambda role: (not _is_period(table, role), -gains[role]))


def _is_period(table: pd.DataFrame, role: str) -> bool:
    if role != "file":
        return names_a_period(_name(role))
    names = distinct(table["file"])
    return len({re.sub(r"(?<!\d)(19|20)\d\d(?!\d)", "", name) for name in names}) < len(names)


def _plant_ids(table: pd.DataFrame) -> list[str]:
    return [role for role in _others(table) if names_a_plant_id(_name(role))]


def _others(table: pd.DataFrame) -> list[str]:
    return [role for role in table if role.startswith(OTHER)]


def _name(role: str) -> str:
    return role.removeprefix(OTHER)


def _described(table: pd.DataFrame, role: str) -> str:
    what = "the files" if role == "file" else f"the column '{_name(role)}'"
    return f"{what} ({some(distinct(table[role]), 4)})"
