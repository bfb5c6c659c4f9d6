"""The counts file as checked cells: an area, a sector's code and a number."""

import numpy as np
import pandas as pd

from firmloc.data.ingest.area_sums import at_area_level
from firmloc.data.ingest.codes import area_names, with_area
from firmloc.data.ingest.marks import read_values
from firmloc.data.ingest.overlaps import is_register
from firmloc.data.ingest.presets import PRESETS
from firmloc.data.ingest.registers import check_register, counted_by_cell
from firmloc.data.ingest.repeats import (
    check_count_column,
    check_summed_rows,
    has_repeats,
    propose_one_value,
    refuse_repeated_cells,
)
from firmloc.data.ingest.sector_codes import refuse_sic_levels, with_sector
from firmloc.data.ingest.totals import NEGLIGIBLE
from firmloc.data.ingest.wide_columns import check_orientation, warn_of_years
from firmloc.io.columns import distinct, place
from firmloc.io.headers import OTHER, Wanted
from firmloc.io.notices import Notices
from firmloc.io.tables import Spec, read_table
from firmloc.support.errors import WANTED_LAYOUT, InputError

ONLY_SECTOR = "all"


def read_cells(spec: Spec, notices: Notices) -> pd.DataFrame:
    """Columns `area`, `sector`, `plants` (NaN if suppressed), `file`, `line` and maybe `label`.

    The attribute `in_file` has the plants of every level of areas, and `set_aside` those in rows
    that were not taken for data.
    """
    register = is_register(spec)
    is_summed, earlier = register or spec.get("duplicates") == "sum", len(notices.set_aside)
    table = _read_rows(spec, is_summed, notices)
    attrs = {**table.attrs, "set_aside": sum(row.plants for row in notices.set_aside[earlier:])}
    if (negative := table["plants"] < 0).any():
        notices.problems.append(
            f"{place(table, negative)}: the count {table['count'][negative].iloc[0]} is negative. "
            "Correct it or, if it stands for a missing value, list it in `missing_values`."
        )
    check_orientation(table, spec, notices)
    if "wide" in spec:
        warn_of_years(table, spec, notices)
    if spec.get("expect") != table["plants"].sum():  # the office's total settles these doubts
        _check_what_is_counted(table, spec, notices)
    if not is_summed and has_repeats(table, ["area", "sector"]):
        refuse_repeated_cells(_read_rows(spec, True, Notices()), spec, notices)
    table = table.drop(columns=[role for role in table if role.startswith(OTHER)])
    table = counted_by_cell(table) if register else table
    table.attrs = {**attrs, "in_file": table["plants"].clip(lower=0).sum()}
    return at_area_level(table, spec, notices) if "area_level" in spec else table


def _check_what_is_counted(table: pd.DataFrame, spec: Spec, notices: Notices) -> None:
    if "count" in spec:
        check_count_column(table, spec, notices)
    objections = notices.objections()
    if "duplicates" in spec and not (table["plants"] == 1).all():
        check_summed_rows(table, spec, notices)
    elif "duplicates" in spec or is_register(spec):
        check_register(table, spec, notices)
    if notices.objections() > objections:
        propose_one_value(table, spec, notices)


def _read_rows(spec: Spec, with_others: bool, notices: Notices) -> pd.DataFrame:
    """The file's rows with their plants and, if asked, the columns that may tell rows apart."""
    preset, register = PRESETS[spec.get("preset")], is_register(spec)
    own = area_names(spec) if "area" in spec else {}
    own |= {role: [spec[role]] for role in ("sector", "count", "label") if role in spec}
    names = {r: n for r, n in preset.names.items() if not ("area" in spec and r.startswith("area"))}
    names = dict(sorted((names | own).items(), key=lambda item: not item[0].startswith("area")))
    optional = preset.optional - set(own)
    wanted = Wanted(names, optional, spec.get("wide"), register, with_others, WANTED_LAYOUT)
    table = read_table(spec, wanted, notices)
    if "sector" in table and not register:
        refuse_sic_levels(distinct(table["sector"]), spec, notices)
    if preset.tidy:
        table = preset.tidy(table, spec, notices)
        if table.empty:
            raise InputError(f"{spec['path']} has no rows that the preset takes. Check `preset`.")
    table = with_area(table, spec if "area" in spec else {"digits": preset.digits, **spec})
    if "sector" not in table:
        table["sector"] = pd.Categorical.from_codes(np.zeros(len(table), int), [ONLY_SECTOR])
    table = with_sector(table, spec, notices)
    if table.empty:
        raise InputError(f"{spec['path']}: `exclude_sectors` leaves no sector. Shorten it.")
    decimal = spec.get("decimal", preset.decimal)
    table["plants"] = 1.0 if register else read_values(table, "count", spec, decimal, notices)
    return table


def check_treatments(
    used: pd.DataFrame, missing_share: float | None, spec: Spec, notices: Notices
) -> None:
    """Suppressed and fractional cells among those that the study uses need a declared treatment."""
    lost = (
        ""
        if missing_share is None
        else f" By the totals, {missing_share:.1%} of plants are missing."
    )
    if (hidden := used["plants"].isna()).any():
        found = f"{hidden.sum():,} of {len(used):,} counts are suppressed or empty.{lost}"
        if "suppressed" in spec:
            told = notices.notes if spec["suppressed"] == "drop_sector" else notices.warnings
            told.append(f"{spec['path']}: {found} Treatment: {spec['suppressed']}.")
        else:
            notices.problems.append(
                f"{place(used, hidden)}: {found} They need not be zeros: set `suppressed` to "
                "zero, to drop_sector, or to the number that each should take. "
                "If a dash means zero, set `dash: zero`."
            )
    elif missing_share and missing_share > NEGLIGIBLE:
        notices.warnings.append(f"{spec['path']}: the sectors do not add up to the totals.{lost}")
    if (broken := used["plants"] % 1 > 0).any():
        if "fractional" in spec:
            notices.warnings.append(
                f"{spec['path']}: {broken.sum():,} fractional counts were rounded."
            )
        else:
            notices.problems.append(
                f"{place(used, broken)}: the count {used['plants'][broken].iloc[0]:.12g} is not "
                "whole. Set `fractional` to round (each cell) or round_zones (each zone's sum)."
            )
