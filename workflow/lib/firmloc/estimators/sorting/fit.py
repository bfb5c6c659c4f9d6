"""The Bayer-Timmins estimator, its three comparisons, and counterfactuals."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from firmloc.estimators.design import make_design
from firmloc.estimators.sorting.equilibrium import solve_market
from firmloc.estimators.sorting.first_stage import Logit, fit_choices, one_step_logit
from firmloc.estimators.sorting.frames import Markets, as_markets
from firmloc.estimators.sorting.second_stage import Panel, second_stage
from firmloc.support.arrays import Floats
from firmloc.support.flags import explain, status_of

NAN = math.nan
_WEAK = 10.0  # a first-stage F


@dataclass(frozen=True, repr=False)
class SortingFit:
    """Its numbers are named as in `tables/sorting.csv`."""

    status: str
    markets: int
    locations: int
    zero_shares: int
    lone_locations: int
    alpha: float = NAN
    alpha_se: float = NAN
    alpha_low: float = NAN
    alpha_high: float = NAN
    first_stage_f: float = NAN
    alpha_ols: float = NAN
    alpha_logit: float = NAN
    _rows: list[tuple[str, str, float, float]] = field(default_factory=list)
    _fitted: tuple[Markets, Logit, Sequence[str], Floats] | None = None

    def to_frame(self) -> pd.DataFrame:
        """A row for each estimator and term. All but `ml_logit` share the rows of `first_stage`."""
        return pd.DataFrame(self._rows, columns=["model", "term", "estimate", "se"]).assign(
            status=self.status
        )

    def summary(self) -> str:
        lines = [
            f"Sorting model: {self.locations:,} locations in {self.markets:,} markets",
            f"Locations with no chooser: {self.zero_shares:,}",
            f"Locations alone in a market: {self.lone_locations:,}",
            f"α = {self.alpha:.4g} (s.e. {self.alpha_se:.3g})",
            f"First-stage F = {self.first_stage_f:.3g}",
            f"Anderson-Rubin 95% interval [{self.alpha_low:.4g}, {self.alpha_high:.4g}]",
            *[self.to_frame().drop(columns="status").to_string(index=False)] * bool(self._rows),
        ]
        return "\n".join(lines + (explain(self.status) or ["Status: ok"]))

    __repr__ = summary

    def counterfactual(self, changes: pd.DataFrame) -> pd.DataFrame:
        """The equilibrium reached from the observed shares, once some locations' attributes change.

        `changes` has `location`, `market` if there are several, and the new values.
        """
        if self._fitted is None:
            raise ValueError(f"there is no estimate to solve with: {self.status}")
        data, first, attributes, beta = self._fitted
        keys = ["market", "location"]
        before = data.used.set_index(keys)[list(attributes)].astype(float)
        new = changes.assign(market=changes.get("market", 0)).set_index(keys)
        if unknown := [
            *new.index.difference(before.index),
            *new.columns.difference(before.columns),
        ]:
            raise ValueError(f"the fit has no location or attribute {unknown[0]!r}")
        after = before.copy()
        after.update(new.astype(float))
        ends, results = np.cumsum([market.chosen.size for market in data.markets]), []
        for market, delta, x in zip(
            data.markets, first.constants, np.split(after.to_numpy(), ends), strict=False
        ):
            fixed = delta - self.alpha * market.shares + beta @ (x.T - market.attributes)
            changed = market._replace(attributes=np.array(x.T, order="C"))
            solved = solve_market(changed, fixed, first.theta, self.alpha, market.shares)
            results.append(pd.DataFrame({"share": market.shares, **solved._asdict()}))
        frame = pd.concat(results).rename(columns={"shares": "new_share"}).set_index(before.index)
        return frame.reset_index().assign(status=self.status)


def fit_sorting(
    locations: pd.DataFrame,
    attributes: Sequence[str],
    choices: pd.DataFrame | None = None,
    traits: Sequence[str] = (),
    *,
    zero_shares: str | None = None,
    errors: str = "robust",
) -> SortingFit:
    """Estimate the spillover α of a location's share on its utility.

    `locations` has `location`, the `attributes` (used as they are), `market` if there are several,
    and `count` if there are no `choices`. `choices` has a row a chooser, or a `count` of like ones:
    `market`, the `location` chosen, and `traits`. With `home_x` and `home_y` there, and `x` and `y`
    in `locations`, distance from home enters too. `errors` is "robust" or "clustered" (by market).
    """
    if errors not in ("robust", "clustered"):
        raise ValueError(f"errors must be 'robust' or 'clustered', not {errors!r}")
    data = as_markets(locations, choices, attributes, traits, zero_shares)
    markets = data.markets
    sizes = (len(markets), len(data.used), data.zero_shares, data.lone_locations)
    if len(data.used) - len(markets) < len(attributes) + 3:
        return SortingFit("too_small", *sizes)
    if errors == "clustered" and len(markets) < 2:
        raise ValueError("clustered errors need several markets")
    panel = Panel(pd.factorize(data.used["market"])[0], clustered=False)
    x = data.used[list(attributes)].to_numpy(float)
    within = np.where(np.abs(panel.within(x)) > 1e-12 * np.abs(x), panel.within(x), 0.0)
    design = make_design(dict(zip(attributes, within.T, strict=True)), len(x))
    if design.constant or design.collinear:
        return SortingFit("sorting_collinear", *sizes)
    if not (first := fit_choices(markets)).converged:
        return SortingFit("first_stage_failed", *sizes)
    try:
        second, logit = second_stage(markets, first, errors == "clustered"), one_step_logit(markets)
    except np.linalg.LinAlgError:
        return SortingFit("sorting_collinear", *sizes)
    tastes = [f"{trait}:{attribute}" for trait in traits for attribute in attributes] + ["distance"]
    terms = [*attributes, "share"]
    fits = {
        "first_stage": (tastes, *first[:2]),
        "iv": (terms, *second.iv),
        "ols": (terms, *second.ols),
        "no_spillovers": (terms, *second.no_spillovers),
        "ml_logit": (terms + tastes, *logit[:2]),
    }
    flags = {
        "functional_form_only": len(markets) == 1 and markets[0].sizes.size == 1,
        "weak_instrument": not second.first_stage_f >= _WEAK,
        "instrument_not_settled": not second.settled,
        "logit_not_converged": not logit.converged,
    }
    return SortingFit(
        status_of(flag for flag, raised in flags.items() if raised),
        *sizes,
        alpha=float(second.iv.estimates[-1]),
        alpha_se=float(second.iv.errors[-1]),
        alpha_low=second.weak_interval[0],
        alpha_high=second.weak_interval[1],
        first_stage_f=second.first_stage_f,
        alpha_ols=float(second.ols.estimates[-1]),
        alpha_logit=float(logit.theta[len(attributes)]),
        _rows=[
            (model, *row) for model, columns in fits.items() for row in zip(*columns, strict=False)
        ],
        _fitted=(data, first, attributes, second.iv.estimates[:-1]),
    )
