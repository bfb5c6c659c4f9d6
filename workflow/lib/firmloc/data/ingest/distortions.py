"""Ways in which counts differ from one year's exact counts, and so distort the estimates.

The share rests on the variance of the counts. Rounding adds to it, and averaging, filling and
splitting can take from it.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from scipy import sparse

from firmloc.data.ingest.areas import Areas
from firmloc.data.rounding import remainder_table, rounding_bases
from firmloc.io.columns import holds
from firmloc.io.notices import Notices
from firmloc.support.text import some

_TOO_LOW = "That can put the externality's share and its upper bound too low."
_WARNINGS = {
    "counts_averaged": "have fractional counts, as means over years do.",
    "cells_filled": "have suppressed cells that were filled in.",
    "areas_split": "have plants in areas that were split between zones by factors.",
}


def find_distortions(
    cells: pd.DataFrame, kept: np.ndarray, weights: sparse.csr_array, areas: Areas
) -> pd.DataFrame:
    """A row for each column of `weights`, which is [code, sector]. `kept` marks the cells in use.

    The column `rounded_to` is 1 for exact counts, and each of the others says whether a flag holds.
    """
    plants, codes = cells["plants"].to_numpy(), cells["sector"].cat.codes.to_numpy()
    members = abs(weights).T

    def in_any(rows: np.ndarray) -> np.ndarray:
        return members @ np.bincount(codes[rows & kept], minlength=weights.shape[0]) > 0

    whole = plants == np.floor(plants)
    exact = np.where(whole & kept, plants, 0).clip(0, 1e15)
    found = {
        "rounded_to": rounding_bases(members @ remainder_table(exact, codes, weights.shape[0])),
        "counts_averaged": in_any(~whole & (plants > 0)),
        "cells_filled": in_any(np.isnan(plants)),
        "areas_split": in_any(holds(cells["area"], areas.split.__contains__) & (plants > 0)),
    }
    return pd.DataFrame(found)


def distortion_flags(
    found: pd.DataFrame, path: str, notices: Notices, kind: str = "sectors"
) -> dict[str, list[str]]:
    """Each sector's flags, with a warning for each flag that is raised. `found` is by sector."""
    raised: dict[str, Sequence[str]] = {"counts_rounded": found.index[found["rounded_to"] > 1]}
    for base, own in found[found["rounded_to"] > 1].groupby("rounded_to"):
        notices.warnings.append(
            f"{path}: the counts of the {kind} {some(own.index)} seem rounded, since far too many "
            f"are multiples of {base}. Rounding can fake overdispersion and a rejection of c = 0, "
            "so conclude neither from them. Use exact counts if the office has them."
        )
    for flag, what in _WARNINGS.items():
        raised[flag] = found.index[found[flag]]
        if len(raised[flag]):
            notices.warnings.append(f"{path}: the {kind} {some(raised[flag])} {what} {_TOO_LOW}")
    return _by_sector(raised, found.index)


def _by_sector(raised: Mapping[str, Sequence[str]], sectors: Sequence[str]) -> dict[str, list[str]]:
    return {sector: [flag for flag, own in raised.items() if sector in own] for sector in sectors}
