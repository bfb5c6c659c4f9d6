"""Covariates from tables: read by area, gathered into zones, and transformed or made dummies."""

import re
from collections.abc import Collection, Mapping
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from firmloc.ingest.areas import KEPT, UNMATCHED, Areas
from firmloc.ingest.cells import (
    at_area_level,
    may_have_other_marks,
    read_values,
    warn_of_unlisted,
    without_sentinels,
)
from firmloc.ingest.checks.codes import check_categories
from firmloc.ingest.checks.repeats import check_summed_periods, describe_repeats, has_repeats
from firmloc.ingest.codes import area_names, clean_codes, with_area
from firmloc.ingest.column_names import are_category_codes, names_a_logarithm, names_an_average
from firmloc.ingest.geography import duplicate_coverage
from firmloc.ingest.selection import without_second_codes
from firmloc.ingest.spec import CovariateSpec
from firmloc.io.columns import distinct, place, rows_where
from firmloc.io.headers import Wanted
from firmloc.io.notices import Notices, requested_drop
from firmloc.io.tables import read_table
from firmloc.support.errors import RECIPES, InputError
from firmloc.support.text import first_few

# A zone-level covariate is a series. One that differs by sector has a column for each.
Values: TypeAlias = pd.Series | pd.DataFrame
MOST_CATEGORIES = 200  # each is a column in every fit of every sector


def read_covariate(spec: CovariateSpec, notices: Notices) -> pd.DataFrame:
    """Read a covariate's file.

    With no `column`, the file lists the areas (or areas and sectors) where the value is 1.
    """
    columns = {"column": spec.column, "sector": spec.sector}
    names = area_names(spec) | {role: [name] for role, name in columns.items() if name is not None}
    if spec.categorical:
        names["category"] = names.pop("column")
    is_summed = spec.duplicates == "sum"
    table = _read_rows(spec, Wanted(names, others=is_summed), notices)
    if spec.column is None:
        return table.assign(value=1.0)
    keys = ["area", "sector"] if spec.sector is not None else ["area"]
    if is_summed:
        notices.add(check_summed_periods(table, spec))
    elif has_repeats(table, keys):
        in_full = _read_rows(spec, Wanted(names, others=True), Notices())
        notices.refuse(
            "repeated_rows", f"{describe_repeats(in_full, keys)} Give it one row. {RECIPES}"
        )
    if spec.categorical:
        return table.assign(value=_categories(table, spec, notices))
    values = read_values(table, "column", spec, spec.decimal, notices)
    if are_category_codes(spec.column, values):
        notices.warn(
            "codes_as_numbers",
            f"{spec.path}: the column '{spec.column}' enters as a number, but seems to hold "
            "codes. If so, set `categorical: true`.",
        )
    return table.assign(value=without_sentinels(table, values, spec, notices))


def _read_rows(spec: CovariateSpec, wanted: Wanted, notices: Notices) -> pd.DataFrame:
    table = at_area_level(with_area(read_table(spec, wanted, notices), spec), spec, notices)
    if spec.sector is not None:
        table["sector"] = clean_codes(table, "sector", "sector")
    return table


def on_areas(
    spec: CovariateSpec, table: pd.DataFrame, areas: Areas, notices: Notices
) -> pd.DataFrame:
    """The rows under the study's own codes, with no county under two of them."""
    table = areas.respell(table)
    if spec.adds_up:
        return without_second_codes(table, "value", areas, notices)
    return table


