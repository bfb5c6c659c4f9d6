"""Covariates from tables: read by area, gathered into zones, and transformed."""

import re
from collections.abc import Collection
from typing import TypeAlias

import numpy as np
import pandas as pd

from firmloc.data.ingest.area_level import rows_at_level
from firmloc.data.ingest.areas import KEPT, UNMATCHED, Areas
from firmloc.data.ingest.categories import heaviest_category
from firmloc.data.ingest.codes import area_names, clean_codes, with_area
from firmloc.data.ingest.column_names import are_category_codes, names_a_logarithm, names_an_average
from firmloc.data.ingest.marks import (
    may_have_other_marks,
    read_values,
    warn_of_unlisted,
    without_sentinels,
)
from firmloc.data.ingest.matching import duplicate_coverage
from firmloc.data.ingest.overlaps import without_second_codes
from firmloc.data.ingest.repeats import describe_repeats, has_repeats, warn_of_summed_periods
from firmloc.io.columns import distinct, holds, place
from firmloc.io.headers import Wanted
from firmloc.io.notices import Notices
from firmloc.io.tables import Spec, read_table
from firmloc.support.errors import RECIPES, InputError
from firmloc.support.text import some

# A zone-level covariate is a series. One that differs by sector has a column for each.
Values: TypeAlias = pd.Series | pd.DataFrame


def read_covariate(spec: Spec, notices: Notices) -> pd.DataFrame:
    """With no `column`, the file lists the areas (or areas and sectors) where the value is 1."""
    names = area_names(spec) | {role: [spec[role]] for role in ("column", "sector") if role in spec}
    if spec.get("categorical"):
        names["category"] = names.pop("column")
    is_summed = spec.get("duplicates") == "sum"
    table = _read_rows(spec, Wanted(names, others=is_summed), notices)
    if "column" not in spec:
        return table.assign(value=1.0)
    keys = ["area", "sector"] if "sector" in spec else ["area"]
    if is_summed:
        warn_of_summed_periods(table, spec, notices)
    elif has_repeats(table, keys):
        in_full = _read_rows(spec, Wanted(names, others=True), Notices())
        notices.problems.append(f"{describe_repeats(in_full, keys)} Give it one row. {RECIPES}")
    if spec.get("categorical"):
        return table.assign(value=_categories(table, spec, notices))
    values = read_values(table, "column", spec, spec.get("decimal"), notices)
    is_logged = transform_of(spec) != "none"
    if are_category_codes(spec["column"], values):
        notices.warnings.append(
            f"{spec['path']}: the column '{spec['column']}' enters as a number, but seems to hold "
            "codes. If so, set `categorical: true`."
        )
    return table.assign(value=without_sentinels(table, values, spec, is_logged, notices))


def _read_rows(spec: Spec, wanted: Wanted, notices: Notices) -> pd.DataFrame:
    table = with_area(read_table(spec, wanted, notices), spec)
    if "area_level" in spec:
        table = table[rows_at_level(table, spec, notices)].reset_index(drop=True)
    if "sector" in spec:
        table["sector"] = clean_codes(table, "sector", "sector")
    return table


def is_size(spec: Spec) -> bool:
    """Whether the covariate is a number for each area that adds up, as people do."""
    plain = "column" in spec and "sector" not in spec and not spec.get("categorical")
    return plain and spec.get("aggregate", "sum") == "sum"


def on_areas(spec: Spec, table: pd.DataFrame, areas: Areas, notices: Notices) -> pd.DataFrame:
    """The rows under the study's own codes, with no county under two of them."""
    table = areas.respell(table)
    if "column" in spec and not spec.get("categorical") and spec.get("aggregate", "sum") == "sum":
        return without_second_codes(table, "value", areas, notices)
    return table


