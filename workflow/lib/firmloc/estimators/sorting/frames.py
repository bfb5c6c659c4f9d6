"""The user's tables of locations and choices as markets, and the shares that a change implies."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from firmloc.estimators.sorting.stages import Logit, Market, all_pairs, solve_market
from firmloc.ingest.checks.in_memory import refuse_rows_of_totals
from firmloc.support.arrays import Floats, refuse_where

KEYS = ["market", "location"]
_PLACE, _HOME = ["x", "y"], ["home_x", "home_y"]


class Markets(NamedTuple):
    """The markets to be fitted, and an account of the locations that were left out."""

    markets: list[Market]
    used: pd.DataFrame  # the rows of `locations` in them, in their order
    listed: pd.DataFrame  # the market and location of every row, used or not
    zero_shares: int
    lone_locations: int  # alone in their market, and so no choice at all
    choosers: Floats  # of every listed location, as given


def as_markets(
    locations: pd.DataFrame,
    choices: pd.DataFrame | None,
    attributes: Sequence[str],
    traits: Sequence[str],
    zero_shares: str | None,
) -> Markets:
    """Check the tables of locations and choices, and split them into markets."""
    locations = _keys_as_columns(locations)
    locations = locations.assign(market=locations.get("market", 0))
    has_homes = choices is not None and _HOME[0] in choices
    place, home = (_PLACE, _HOME) if has_homes else ([], [])
    _check(locations, "locations", [*attributes, *place])
    if not attributes:
        raise ValueError("the instrument is built from attributes: name at least one")
    refuse_rows_of_totals(locations["location"].unique(), "locations")
    if locations.duplicated(KEYS).any():
        raise ValueError("locations lists a location twice in one market")
    if zero_shares not in (None, "drop") and not (zero_shares == "half" and choices is None):
        raise ValueError("zero_shares must be 'drop' or, for plain counts, 'half'")
    if choices is None:
        if traits:
            raise ValueError("traits need a table of choices")
        _check(locations, "locations", ["count"])
        choices = locations[[*KEYS, "count"]]
    choices = with_markets(choices, "choices", locations[KEYS])
    choices = choices.assign(count=choices.get("count", 1.0))
    _check(choices, "choices", [*traits, *home, "count"])
    made = choices["count"].to_numpy(float)
    refuse_where(made < 0, made, "count", "zero or more")
    row = pd.MultiIndex.from_frame(locations[KEYS]).get_indexer(
        pd.MultiIndex.from_frame(choices[KEYS])
    )
    refuse_where(row < 0, choices["location"].to_numpy(), "each choice", "a location of its market")
    chosen = choosers = np.bincount(row, made, len(locations))
    if (zeros := int((chosen == 0).sum())) and zero_shares is None:
        empty = "1 location has" if zeros == 1 else f"{zeros} locations have"
        raise ValueError(f"{empty} no chooser, and so no constant: set zero_shares")
    if zero_shares == "half":  # but not where the whole market is empty
        peopled = pd.Series(chosen).groupby(locations["market"]).transform("sum") > 0
        made = chosen = np.where((chosen == 0) & peopled, 0.5, chosen)
    used = locations[chosen > 0]
    lone = ~used.duplicated("market", keep=False)
    used = used[~lone].sort_values("market", kind="stable")
    kinds = choices[[*traits, *home]].to_numpy(float)
    x, places = locations[list(attributes)].to_numpy(float), locations[place].to_numpy(float)
    choices_in, markets = choices.groupby("market").indices, []
    for name, members in used.groupby("market").groups.items():
        picks = choices_in[name][made[choices_in[name]] > 0]
        picked = (x[row[picks]], places[row[picks]], kinds[picks], made[picks])
        markets.append(_market(x[members], places[members], chosen[members], len(traits), *picked))
    return Markets(markets, used, locations[KEYS], zeros, int(lone.sum()), choosers.astype(float))


def with_markets(frame: pd.DataFrame, name: str, listed: pd.DataFrame) -> pd.DataFrame:
    """The frame with a `market` column. Without one, each location must be of one market only."""
    frame = _keys_as_columns(frame)
    if "location" not in frame:
        raise ValueError(f"{name} needs the columns ['location']")
    if "market" in frame:
        return frame
    named = listed[listed["location"].isin(frame["location"])]
    if repeated := named.loc[named["location"].duplicated(), "location"].tolist():
        raise ValueError(
            f"{name} needs a column 'market', since several markets have a location {repeated[0]!r}"
        )
    position = pd.Index(named["location"]).get_indexer(frame["location"])
    refuse_where(position < 0, frame["location"].to_numpy(), f"{name}.location", "in locations")
    return frame.assign(market=named["market"].to_numpy()[position])


def _keys_as_columns(frame: pd.DataFrame) -> pd.DataFrame:
    """A market that is only in the index must not pass for no market at all."""
    in_index = [key for key in KEYS if key in frame.index.names and key not in frame]
    return (frame.reset_index(in_index) if in_index else frame).reset_index(drop=True)


def _market(
    x: Floats,
    places: Floats,
    chosen: Floats,
    traits: int,
    picked_x: Floats,
    picked_place: Floats,
    kinds: Floats,
    made: Floats,
) -> Market:
    """Build one market, in which choosers who are alike become one type."""
    moments = ((kinds[:, :traits].T * made) @ picked_x).ravel()
    if places.size:
        moments = np.append(moments, made @ np.hypot(*(picked_place - kinds[:, traits:]).T))
    types, kind = np.unique(np.c_[np.zeros(len(kinds)), kinds], axis=0, return_inverse=True)
    arrays = (
        x.T,
        places.T,
        types[:, 1 : 1 + traits],
        types[:, 1 + traits :],
        np.bincount(kind, made),
        chosen,
    )
    attributes, places, type_traits, homes, sizes, chosen = (
        np.array(array, order="C") for array in arrays
    )
    return Market(
        attributes,
        places,
        type_traits,
        homes,
        sizes,
        chosen,
        all_pairs(traits, x.shape[1]),
        moments,
    )


def _check(frame: pd.DataFrame, name: str, numbers: Sequence[str]) -> None:
    if absent := [column for column in ("location", *numbers) if column not in frame]:
        raise ValueError(f"{name} needs the columns {absent}")
    for column in KEYS:
        refuse_where(
            frame[column].isna().to_numpy(), frame[column].to_numpy(), f"{name}.{column}", "given"
        )
    for column in numbers:
        values = frame[column].to_numpy(float)
        refuse_where(~np.isfinite(values), values, f"{name}.{column}", "finite")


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