def zone_values(
    spec: CovariateSpec,
    table: pd.DataFrame,
    weights: pd.DataFrame | None,
    areas: Areas,
    counted: Collection[str],
    notices: Notices,
) -> Values:
    """Aggregate a covariate to zones.

    NaN in the zones that `missing: drop_zone` gives up. `counted` are the counts' areas.
    """
    if spec.adds_up:
        areas.refuse_if_above_zones(spec)
    if unmatched := [code for code in distinct(table["area"]) if areas.fate(code) == UNMATCHED]:
        notices.warn(
            "areas_in_no_zone",
            f"{spec.path}: the rows of {len(unmatched):,} areas that are in no zone were left "
            f"out of {spec.name}: {first_few(unmatched)}.",
        )
    table = table[rows_where(table["area"], lambda code: areas.fate(code) == KEPT)]
    if table.empty:
        raise InputError(f"{spec.path}: none of its areas is in a zone. Check `area` and `digits`.")
    if spec.enters_as != "none" and (negative := table["value"] < 0).any():
        notices.warn(
            "negative_logged",
            f"{place(table, negative)}: {spec.name} is {table['value'][negative].iloc[0]:g}, "
            "though it is to be logged. If that marks a missing value, list it in "
            "`missing_values`.",
        )
    table = table.assign(weight=1.0 if weights is None else _weights(table, weights, notices))
    table = table.astype({"area": str})
    links, measured = areas.links(), set(table["area"].unique())
    _warn_of_doubtful_defaults(spec, links["zone"].duplicated().any(), notices)
    exempt = duplicate_coverage(areas, counted, measured) if spec.column is not None else set()
    if covered := exempt - measured:
        notices.warn(
            "areas_covered_twice",
            f"{spec.path} has no {spec.name} for the areas {first_few(covered)}. Other areas of "
            "their zone, which have no counts, were taken to cover the same ground.",
        )
    exempt |= {area for area in areas.assigned if area not in counted and area not in measured}
    if spec.sector is None:
        return _gather(table, spec, links, exempt, notices)
    parts = table.groupby("sector", observed=True)
    return pd.DataFrame({code: _gather(rows, spec, links, exempt, notices) for code, rows in parts})


def in_zones(values: Values, zones: list[str], spec: CovariateSpec) -> Values:
    """Cut values to the zones. In a chain of crosswalks, a file's level need not reach them all."""
    if absent := set(zones) - set(values.index):
        raise InputError(
            f"{spec.path}: no area of its level belongs to the zones {first_few(absent)}, so they "
            f"have no {spec.name}. Add them to the crosswalk, or `exclude` their areas."
        )
    return values.loc[zones]


def for_sectors(
    values: Values,
    sectors: list[str],
    in_counts: Collection[str],
    spec: CovariateSpec,
    notices: Notices,
) -> Values:
    """A covariate that differs by sector, with a column for each of the study's."""
    if isinstance(values, pd.Series):
        return values
    absent = set(sectors) - set(values.columns)
    if absent and (len(absent) == len(sectors) or spec.treatment != "zero"):
        raise InputError(
            f"{spec.path} has no {spec.name} for the sectors {first_few(absent)}. Add them under "
            "the study's own codes, or set `missing: zero` if only some have none."
        )
    if absent and (others := set(values.columns) - set(in_counts)):
        notices.warn(
            "sectors_without_value",
            f"{spec.path} has no row for the sectors {first_few(absent)}, whose {spec.name} is "
            f"therefore 0. If they are among its codes {first_few(others)}, spell them as the "
            "counts do.",
        )
    return values.reindex(columns=sectors, fill_value=0.0)


def transformed(values: Values, spec: CovariateSpec) -> Values:
    """The values as they enter log attractiveness. Refuse any that has no logarithm."""
    transform = spec.enters_as
    if transform == "none":
        return values
    lowest = values if isinstance(values, pd.Series) else values.min(axis=1)
    bad = lowest <= 0 if transform == "log" else lowest < 0
    if bad.any():
        cure = "Correct it, or set `transform` to log1p (for zeros) or none."
        if spec.missing == "zero":
            cure += " But if `missing: zero` made that zero, use `missing: drop_zone` instead."
        raise InputError(
            f"{spec.path or 'covariates'}: {spec.name} is {lowest[bad].iloc[0]:g} in zone "
            f"{first_few(lowest.index[bad])}, and has no logarithm. {cure}"
        )
    return np.log(values) if transform == "log" else np.log1p(values)


def how_it_enters(spec: CovariateSpec) -> str:
    """Say how a covariate that a column of numbers gives enters the fit."""
    how = {
        "sum": "the sum over a zone's areas",
        "mean": "the mean over a zone's areas",
        "any": "1 if any of a zone's areas has it",
    }[spec.aggregate or "sum"]
    weight = f", weighted by {spec.weight}" if spec.weight else ""
    return f"{spec.name} is {how}{weight}, and enters as {spec.term}."


