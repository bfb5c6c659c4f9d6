"""The shares that a fitted sorting model implies once some attributes change."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from firmloc.estimators.sorting.equilibrium import solve_market
from firmloc.estimators.sorting.first_stage import Logit
from firmloc.estimators.sorting.frames import KEYS, Markets, with_markets
from firmloc.support.arrays import Floats, refuse_where


class Fitted(NamedTuple):
    """What a counterfactual needs of a fitted sorting model."""

    data: Markets
    first_stage: Logit
    attributes: list[str]
    estimates: Floats  # β, then α


def solve_changed(fit: Fitted, changes: pd.DataFrame) -> pd.DataFrame:
    """The equilibrium shares of every market, once the attributes in `changes` are replaced.

    Each location keeps its unobserved ξ, which BT eq. 3.2 gives as δ less Xβ and ασ.
    """
    after, beta, alpha = _changed_attributes(fit, changes), fit.estimates[:-1], fit.estimates[-1]
    starts = np.cumsum([market.chosen.size for market in fit.data.markets])[:-1]
    by_market, results = np.split(after.to_numpy(), starts), []
    for market, delta, x in zip(
        fit.data.markets, fit.first_stage.constants, by_market, strict=True
    ):
        fixed = delta - alpha * market.shares + beta @ (x.T - market.attributes)
        changed = market._replace(attributes=np.array(x.T, order="C"))
        solved = solve_market(changed, fixed, fit.first_stage.theta, alpha, market.shares)
        results.append(pd.DataFrame({"share": market.shares, **solved._asdict()}))
    frame = pd.concat(results).rename(columns={"shares": "new_share"})
    return frame.set_index(after.index).reset_index()


def _changed_attributes(fit: Fitted, changes: pd.DataFrame) -> pd.DataFrame:
    table = fit.data.used.set_index(KEYS)[fit.attributes].astype(float)
    new = with_markets(changes, "changes", fit.data.listed).set_index(KEYS)
    if unknown := [*new.index.difference(table.index), *new.columns.difference(table.columns)]:
        raise ValueError(f"the fit has no location or attribute {unknown[0]!r}")
    if repeated := new.index[new.index.duplicated()].tolist():
        raise ValueError(f"changes lists the market and location {repeated[0]!r} twice")
    values = new.to_numpy(float)
    refuse_where(np.isinf(values), values, "each new value", "finite")
    table.update(new.astype(float))
    return table
