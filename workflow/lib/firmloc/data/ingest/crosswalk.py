"""The table that puts areas in zones, whole or by shares."""

import numpy as np
import pandas as pd

from firmloc.data.ingest.codes import area_names, clean_codes, with_area
from firmloc.io.columns import parse_numbers, place
from firmloc.io.headers import Wanted
from firmloc.io.notices import Notices
from firmloc.io.tables import Spec, read_table
from firmloc.support.errors import InputError
from firmloc.support.text import some

Shares = dict[str, dict[str, float]]  # by area: its share in each of its zones
ZERO_FACTORS = (
    "have a share of 0 in each of their zones, and so lie in none. A second column in `share`, "
    "such as land area, would divide them."
)
_SHARE_ROUNDING = 0.02  # factors printed to two decimals can miss 1 by this much


def read_crosswalk(spec: Spec, notices: Notices) -> pd.DataFrame:
    """Columns `area` and `zone`, and `share0`, `share1` and so on for the columns of `share`."""
    shares = {f"share{at}": [name] for at, name in enumerate(_share_columns(spec))}
    table = read_table(spec, Wanted(area_names(spec) | {"zone": [spec["zone"]]} | shares), notices)
    table = with_area(table, spec).assign(zone=clean_codes(table, "zone", "zone"))
    for role in shares:
        table[role] = parse_numbers(table, role, spec.get("decimal"))
        if (bad := ~(table[role] >= 0)).any():
            raise InputError(f"{place(table, bad)}: the share is missing or negative. Correct it.")
    return table


def zones_of(table: pd.DataFrame, spec: Spec, notices: Notices) -> tuple[dict[str, str], Shares]:
    """Each area's zone, the one with its largest share if it has several, and those shares."""
    if "share" in spec:
        return _by_shares(table, spec, notices)
    pairs = table.drop_duplicates(["area", "zone"])
    if (twice := pairs.duplicated("area")).any():
        area = pairs["area"][twice].iloc[0]
        zones = pairs["zone"][pairs["area"] == area]
        notices.problems.append(
            f"{place(pairs, twice)}: area '{area}' is in the zones {some(zones)}. Give it one, "
            "or name the column of allocation factors in `share`."
        )
    return dict(zip(pairs["area"], pairs["zone"], strict=True)), {}


def _share_columns(spec: Spec) -> list[str]:
    columns = spec.get("share", [])
    return [columns] if isinstance(columns, str) else columns


def _by_shares(table: pd.DataFrame, spec: Spec, notices: Notices) -> tuple[dict[str, str], Shares]:
    """A later column of `share` breaks ties, and serves where the earlier ones are all zero."""
    roles = [f"share{at}" for at in range(len(_share_columns(spec)))]
    rows = table.astype({"area": str, "own_area": str, "zone": str})
    _check_factors(rows, notices)
    _warn_of_merged_areas(rows, notices)
    links = rows.groupby(["area", "zone"], as_index=False)[roles].sum()
    links["alone"] = 1.0 - links.duplicated("area", keep=False)
    links["share"] = 0.0
    for role in (*roles, "alone"):
        undivided = links.groupby("area")["share"].transform("sum") == 0
        links["share"] = links["share"].mask(undivided, links[role])
    links = links[links["share"] > 0]
    links = links.sort_values(
        ["area", *roles, "zone"], ascending=[True, *[False] * len(roles), True]
    )
    largest = links.drop_duplicates("area")
    if zeros := set(rows["area"]) - set(largest["area"]):
        notices.notes.append(f"{spec['path']}: {some(zeros)} {ZERO_FACTORS}")
    links = links[links.duplicated("area", keep=False)]
    links["share"] /= links.groupby("area")["share"].transform("sum")
    shares: Shares = {}
    for area, zone, share in links[["area", "zone", "share"]].itertuples(index=False):
        shares.setdefault(area, {})[zone] = float(share)
    by_largest = spec.get("split") == "largest"
    fate = "went to that of the largest share" if by_largest else "were split by their shares"
    notices.notes.append(f"{spec['path']}: {len(shares):,} areas lie in several zones, and {fate}.")
    tied = links.duplicated(["area", *roles], keep=False) & ~links.duplicated("area")
    if by_largest and tied.any():
        notices.notes.append(
            f"{spec['path']}: {some(links['area'][tied])} have two largest shares, and went to the "
            "zone whose code sorts first. A second column in `share` would break the tie."
        )
    return dict(zip(largest["area"], largest["zone"], strict=True)), {} if by_largest else shares


def _warn_of_merged_areas(rows: pd.DataFrame, notices: Notices) -> None:
    """Their sizes are unknown, so their factors count alike."""
    merged = rows[rows.groupby("area")["own_area"].transform("nunique") > 1]
    if (apart := merged.groupby("area")["zone"].transform("nunique") > 1).any():
        notices.warnings.append(
            f"{place(merged, apart)}: {some(set(merged['own_area'][apart]))} are renamed to one "
            "area but lie in several zones, so their shares were averaged."
        )


def _check_factors(rows: pd.DataFrame, notices: Notices) -> None:
    """An area with nothing to divide, such as one with no people, may have only zeros."""
    sums = rows.groupby("own_area")["share0"].transform("sum")
    whole = 100.0 if sums[sums > 0].median() > 50 else 1.0
    exempt = (sums == 0) & (sums > 0).any()
    if (bad := ~np.isclose(sums, whole, rtol=_SHARE_ROUNDING + 1e-9) & ~exempt).any():
        notices.problems.append(
            f"{place(rows, bad)}: the shares of area '{rows['own_area'][bad].iloc[0]}' add up to "
            f"{sums[bad].iloc[0]:g}, and not to {whole:g}. `share` must name the column that "
            "gives the part of each area that lies in the zone."
        )