def _warn_of_doubtful_defaults(
    spec: CovariateSpec, zones_join_areas: bool, notices: Notices
) -> None:
    if not spec.is_number:
        return
    names, where = (spec.name, spec.column or ""), f"{spec.path}: {spec.name}"
    if not spec.aggregate and zones_join_areas and any(map(names_an_average, names)):
        notices.warn(
            "mean_summed",
            f"{where} seems to be an average or a rate, but was added up over each zone's areas. "
            "Set `aggregate: mean` and a `weight`, or `aggregate: sum` if that was meant.",
        )
    if not spec.transform and spec.enters_as == "log" and any(map(names_a_logarithm, names)):
        notices.warn(
            "logged_twice",
            f"{where} seems to be a logarithm already, but was logged again. Give it unlogged, or "
            "set `transform: none`. Set `transform: log` if that was meant.",
        )


def _categories(table: pd.DataFrame, spec: CovariateSpec, notices: Notices) -> pd.Series:
    """Read each area's category, or NaN where it has none."""
    gaps = suspects = rows_where(table["category"], _is_no_category)
    if spec.missing_values is not None:
        gaps = rows_where(table["category"], {"", *spec.missing_values}.__contains__)
    if may_have_other_marks(spec):
        may_be_a_place = (table["category"] == "NA").to_numpy()  # North America, or Naples
        warn_of_unlisted(table, "category", suspects & ~gaps & ~may_be_a_place, notices)
    return table["category"].astype(str).mask(gaps)


def _is_no_category(text: str) -> bool:
    """A letter or "<5" can be a category, though it would be a mark among numbers."""
    return bool(re.fullmatch(r"[.…:?-]*|#?n/?a|<na>|nan|null", text, re.I))


def _weights(table: pd.DataFrame, source: pd.DataFrame, notices: Notices) -> np.ndarray:
    """A merged area's parts keep their own weights if each has one, or else share the whole."""
    by_area, merged = (
        table[key]
        .astype(str)
        .map(source["value"].groupby(source[key].astype(str)).sum(min_count=1))
        for key in ("original_area", "area")
    )
    if ((by_area < 0) | (merged < 0)).any():
        raise InputError(f"{source['file'].iloc[0]}: a weight is negative. Correct it.")
    keys, known = [table[key] for key in ("area", "sector") if key in table], table["value"].notna()
    parts, weighed = (
        rows.groupby(keys, observed=True).transform("sum")
        for rows in (known, known & by_area.notna())
    )
    has_own = (parts > 1) & (weighed == parts)
    if (shared := (parts > 1) & ~has_own & merged.notna()).any():
        notices.warn(
            "equal_weights",
            f"{source['file'].iloc[0]} has no weight for each part of the merged areas "
            f"{first_few(distinct(table['area'][shared]))}, so their parts were weighted equally.",
        )
    return by_area.where(has_own, merged / parts.clip(lower=1)).to_numpy()


def _gather(
    rows: pd.DataFrame, spec: CovariateSpec, links: pd.DataFrame, exempt: set[str], notices: Notices
) -> pd.Series:
    known = rows["value"].notna() & rows["weight"].notna()
    gaps = set(links["area"].tolist()) - set(rows["area"].tolist()) - exempt
    gaps |= set(rows["area"][~known].tolist())
    treatment, how = spec.treatment, spec.aggregate or ("any" if spec.column is None else "sum")
    if gaps and spec.column is not None:
        where = spec.path if known.all() else place(rows, ~known)
        fault = f"{where}: {spec.name} is missing for {len(gaps):,} areas: {first_few(gaps)}."
        if treatment is None:
            raise InputError(f"{fault} Add them, or set `missing` to zero, skip or drop_zone.")
        told = f"{fault} Treatment: {treatment}."
        if treatment == "drop_zone":
            notices.add([requested_drop("missing_values", told, len(gaps) / len(links))])
        else:
            notices.warn("missing_values", told)
    rows = rows.loc[known, ["area", "value", "weight"]].merge(links, on="area")
    rows["weight"] *= rows["share"]
    if spec.categorical:
        values = heaviest_category(rows, spec, notices)
    else:
        # Twelve digits, so that the order of the rows cannot show in the last bits of a sum.
        values = _aggregated(rows, how).astype(float).map(lambda value: float(f"{value:.12g}"))
    values = values.reindex(sorted(links["zone"].unique()))
    if treatment == "drop_zone":
        values[links["zone"][links["area"].isin(gaps)].unique()] = np.nan
    elif treatment == "zero" and how != "mean":
        values = values.fillna(0.0)
    elif values.isna().any():
        raise InputError(
            f"{spec.path}: no area of zone {first_few(values.index[values.isna()])} has a value of "
            f"{spec.name} and a weight. Add one, or set `missing: drop_zone`."
        )
    if values.isin([np.inf, -np.inf]).any():
        raise InputError(f"{spec.path}: {spec.name} is too large to add up. Rescale it.")
    return values


