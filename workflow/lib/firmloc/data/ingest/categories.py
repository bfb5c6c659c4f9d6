"""Covariates that name a category, such as a region, and enter as dummies against a base."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from firmloc.data.ingest.odd_codes import check_categories
from firmloc.io.notices import Notices
from firmloc.io.tables import Spec
from firmloc.support.errors import InputError
from firmloc.support.text import some

MOST_CATEGORIES = 200  # each is a column in every fit of every sector


class Categories(NamedTuple):
    """Each zone's category, and the dummies that these make."""

    name: str
    of_zone: pd.Series
    base: str

    def dummies(self, zones: pd.Index) -> dict[str, pd.Series]:
        """Over these zones. If none of them is in the base, their commonest category is."""
        own = self.of_zone.loc[zones]
        present = sorted(own.unique(), key=lambda text: (not text.isdigit(), text.zfill(20)))
        base = self.base if self.base in present else _commonest(own)
        return {
            f"{self.name}: {category} vs {base}": (own == category).astype(float)
            for category in present
            if category != base
        }


def heaviest_category(rows: pd.DataFrame, spec: Spec, notices: Notices) -> pd.Series:
    """By zone, from rows with `zone`, `value` and `weight`. A tie goes to the first in order."""
    weights = rows.groupby(["zone", "value"], as_index=False)["weight"].sum()
    weights = weights.sort_values(["zone", "weight", "value"], ascending=[True, False, True])
    if straddling := weights["zone"][weights.duplicated("zone")].nunique():
        notices.notes.append(
            f"{spec['name']}: {straddling:,} zones straddle categories, and each took the one with "
            f"most {spec.get('weight', 'areas')}."
        )
    return weights.drop_duplicates("zone").set_index("zone")["value"]


def categories_of(values: pd.Series, spec: Spec, notices: Notices) -> Categories:
    """The categories of a categorical covariate, checked, with their base."""
    present = set(values)
    if len(present) > MOST_CATEGORIES:
        raise InputError(
            f"{spec['path']}: {spec['name']} has {len(present):,} categories, and the limit is "
            f"{MOST_CATEGORIES}. Choose a column of wider categories."
        )
    check_categories(present, spec["path"], notices)
    base = spec.get("base", _commonest(values))
    if base not in present:
        raise InputError(
            f"{spec['path']}: no zone has the `base` '{base}' of {spec['name']}. "
            f"Choose one of {some(present, 20)}."
        )
    if len(present) == 1:
        notices.warnings.append(f"{spec['name']} is '{base}' in every zone, and has no term.")
    notices.notes.append(f"{spec['name']}: {len(present):,} categories, with '{base}' as the base.")
    return Categories(spec["name"], values, base)


def zones_to_fit(plants: pd.Series, categories: Mapping[str, Categories]) -> pd.Index:
    """All but the zones of a category in which the sector has no plant.

    That category's effect is minus infinity, and there the likelihood of every model is exactly
    that of the other zones. So leaving its zones out changes no other estimate.
    """
    keep = pd.Series(True, plants.index)
    for own in categories.values():
        keep &= plants.groupby(own.of_zone).transform("sum") > 0
    return plants.index[keep] if keep.sum() > 1 else plants.index


def collinear_with_markets(dummies: Mapping[str, pd.Series], markets: pd.Index) -> set[str]:
    """The dummies that the markets' own effects and the earlier dummies already account for."""
    if not dummies or markets.empty:
        return set(dummies)
    frame = pd.DataFrame(dummies)
    within = (frame - frame.groupby(markets.to_numpy()).transform("mean")).to_numpy()
    idle, basis = set(), np.zeros((len(frame), 0))
    for term, column in zip(frame, within.T, strict=True):
        rest = column - basis @ (basis.T @ column)
        if (size := np.linalg.norm(rest)) < 1e-6:
            idle.add(term)
        else:
            basis = np.column_stack([basis, rest / size])
    return idle


def _commonest(values: pd.Series) -> str:
    return str(values.value_counts().sort_index().idxmax())