def zone_values(
    spec: Spec,
    table: pd.DataFrame,
    weights: pd.DataFrame | None,
    areas: Areas,
    counted: Collection[str],
    notices: Notices,
) -> Values:
    """NaN in the zones that `missing: drop_zone` gives up. `counted` are the counts' areas."""
    if "column" in spec and not spec.get("categorical") and spec.get("aggregate", "sum") == "sum":
        areas.refuse_if_above_zones(spec)
    if unmatched := [code for code in distinct(table["area"]) if areas.fate(code) == UNMATCHED]:
        notices.warnings.append(
            f"{spec['path']}: the rows of {len(unmatched):,} areas that are in no zone were left "
            f"out of {spec['name']}: {some(unmatched)}."
        )
    table = table[holds(table["area"], lambda code: areas.fate(code) == KEPT)]
    if table.empty:
        raise InputError(
            f"{spec['path']}: none of its areas is in a zone. Check `area` and `digits`."
        )
    if transform_of(spec) != "none" and (negative := table["value"] < 0).any():
        notices.warnings.append(
            f"{place(table, negative)}: {spec['name']} is {table['value'][negative].iloc[0]:g}, "
            "though it is to be logged. If that marks a missing value, list it in `missing_values`."
        )
    table = table.assign(weight=1.0 if weights is None else _weights(table, weights, notices))
    table = table.astype({"area": str})
    links, measured = areas.links(), set(table["area"].unique())
    _warn_of_doubtful_defaults(spec, links["zone"].duplicated().any(), notices)
    exempt = duplicate_coverage(areas, counted, measured) if "column" in spec else set()
    if covered := exempt - measured:
        notices.warnings.append(
            f"{spec['path']} has no {spec['name']} for the areas {some(covered)}. Other areas of "
            "their zone, which have no counts, were taken to cover the same ground."
        )
    exempt |= {area for area in areas.assigned if area not in counted and area not in measured}
    if "sector" not in spec:
        return _gather(table, spec, links, exempt, notices)
    parts = table.groupby("sector", observed=True)
    return pd.DataFrame({code: _gather(rows, spec, links, exempt, notices) for code, rows in parts})


def in_zones(values: Values, zones: list[str], spec: Spec) -> Values:
    """In a chain of crosswalks, the file's level need not reach every zone."""
    if absent := set(zones) - set(values.index):
        raise InputError(
            f"{spec['path']}: no area of its level belongs to the zones {some(absent)}, so they "
            f"have no {spec['name']}. Add them to the crosswalk, or `exclude` their areas."
        )
    return values.loc[zones]


def for_sectors(
    values: Values, sectors: list[str], in_counts: Collection[str], spec: Spec, notices: Notices
) -> Values:
    """A covariate that differs by sector, with a column for each of the study's."""
    if isinstance(values, pd.Series):
        return values
    absent = set(sectors) - set(values.columns)
    if absent and (len(absent) == len(sectors) or _treatment(spec) != "zero"):
        raise InputError(
            f"{spec['path']} has no {spec['name']} for the sectors {some(absent)}. Add them under "
            "the study's own codes, or set `missing: zero` if only some have none."
        )
    if absent and (others := set(values.columns) - set(in_counts)):
        notices.warnings.append(
            f"{spec['path']} has no row for the sectors {some(absent)}, whose {spec['name']} is "
            f"therefore 0. If they are among its codes {some(others)}, spell them as the counts do."
        )
    return values.reindex(columns=sectors, fill_value=0.0)


def transform_of(spec: Spec) -> str:
    """The covariate's `transform`, or its default."""
    dummy = spec.get("aggregate") == "any" or "column" not in spec or spec.get("categorical")
    return spec.get("transform", "none" if dummy else "log")


def term_of(spec: Spec) -> str:
    """The covariate's name in the tables, such as log_population."""
    return spec["name"] if transform_of(spec) == "none" else f"{transform_of(spec)}_{spec['name']}"


def transformed(values: Values, spec: Spec) -> Values:
    """The values as they enter log attractiveness. Refuse any that has no logarithm."""
    transform = transform_of(spec)
    if transform == "none":
        return values
    lowest = values if isinstance(values, pd.Series) else values.min(axis=1)
    bad = lowest <= 0 if transform == "log" else lowest < 0
    if bad.any():
        cure = "Correct it, or set `transform` to log1p (for zeros) or none."
        if spec.get("missing") == "zero":
            cure += " But if `missing: zero` made that zero, use `missing: drop_zone` instead."
        raise InputError(
            f"{spec.get('path', 'covariates')}: {spec['name']} is {lowest[bad].iloc[0]:g} in zone "
            f"{some(lowest.index[bad])}, and has no logarithm. {cure}"
        )
    return np.log(values) if transform == "log" else np.log1p(values)


def how_it_enters(spec: Spec) -> str:
    """For a covariate that a column of numbers gives."""
    how = {
        "sum": "the sum over a zone's areas",
        "mean": "the mean over a zone's areas",
        "any": "1 if any of a zone's areas has it",
    }[spec.get("aggregate", "sum")]
    weight = f", weighted by {spec['weight']}" if "weight" in spec else ""
    return f"{spec['name']} is {how}{weight}, and enters as {term_of(spec)}."


