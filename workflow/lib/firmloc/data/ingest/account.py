"""The account of a study's plants: how many the file had, and where each went."""

import numpy as np
import pandas as pd

from firmloc.data.ingest.areas import EXCLUDED, KEPT, UNALLOCATED, UNMATCHED, Areas

ZONE_DROPPED = "zone_dropped"
FATES = [EXCLUDED, UNALLOCATED, UNMATCHED, ZONE_DROPPED, KEPT]


def fate_shares(areas: Areas, codes: list[str], inside: np.ndarray) -> pd.DataFrame:
    """[area, fate]. `inside` is each area's share in the zones that stay in the study.

    In a chain, `unmatched` is followed by its parts: what each link lost.
    """
    links = [level.unmatched_fate() for level in areas.levels()[areas.depth :] if level.names]
    shares = pd.DataFrame(map(areas.fates, codes), codes, [*FATES, *links], float).fillna(0.0)
    shares[UNMATCHED] += shares[links].sum(axis=1)
    shares[ZONE_DROPPED], shares[KEPT] = (shares[KEPT] - inside).round(12), inside
    return shares.drop(columns=[name for name in links[-1:] if not shares[name].any()])


def account_of_sectors(
    went: pd.DataFrame, kept: pd.Series, suppressed: np.ndarray, filled: np.ndarray
) -> pd.DataFrame:
    """in_file, less each way out, plus `filled` and `rounding`, is `kept`."""
    account = went[FATES].drop(columns=KEPT)
    account.insert(0, "in_file", went[FATES].sum(axis=1))
    account.insert(1, "not_in_study", 0.0)
    account["filled"] = filled
    account["rounding"] = (kept - went[KEPT] - account["filled"]).round(6) + 0.0
    return account.assign(kept=kept, suppressed_cells=suppressed).join(went.drop(columns=FATES))


def with_closing_rows(account: pd.DataFrame, in_file: float, set_aside: float) -> pd.DataFrame:
    """With a row for the rest of the file, and one for the sum."""
    account = account.copy()
    rest = {
        "(totals, other levels and other sectors)": round(in_file - account["in_file"].sum(), 4),
        "(rows set aside)": set_aside,
    }
    for name, plants in rest.items():
        if plants:
            account.loc[name, ["in_file", "not_in_study"]] = plants
    account.loc["(all)"] = account.sum()
    return account.fillna(0.0).rename_axis("sector").reset_index()
