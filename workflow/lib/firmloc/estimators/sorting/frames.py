"""The user's tables of locations and choices, as markets."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from firmloc.estimators.sorting.market import Market, all_pairs
from firmloc.support.arrays import Floats, refuse_where

PLACE, HOME = ["x", "y"], ["home_x", "home_y"]


class Markets(NamedTuple):
    markets: list[Market]
    used: pd.DataFrame  # the rows of `locations` in them, in their order
    zero_shares: int
    lone_locations: int  # alone in their market, and so no choice at all


def as_markets(
    locations: pd.DataFrame,
    choices: pd.DataFrame | None,
    attributes: Sequence[str],
    traits: Sequence[str],
    zero_shares: str | None,
) -> Markets:
    locations = locations.assign(market=locations.get("market", 0)).reset_index(drop=True)
    distance = choices is not None and HOME[0] in choices
    _check(locations, "locations", [*attributes, *PLACE * distance, *["count"] * (choices is None)])
    if not attributes:
        raise ValueError("the instrument is built from attributes: name at least one")
    if locations.duplicated(["market", "location"]).any():
        raise ValueError("locations lists a location twice in one market")
    if zero_shares not in (None, "drop", *["half"] * (choices is None)):
        raise ValueError("zero_shares must be 'drop' or, for plain counts, 'half'")
    if choices is None:
        if traits:
            raise ValueError("traits need a table of choices")
        choices = locations[["market", "location", "count"]]
    choices = choices.assign(market=choices.get("market", 0), count=choices.get("count", 1.0))
    _check(choices, "choices", [*traits, *HOME * distance, "count"])
    refuse_where(
        (choices["count"] < 0).to_numpy(), choices["count"].to_numpy(), "count", "zero or more"
    )
    keys = ["market", "location"]
    row = pd.MultiIndex.from_frame(locations[keys]).get_indexer(
        pd.MultiIndex.from_frame(choices[keys])
    )
    refuse_where(row < 0, choices["location"].to_numpy(), "each choice", "a location of its market")
    chosen = np.bincount(row, choices["count"], len(locations))
    if (zeros := int((chosen == 0).sum())) and zero_shares is None:
        raise ValueError(f"{zeros} locations have no chooser, and so no constant: set zero_shares")
    made = choices["count"].to_numpy(float)
    if zero_shares == "half":  # but not where the whole market is empty
        peopled = pd.Series(chosen).groupby(locations["market"]).transform("sum") > 0
        made = chosen = np.where((chosen == 0) & peopled, 0.5, chosen)
    used = locations[chosen > 0]
    lone = ~used.duplicated("market", keep=False)
    used = used[~lone].sort_values("market", kind="stable")
    kinds, x = (
        choices[[*traits, *HOME * distance]].to_numpy(float),
        locations[list(attributes)].to_numpy(float),
    )
    places = locations[PLACE * distance].to_numpy(float)
    choices_in, markets = choices.groupby("market").indices, []
    for name, own in used.groupby("market").groups.items():
        picks = choices_in[name][made[choices_in[name]] > 0]
        picked = (x[row[picks]], places[row[picks]], kinds[picks], made[picks])
        markets.append(_market(x[own], places[own], chosen[own], len(traits), *picked))
    return Markets(markets, used, zeros, int(lone.sum()))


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
    """Choosers who are alike become one type."""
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
    attributes, places, own, homes, sizes, chosen = (np.array(array, order="C") for array in arrays)
    return Market(
        attributes, places, own, homes, sizes, chosen, all_pairs(traits, x.shape[1]), moments
    )


def _check(frame: pd.DataFrame, name: str, numbers: Sequence[str]) -> None:
    if absent := [column for column in ("location", *numbers) if column not in frame]:
        raise ValueError(f"{name} needs the columns {absent}")
    for column in ("market", "location"):
        refuse_where(
            frame[column].isna().to_numpy(), frame[column].to_numpy(), f"{name}.{column}", "given"
        )
    for column in numbers:
        values = frame[column].to_numpy(float)
        refuse_where(~np.isfinite(values), values, f"{name}.{column}", "finite")
