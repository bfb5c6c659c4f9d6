"""The Bayer-Timmins estimator, and the three that they compare it with (BT section 5)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from firmloc.estimators.design import make_design
from firmloc.estimators.sorting.frames import Fitted, Markets, as_markets, solve_changed
from firmloc.estimators.sorting.stages import Panel, fit_choices, one_step_logit, second_stage
from firmloc.ingest.rounding import rounding_flags
from firmloc.support.flags import status_of, with_flags, with_status
from firmloc.support.text import counted, short_signature

NAN = math.nan
_WEAK = 10.0  # the usual rule of thumb for a first-stage F
# With fewer effective clusters, α ± 1.96 standard errors covers under 90% (docs/sorting.md).
_FEW_CLUSTERS = 15.0


@short_signature
@dataclass(frozen=True, repr=False)
class SortingFit:
    """The sorting model of Bayer and Timmins (2003), from `fit_sorting`.

    Its numbers are named as in `tables/sorting.csv`.

    Attributes
    ----------
    status : str
        "ok", or the flags that qualify the numbers. `summary()` explains each.
    markets, locations : int
        How many of each entered the fit.
    zero_shares, lone_locations : int
        The locations that nobody chose, and those left out for being alone in their market.
    alpha, alpha_se : float
        The instrumental-variable estimate of the spillover, and its standard error.
    alpha_low, alpha_high : float
        Anderson and Rubin's 95% interval, which holds with a weak instrument too.
    first_stage_f : float
        The strength of the instrument. Under 10 is weak.
    alpha_ols, alpha_logit : float
        Two estimates that ignore unobserved heterogeneity, and so are biased upwards.

    Examples
    --------
    >>> import numpy as np, pandas as pd, firmloc
    >>> size, luck = np.random.default_rng(1).normal(size=(2, 500))  # synthetic towns
    >>> towns = pd.DataFrame({"location": range(500), "market": np.arange(500) // 5})
    >>> towns = towns.assign(size=size, count=100 * np.exp(size + luck))
    >>> fit = firmloc.fit_sorting(towns, ["size"])
    >>> fit.markets, fit.locations, fit.first_stage_f > 10
    (100, 500, True)
    """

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
    _fitted: Fitted | None = None

    def to_frame(self) -> pd.DataFrame:
        """The estimates, with a row for each estimator and term.

        Returns
        -------
        DataFrame
            Its rows `first_stage` hold the tastes, which all estimators but `ml_logit` share.

        Examples
        --------
        >>> import numpy as np, pandas as pd, firmloc
        >>> size, luck = np.random.default_rng(1).normal(size=(2, 500))  # synthetic towns
        >>> towns = pd.DataFrame({"location": range(500), "market": np.arange(500) // 5})
        >>> towns = towns.assign(size=size, count=100 * np.exp(size + luck))
        >>> fit = firmloc.fit_sorting(towns, ["size"])
        >>> fit.to_frame()["model"].unique().tolist()
        ['iv', 'ols', 'no_spillovers', 'ml_logit']
        """
        return pd.DataFrame(self._rows, columns=["model", "term", "estimate", "se"]).assign(
            status=self.status
        )

    def summary(self) -> str:
        """The estimates and the meaning of each flag.

        Returns
        -------
        str
            The text that printing the result shows.

        Examples
        --------
        >>> import numpy as np, pandas as pd, firmloc
        >>> size, luck = np.random.default_rng(1).normal(size=(2, 500))  # synthetic towns
        >>> towns = pd.DataFrame({"location": range(500), "market": np.arange(500) // 5})
        >>> towns = towns.assign(size=size, count=100 * np.exp(size + luck))
        >>> fit = firmloc.fit_sorting(towns, ["size"])
        >>> print(fit.summary().splitlines()[0])
        Sorting model: 500 locations in 100 markets
        """
        lines = [
            f"Sorting model: {self.locations:,} locations in {counted(self.markets, 'market')}",
            f"Locations with no chooser: {self.zero_shares:,}",
            f"Locations alone in a market: {self.lone_locations:,}",
            f"α = {self.alpha:.4g} (s.e. {self.alpha_se:.3g})",
            f"First-stage F = {self.first_stage_f:.3g}",
            f"Anderson-Rubin 95% interval [{self.alpha_low:.4g}, {self.alpha_high:.4g}]",
        ]
        if self._rows:
            lines.append(self.to_frame().drop(columns="status").to_string(index=False))
        return with_status(lines, self.status)

    __repr__ = summary

    def counterfactual(self, changes: pd.DataFrame) -> pd.DataFrame:
        """The equilibrium reached from the observed shares, once some attributes change.

        Parameters
        ----------
        changes : DataFrame
            A row for each location that changes: its `market`, its `location`, and the new values
            of any attributes. A missing value leaves that attribute as it is. `market` may be left
            out only if no other market has a location of that name.

        Returns
        -------
        DataFrame
            For every location, its `share` and `new_share`, whether the solver `converged`, and how
            many `equilibria` it found in that market.

        Examples
        --------
        >>> import numpy as np, pandas as pd, firmloc
        >>> size, luck = np.random.default_rng(1).normal(size=(2, 500))  # synthetic towns
        >>> towns = pd.DataFrame({"location": range(500), "market": np.arange(500) // 5})
        >>> towns = towns.assign(size=size, count=100 * np.exp(size + luck))
        >>> fit = firmloc.fit_sorting(towns, ["size"])
        >>> after = fit.counterfactual(pd.DataFrame({"location": [0], "size": [2.0]}))
        >>> after.loc[0, ["share", "new_share"]].astype(float).round(2).tolist()
        [0.02, 0.07]
        """
        if self._fitted is None:
            raise ValueError(f"there is no estimate to solve with: {self.status}")
        return solve_changed(self._fitted, changes).assign(status=self.status)


def fit_sorting(
    locations: pd.DataFrame,
    attributes: Sequence[str],
    choices: pd.DataFrame | None = None,
    traits: Sequence[str] = (),
    *,
    zero_shares: str | None = None,
    errors: str = "robust",
) -> SortingFit:
    """Fit the sorting model of Bayer and Timmins (2003) by instrumental variables.

    It estimates the spillover α of a location's share of its market on its utility.

    Parameters
    ----------
    locations : DataFrame
        A row for each location, with `location`, the attributes, `market` if there are several, and
        `count` (its choosers) if there are no `choices`.
    attributes : sequence of str
        The columns of `locations` that enter utility. They are used as they are, not logged.
    choices : DataFrame, optional
        A row for each chooser, or for a `count` of like ones, with `market`, the `location` chosen
        and the traits. If it has `home_x` and `home_y`, and `locations` has `x` and `y`, the
        distance from home enters utility too.
    traits : sequence of str
        The columns of `choices` with which the taste for each attribute varies.
    zero_shares : {"drop", "half"}, optional
        Whether a location that nobody chose is left out, or given half a chooser. One of them is
        needed if there is such a location. With `choices`, only "drop" is allowed.
    errors : {"robust", "clustered"}
        Clustered errors are by market, and are flagged `few_clusters` if the markets are too few.

    Returns
    -------
    SortingFit

    Examples
    --------
    Synthetic towns in 200 markets, with unobserved heterogeneity and no spillover. Least squares
    finds a spillover all the same, and the instrument does not.

    >>> import numpy as np, pandas as pd, firmloc
    >>> size, unobserved = np.random.default_rng(1).normal(size=(2, 1000))
    >>> towns = pd.DataFrame({"location": range(1000), "market": np.arange(1000) // 5})
    >>> towns = towns.assign(size=size, count=100 * np.exp(size + unobserved))
    >>> fit = firmloc.fit_sorting(towns, ["size"], errors="clustered")
    >>> fit.status, fit.alpha_low < 0 < fit.alpha_high < fit.alpha_ols
    ('ok', True)
    """
    if errors not in ("robust", "clustered"):
        raise ValueError(f"errors must be 'robust' or 'clustered', not {errors!r}")
    data = as_markets(locations, choices, attributes, traits, zero_shares)
    fit = _estimate(data, attributes, traits, errors)
    # A fractional count may be a weight or a share, which says nothing of rounding.
    are_whole = not (data.choosers % 1).any()
    return with_flags(fit, rounding_flags(data.choosers.astype(np.int64)) if are_whole else [])


def _estimate(
    data: Markets, attributes: Sequence[str], traits: Sequence[str], errors: str
) -> SortingFit:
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
    tastes = [f"{trait}:{attribute}" for trait in traits for attribute in attributes]
    if markets[0].homes.size:
        tastes.append("distance")
    terms = [*attributes, "share"]
    fits = {
        "first_stage": (tastes, *first[:2]),
        "iv": (terms, *second.iv),
        "ols": (terms, *second.ols),
        "no_spillovers": (list(attributes), *second.no_spillovers),
        "ml_logit": (terms + tastes, *logit[:2]),
    }
    flags = {
        "functional_form_only": len(markets) == 1 and markets[0].sizes.size == 1,
        "weak_instrument": not second.first_stage_f >= _WEAK,
        "few_clusters": errors == "clustered" and second.effective_clusters < _FEW_CLUSTERS,
        "instrument_not_settled": not second.settled,
        "logit_not_converged": not logit.converged,
    }
    return SortingFit(
        status_of(flag for flag, raised in flags.items() if raised),
        *sizes,
        alpha=float(second.iv.estimates[-1]),
        alpha_se=float(second.iv.errors[-1]),
        alpha_low=float(second.weak_interval[0]),
        alpha_high=float(second.weak_interval[1]),
        first_stage_f=second.first_stage_f,
        alpha_ols=float(second.ols.estimates[-1]),
        alpha_logit=float(logit.theta[len(attributes)]),
        _rows=[
            (model, *row) for model, columns in fits.items() for row in zip(*columns, strict=True)
        ],
        _fitted=Fitted(data, first, list(attributes), second.iv.estimates),
    )
