"""Covariates from tables: read by area, gathered into zones, and transformed."""

from collections.abc import Mapping
from typing import TypeAlias

import numpy as np
import pandas as pd

from firmloc.data.files.columns import distinct, holds
from firmloc.data.files.headers import Wanted
from firmloc.data.files.numbers import parse_numbers
from firmloc.data.files.remarks import some
from firmloc.data.files.table import Spec, read_table
from firmloc.data.ingest.areas import KEPT, UNMATCHED, Areas
from firmloc.data.ingest.codes import area_names, clean_codes, refuse_repeats, with_area
from firmloc.data.ingest.findings import Findings
from firmloc.support.errors import InputError

# A zone-level covariate is a series. One that differs by sector has a column for each.
Values: TypeAlias = pd.Series | pd.DataFrame


def read_covariate(spec: Spec, findings: Findings) -> pd.DataFrame:
    """With no `column`, the file lists the areas (or areas and sectors) where the value is 1."""
    names = area_names(spec) | {role: [spec[role]] for role in ("column", "sector") if role in spec}
    table = with_area(read_table(spec, Wanted(names), findings), spec)
    if "sector" in spec:
        table["sector"] = clean_codes(table, "sector", "sector")
    if "column" not in spec:
        return table.assign(value=1.0)
    with findings.collecting():
        refuse_repeats(table, ["area", *["sector"] * ("sector" in spec)], "Keep one with `where`.")
    return table.assign(value=parse_numbers(table, "column", spec.get("decimal")))


def zone_values(
    spec: Spec, tables: Mapping[str, pd.DataFrame], areas: Areas, findings: Findings
) -> Values:
    """NaN in the zones that `missing: drop_zone` gives up."""
    table = areas.respell(tables[spec["name"]])
    if strangers := [code for code in distinct(table["area"]) if areas.fate(code) == UNMATCHED]:
        findings.warnings.append(
            f"{spec['path']}: the rows of {len(strangers):,} areas that are in no zone were left "
            f"out of {spec['name']}: {some(strangers)}."
        )
    table = table[holds(table["area"], lambda code: areas.fate(code) == KEPT)]
    if table.empty:
        raise InputError(
            f"{spec['path']}: none of its areas is in a zone. Check `area` and `digits`."
        )
    weights = _weights(table, areas.respell(tables[spec["weight"]])) if "weight" in spec else 1.0
    table = table.assign(weight=weights, area=table["area"].astype(str))
    if "sector" not in spec:
        return _gather(table, spec, areas, findings)
    parts = table.groupby("sector", observed=True)
    return pd.DataFrame({sector: _gather(rows, spec, areas, findings) for sector, rows in parts})


def for_sectors(values: Values, sectors: list[str], spec: Spec) -> Values:
    if isinstance(values, pd.Series):
        return values
    absent = set(sectors) - set(values.columns)
    if absent and (len(absent) == len(sectors) or _treatment(spec) != "zero"):
        raise InputError(
            f"{spec['path']} has no {spec['name']} for the sectors {some(absent)}. Add them under "
            "the study's own codes, or set `missing: zero` if only some have none."
        )
    return values.reindex(columns=sectors, fill_value=0.0)


def transform_of(spec: Spec) -> str:
    dummy = spec.get("aggregate") == "any" or "column" not in spec
    return spec.get("transform", "none" if dummy else "log")


def term_of(spec: Spec) -> str:
    return spec["name"] if transform_of(spec) == "none" else f"{transform_of(spec)}_{spec['name']}"


def transformed(values: Values, spec: Spec) -> Values:
    transform = transform_of(spec)
    if transform == "none":
        return values
    lowest = values if isinstance(values, pd.Series) else values.min(axis=1)
    if (bad := lowest <= 0 if transform == "log" else lowest < 0).any():
        raise InputError(
            f"{spec.get('path', 'covariates')}: {spec['name']} is {lowest[bad].iloc[0]:g} in zone "
            f"{some(lowest.index[bad])}, and has no logarithm. Correct it, or set `transform` to "
            "log1p (for zeros) or none."
        )
    return np.log(values) if transform == "log" else np.log1p(values)


def _treatment(spec: Spec) -> str | None:
    return spec.get("missing", None if "column" in spec else "zero")


def _weights(table: pd.DataFrame, source: pd.DataFrame) -> np.ndarray:
    """By an area's own code where the weights know it, and else by the code that it now has."""
    own, merged = (
        table[key]
        .astype(str)
        .map(source["value"].groupby(source[key].astype(str)).sum(min_count=1))
        for key in ("own_area", "area")
    )
    if (own.fillna(merged) < 0).any():
        raise InputError(f"{source['file'].iloc[0]}: a weight is negative. Correct it.")
    return own.fillna(merged).to_numpy()


def _gather(rows: pd.DataFrame, spec: Spec, areas: Areas, findings: Findings) -> pd.Series:
    zone_of = pd.Series(areas.zone_of)
    known = rows["value"].notna() & rows["weight"].notna()
    gaps = set(zone_of.index) - set(rows["area"]) | set(rows["area"][~known])
    treatment, how = _treatment(spec), spec.get("aggregate", "sum" if "column" in spec else "any")
    if gaps and "column" in spec:
        found = f"{spec['path']}: {spec['name']} is missing for {len(gaps):,} areas: {some(gaps)}."
        if treatment is None:
            raise InputError(f"{found} Add them, or set `missing` to zero, skip or drop_zone.")
        findings.warnings.append(f"{found} Treatment: {treatment}.")
    rows = rows[known]
    zone, zones = rows["area"].map(zone_of), sorted(set(zone_of))
    if how == "mean":
        values = (rows["value"] * rows["weight"]).groupby(zone).sum() / rows["weight"].groupby(
            zone
        ).sum()
    else:
        values = (
            (rows["value"] != 0).groupby(zone).max()
            if how == "any"
            else rows["value"].groupby(zone).sum()
        )
    # Twelve digits, so that the order of the rows cannot show in the last bits of a sum.
    values = values.astype(float).map(lambda value: float(f"{value:.12g}")).reindex(zones)
    if treatment == "drop_zone":
        values[zone_of[sorted(gaps)].unique()] = np.nan
    elif treatment == "zero" and how != "mean":
        values = values.fillna(0.0)
    elif values.isna().any():
        raise InputError(
            f"{spec['path']}: no area of zone {some(values.index[values.isna()])} has a value of "
            f"{spec['name']} and a weight. Add one, or set `missing: drop_zone`."
        )
    return values
