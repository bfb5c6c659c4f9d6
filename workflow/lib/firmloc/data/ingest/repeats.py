"""Several rows for one area and sector: size classes, years, measures or copies.

Such rows are added up only if the config says so, and even then they may hold the same plants.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import sparse, special

from firmloc.data.ingest.column_names import (
    TIME,
    YEAR,
    are_serial_numbers,
    names_a_period,
    names_an_id,
    names_another_measure,
)
from firmloc.data.ingest.labelled import is_part, is_total
from firmloc.data.ingest.overlaps import is_register, report_double_count
from firmloc.data.rounding import common_step
from firmloc.io.columns import combined_codes, distinct, distinct_rows, place, texts_of
from firmloc.io.headers import OTHER
from firmloc.io.notices import Notices
from firmloc.io.tables import Spec
from firmloc.support.arrays import Floats, Ints
from firmloc.support.errors import WANTED_LAYOUT, InputError
from firmloc.support.text import some

CELL = ["area", "sector"]
_MOST_PERIODS = 120
_FEW_PERIODS = 6  # more values of a date are likelier the days on which plants opened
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
    named = ", ".join(f"{column_name(role)} '{table[role][again].iloc[0]}'" for role in roles)
    text = f"{place(table, again)}: {named} is at {place(table, first)} too."
    if apart := _telling_apart(table, roles):
        text += f" Such rows differ in {_described(table, apart[0])}."
    return text


def refuse_repeated_cells(table: pd.DataFrame, spec: Spec, notices: Notices) -> None:
    """Refuse a table of counts that has several rows for an area and sector."""
    notices.problems.append(describe_repeats(table, CELL) + WANTED_LAYOUT)
    propose_one_value(table, spec, notices)
    _propose_if_expected(spec, notices, duplicates="sum")


def check_count_column(table: pd.DataFrame, spec: Spec, notices: Notices) -> None:
    """Object if `count` names a column that numbers the rows, or counts something else."""
    plants, name = table["plants"].to_numpy(), spec["count"]
    if names_an_id(name) or are_serial_numbers(plants):
        text = (
            f"{spec['path']}: `count` names '{name}', which seems to number the rows. If each row "
            "is a plant, write `one_row_per_plant: true` in its place. If it does count plants, "
            "give their total in `expect`."
        )
        if has_repeats(table, CELL):
            raise InputError(text)
        notices.doubt(text)
    elif names_another_measure(name):
        notices.doubt(
            f"{spec['path']}: `count` names '{name}', which seems not to count plants. The models "
            "take each unit to choose its zone alone, as jobs and money do not."
        )


def check_summed_rows(table: pd.DataFrame, spec: Spec, notices: Notices) -> None:
    """Object to rows that `duplicates: sum` adds up, though they are no parts of one count."""
    for role in _telling_apart(table, CELL):
        values, over = distinct(table[role]), _described(table, role)
        opening = f"{spec['path']}: `duplicates: sum` adds up the rows over {over}"
        notices.notes.append(f"{opening}.")
        if wholes := [value for value in values if is_total(value) or is_part(value)]:
            text = f"{opening}, though {some(wholes)} seems to overlap the others."
            return report_double_count(text, True, spec, notices)
        if 0 < len(measures := list(filter(names_another_measure, values))) < len(values):
            text = f"{opening}, though {some(measures)} seems not to count plants."
            return report_double_count(text, False, spec, notices)
    if not _has_row_of_totals(table, spec, notices):
        check_periods(table, spec, notices)


def check_periods(table: pd.DataFrame, spec: Spec, notices: Notices, has_ids: bool = False) -> None:
    """Object to years that are added up. `has_ids` says that some column tells every row apart.

    Two years hold mostly the same plants, and so are more alike than any two parts could be.
    """
    for role in _telling_apart(table, CELL):
        is_period = _is_period(table, role)
        likeness = _likest_parts(table, role) if is_period or not has_ids else None
        are_few = distinct_rows(table, [role]) <= _FEW_PERIODS or TIME.fullmatch(column_name(role))
        if likeness is None and (has_ids or not is_period or (is_register(spec) and not are_few)):
            continue
        text = f"{spec['path']}: the rows of an area and sector are added up over "
        text += _described(table, role)
        if likeness:
            text += f", of which {some(likeness[0])} are too alike to be of different plants"
        is_certain = likeness is not None and not has_ids and (is_period or likeness[1])
        text += f". That {'counts' if is_certain else 'may count'} plants twice."
        return report_double_count(text, is_certain, spec, notices)


def warn_of_summed_periods(table: pd.DataFrame, spec: Spec, notices: Notices) -> None:
    """Warn if `duplicates: sum` adds up a covariate's years."""
    roles = [role for role in CELL if role in table]
    if periods := [role for role in _telling_apart(table, roles) if _is_period(table, role)]:
        notices.warnings.append(
            f"{spec['path']}: `duplicates: sum` adds up {spec['name']} over "
            f"{_described(table, periods[0])}."
        )


def _likest_parts(table: pd.DataFrame, role: str) -> tuple[list[str], bool] | None:
    """Two values of a column whose counts agree beyond chance, and whether they are equal.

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


def _has_row_of_totals(table: pd.DataFrame, spec: Spec, notices: Notices) -> bool:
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
            report_double_count(
                f"{spec['path']}: in {matched.sum():,} of the {len(cells):,} cells that "
                "`duplicates: sum` adds up, one row equals the sum of the others, so it is a total "
                "or a copy, and would count plants twice."
                + "".join(f" The rows differ in {_described(table, role)}." for role in apart[:1]),
                expected_false_matches < _BY_CHANCE and matched.mean() > 0.95,
                spec,
                notices,
            )
            return True
    return False


def propose_one_value(table: pd.DataFrame, spec: Spec, notices: Notices) -> None:
    """Propose to keep one year, or the rows that total the size classes."""
    for role in [role for role in _telling_apart(table, CELL) if role != "file"][:2]:
        plants, name = table.groupby(role, observed=True)["plants"].sum(), column_name(role)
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
    return f"{what} ({some(distinct(table[role]), 4)})"
