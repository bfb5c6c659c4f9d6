"""The Bayer-Timmins estimator on one sector, with areas as locations."""

import pandas as pd

from firmloc.estimators.sorting.fit import fit_sorting
from firmloc.study.records.optional_methods import SortingRow
from firmloc.support.flags import with_flags


def sorting_stage(
    counts: pd.Series,
    terms: dict[str, pd.Series],
    markets: dict[str, str],
    flags: list[str],
    zero_shares: str,
    errors: str,
) -> SortingRow:
    """Fit the sorting model to one sector's counts by area."""
    own = pd.DataFrame({f"term {name}": values for name, values in terms.items()})
    locations = own.assign(location=counts.index, market=counts.index.map(markets), count=counts)
    # A sector can be left with one market, and then there is nothing to cluster on.
    if (locations[counts > 0].groupby("market").size() > 1).sum() <= 1:
        errors = "robust"
    fit = fit_sorting(locations, list(own), zero_shares=zero_shares, errors=errors)
    numbers = {key: value for key, value in vars(fit).items() if not key.startswith("_")}
    row = SortingRow(sector=str(counts.name), plants=int(counts.sum()), errors=errors, **numbers)
    return with_flags(row, flags)
