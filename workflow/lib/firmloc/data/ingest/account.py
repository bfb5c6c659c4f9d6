"""The account of a study's plants: how many the file had, and where each went."""

import numpy as np
import pandas as pd

from firmloc.data.ingest.areas import EXCLUDED, KEPT, UNALLOCATED, UNMATCHED

ZONE_DROPPED = "zone_dropped"
FATES = [EXCLUDED, UNALLOCATED, UNMATCHED, ZONE_DROPPED, KEPT]


def balanced(
    went: pd.DataFrame, kept: pd.Series, suppressed: np.ndarray, fill: int
) -> pd.DataFrame:
    """in_file, less each way out, plus `filled` and `rounding`, is `kept`."""
    account = went.drop(columns=KEPT)
    account.insert(0, "in_file", went.sum(axis=1))
    account.insert(1, "not_in_study", 0.0)
    account["filled"] = suppressed * fill
    account["rounding"] = (kept - went[KEPT] - account["filled"]).round(6) + 0.0
    return account.assign(kept=kept, suppressed_cells=suppressed)


def closed(account: pd.DataFrame, in_file: float, set_aside: float) -> pd.DataFrame:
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
