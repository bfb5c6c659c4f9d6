"""The table that puts areas in zones, whole or by shares."""

import numpy as np
import pandas as pd

from firmloc.data.files.columns import place
from firmloc.data.files.headers import Wanted
from firmloc.data.files.numbers import parse_numbers
from firmloc.data.files.remarks import some
from firmloc.data.files.table import Spec, read_table
from firmloc.data.ingest.codes import area_names, clean_codes, with_area
from firmloc.data.ingest.notices import Notices
from firmloc.support.errors import InputError

Shares = dict[str, dict[str, float]]  # by area: its share in each of its zones
_SHARE_ROUNDING = 0.02  # factors printed to two decimals can miss 1 by this much


def read_crosswalk(spec: Spec, notices: Notices) -> pd.DataFrame:
    names = area_names(spec) | {role: [spec[role]] for role in ("zone", "share") if role in spec}
    table = read_table(spec, Wanted(names), notices)
    table = with_area(table, spec).assign(zone=clean_codes(table, "zone", "zone"))
    if "share" in spec:
        table["share"] = parse_numbers(table, "share", spec.get("decimal"))
        if (bad := ~(table["share"] >= 0)).any():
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
            "choose its row with `where`, or name the column of allocation factors in `share`."
        )
    return dict(zip(pairs["area"], pairs["zone"], strict=True)), {}


def _by_shares(table: pd.DataFrame, spec: Spec, notices: Notices) -> tuple[dict[str, str], Shares]:
    rows = table.astype({"area": str, "own_area": str, "zone": str})
    sums = rows.groupby("own_area")["share"].transform("sum")
    whole = 100.0 if sums.median() > 50 else 1.0
    if (bad := ~np.isclose(sums, whole, rtol=_SHARE_ROUNDING + 1e-9)).any():
        notices.problems.append(
            f"{place(rows, bad)}: the shares of area '{rows['own_area'][bad].iloc[0]}' add up to "
            f"{sums[bad].iloc[0]:g}, and not to {whole:g}. `share` must name the column that "
            "gives the part of each area that lies in the zone."
        )
    links = rows.groupby(["area", "zone"], as_index=False)["share"].sum()
    links = links.sort_values(["area", "share", "zone"], ascending=[True, False, True])
    largest = links.drop_duplicates("area")
    links = links[links["share"] > 0]
    links = links[links.duplicated("area", keep=False)]
    links["share"] /= links.groupby("area")["share"].transform("sum")
    shares: Shares = {}
    for area, zone, share in links.itertuples(index=False):
        shares.setdefault(area, {})[zone] = float(share)
    by_largest = spec.get("split") == "largest"
    fate = "went to that of the largest share" if by_largest else "were split by their shares"
    notices.notes.append(f"{spec['path']}: {len(shares):,} areas lie in several zones, and {fate}.")
    return dict(zip(largest["area"], largest["zone"], strict=True)), {} if by_largest else shares