def _warn_of_doubtful_defaults(spec: Spec, zones_join_areas: bool, notices: Notices) -> None:
    if "column" not in spec or spec.get("categorical"):
        return
    names, where = (spec["name"], spec["column"]), f"{spec['path']}: {spec['name']}"
    if "aggregate" not in spec and zones_join_areas and any(map(names_an_average, names)):
        notices.warnings.append(
            f"{where} seems to be an average or a rate, but was added up over each zone's areas. "
            "Set `aggregate: mean` and a `weight`, or `aggregate: sum` if that was meant."
        )
    if (
        "transform" not in spec
        and transform_of(spec) == "log"
        and any(map(names_a_logarithm, names))
    ):
        notices.warnings.append(
            f"{where} seems to be a logarithm already, but was logged again. Give it unlogged, or "
            "set `transform: none`. Set `transform: log` if that was meant."
        )


def _categories(table: pd.DataFrame, spec: Spec, notices: Notices) -> pd.Series:
    """NaN where an area has none."""
    gaps = suspects = holds(table["category"], _is_no_category)
    if "missing_values" in spec:
        gaps = holds(table["category"], {"", *spec["missing_values"]}.__contains__)
    if may_have_other_marks(spec):
        may_be_a_place = (table["category"] == "NA").to_numpy()  # North America, or Naples
        warn_of_unlisted(table, "category", suspects & ~gaps & ~may_be_a_place, notices)
    return table["category"].astype(str).mask(gaps)


def _is_no_category(text: str) -> bool:
    """A letter or "<5" can be a category, though it would be a mark among numbers."""
    return bool(re.fullmatch(r"[.…:?-]*|#?n/?a|<na>|nan|null", text, re.I))


def _treatment(spec: Spec) -> str | None:
    return spec.get("missing", None if "column" in spec else "zero")


def _weights(table: pd.DataFrame, source: pd.DataFrame, notices: Notices) -> np.ndarray:
    """A merged area's parts keep their own weights if each has one, or else share the whole."""
    own, merged = (
        table[key]
        .astype(str)
        .map(source["value"].groupby(source[key].astype(str)).sum(min_count=1))
        for key in ("own_area", "area")
    )
    if ((own < 0) | (merged < 0)).any():
        raise InputError(f"{source['file'].iloc[0]}: a weight is negative. Correct it.")
    keys, known = [table[key] for key in ("area", "sector") if key in table], table["value"].notna()
    parts, weighed = (
        rows.groupby(keys, observed=True).transform("sum") for rows in (known, known & own.notna())
    )
    has_own = (parts > 1) & (weighed == parts)
    if (shared := (parts > 1) & ~has_own & merged.notna()).any():
        notices.warnings.append(
            f"{source['file'].iloc[0]} has no weight for each part of the merged areas "
            f"{some(distinct(table['area'][shared]))}, so their parts were weighted equally."
        )
    return own.where(has_own, merged / parts.clip(lower=1)).to_numpy()


def _gather(
    rows: pd.DataFrame, spec: Spec, links: pd.DataFrame, exempt: set[str], notices: Notices
) -> pd.Series:
    known = rows["value"].notna() & rows["weight"].notna()
    gaps = set(links["area"].tolist()) - set(rows["area"].tolist()) - exempt
    gaps |= set(rows["area"][~known].tolist())
    treatment, how = _treatment(spec), spec.get("aggregate", "sum" if "column" in spec else "any")
    if gaps and "column" in spec:
        where = spec["path"] if known.all() else place(rows, ~known)
        found = f"{where}: {spec['name']} is missing for {len(gaps):,} areas: {some(gaps)}."
        if treatment is None:
            raise InputError(f"{found} Add them, or set `missing` to zero, skip or drop_zone.")
        if treatment == "drop_zone":
            notices.dropped(f"{found} Treatment: {treatment}.", len(gaps) / len(links))
        else:
            notices.warnings.append(f"{found} Treatment: {treatment}.")
    rows = rows.loc[known, ["area", "value", "weight"]].merge(links, on="area")
    rows["weight"] *= rows["share"]
    if spec.get("categorical"):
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
            f"{spec['path']}: no area of zone {some(values.index[values.isna()])} has a value of "
            f"{spec['name']} and a weight. Add one, or set `missing: drop_zone`."
        )
    if values.isin([np.inf, -np.inf]).any():
        raise InputError(f"{spec['path']}: {spec['name']} is too large to add up. Rescale it.")
    return values


def _aggregated(rows: pd.DataFrame, how: str) -> pd.Series:
    zone = rows["zone"]
    if how == "any":
        return (rows["value"] != 0).groupby(zone).max()
    sums = (rows["value"] * rows["weight"]).groupby(zone).sum()
    return sums / rows["weight"].groupby(zone).sum() if how == "mean" else sums