def _aggregated(rows: pd.DataFrame, how: str) -> pd.Series:
    zone = rows["zone"]
    if how == "any":
        return (rows["value"] != 0).groupby(zone).max()
    sums = (rows["value"] * rows["weight"]).groupby(zone).sum()
    return sums / rows["weight"].groupby(zone).sum() if how == "mean" else sums


class Categories(NamedTuple):
    """Each zone's category, and the dummies that these make."""

    name: str
    of_zone: pd.Series
    base: str

    def dummies(self, zones: pd.Index) -> dict[str, pd.Series]:
        """Over these zones. If none of them is in the base, their commonest category is."""
        by_zone = self.of_zone.loc[zones]
        present = sorted(by_zone.unique(), key=lambda text: (not text.isdigit(), text.zfill(20)))
        base = self.base if self.base in present else _commonest(by_zone)
        return {
            f"{self.name}: {category} vs {base}": (by_zone == category).astype(float)
            for category in present
            if category != base
        }


def heaviest_category(rows: pd.DataFrame, spec: CovariateSpec, notices: Notices) -> pd.Series:
    """Each zone's heaviest `value`, by `weight`. A tie goes to the first in order."""
    weights = rows.groupby(["zone", "value"], as_index=False)["weight"].sum()
    weights = weights.sort_values(["zone", "weight", "value"], ascending=[True, False, True])
    if straddling := weights["zone"][weights.duplicated("zone")].nunique():
        notices.note(
            "zones_straddle",
            f"{spec.name}: {straddling:,} zones straddle categories, and each took the one with "
            f"most {spec.weight or 'areas'}.",
        )
    return weights.drop_duplicates("zone").set_index("zone")["value"]


def categories_of(values: pd.Series, spec: CovariateSpec, notices: Notices) -> Categories:
    """The categories of a categorical covariate, checked, with their base."""
    present = set(values)
    if len(present) > MOST_CATEGORIES:
        raise InputError(
            f"{spec.path}: {spec.name} has {len(present):,} categories, and the limit is "
            f"{MOST_CATEGORIES}. Choose a column of wider categories."
        )
    notices.add(check_categories(present, spec.path))
    base = _commonest(values) if spec.base is None else spec.base
    if base not in present:
        raise InputError(
            f"{spec.path}: no zone has the `base` '{base}' of {spec.name}. "
            f"Choose one of {first_few(present, 20)}."
        )
    if len(present) == 1:
        notices.warn("one_category", f"{spec.name} is '{base}' in every zone, and has no term.")
    notices.note(
        "categories", f"{spec.name}: {len(present):,} categories, with '{base}' as the base."
    )
    return Categories(spec.name, values, base)


def zones_to_fit(plants: pd.Series, categories: Mapping[str, Categories]) -> pd.Index:
    """The zones to fit: all but those of a category in which the sector has no plant.

    That category's effect is minus infinity, and there the likelihood of every model is exactly
    that of the other zones. So leaving its zones out changes no other estimate.
    """
    keep = pd.Series(True, plants.index)
    for category in categories.values():
        keep &= plants.groupby(category.of_zone).transform("sum") > 0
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
