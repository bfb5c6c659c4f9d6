"""Read everything that a config names, and join it into one table of zones."""

from typing import NamedTuple

import pandas as pd

from firmloc.data.files.remarks import some
from firmloc.data.files.table import Spec
from firmloc.data.ingest import covariates
from firmloc.data.ingest.areas import Areas, read_crosswalk, settle_areas
from firmloc.data.ingest.cells import read_cells
from firmloc.data.ingest.counts import Counts, count_plants
from firmloc.data.ingest.covariates import Values
from firmloc.data.ingest.findings import Findings
from firmloc.data.ingest.related import related_share, variety
from firmloc.support.errors import InputError


class ZoneTable(NamedTuple):
    areas: Areas
    counts: Counts
    values: dict[str, Values]  # by covariate, as measured
    terms: dict[str, Values]  # as they enter log attractiveness
    markets: dict[str, str]  # by area, where the table is by area: its zone, or "all"

    def terms_of(self, sector: str) -> dict[str, pd.Series]:
        return {term: own if own.ndim == 1 else own[sector] for term, own in self.terms.items()}


def build_zone_table(config: Spec, findings: Findings, by_area: bool = False) -> ZoneTable:
    """Raise with all the problems that can be found. `by_area` keeps areas apart."""
    table = try_zone_table(config, findings, by_area)
    findings.raise_problems()
    assert table
    return table


def try_zone_table(config: Spec, findings: Findings, by_area: bool = False) -> ZoneTable | None:
    """What could be built. It is sound only if `findings` holds no problem."""
    with findings.collecting():
        return _build(config, findings, by_area)
    return None


def other_year_plants(
    config: Spec, areas: Areas, zones: list[str], findings: Findings
) -> pd.DataFrame:
    """The counts of `other_year`, on the study's zones."""
    shared = {key: config[key] for key in ("areas", "crosswalk", "sectors") if key in config}
    cells = read_cells(config["other_year"], findings)
    counts = count_plants(cells, areas, zones, shared | {"counts": config["other_year"]}, findings)
    return counts.plants[counts.chosen]


def _build(config: Spec, findings: Findings, by_area: bool) -> ZoneTable | None:
    specs = config.get("covariates", [])
    cells, crosswalk, tables = None, None, {}
    with findings.collecting():
        cells = read_cells(config["counts"], findings)
    with findings.collecting():
        crosswalk = read_crosswalk(config["crosswalk"], findings) if "crosswalk" in config else None
    for spec in (spec for spec in specs if "derive" not in spec):
        with findings.collecting():
            tables[spec["name"]] = covariates.read_covariate(spec, findings)
    whole = [spec["name"] for spec in specs if "column" in spec]  # a list of areas is not all areas
    if crosswalk is None and ("crosswalk" in config or set(whole) - set(tables)):
        return None
    defining = [tables[name] for name in whole if name in tables]
    if crosswalk is None and cells is None and not defining:
        return None
    areas = settle_areas(config, crosswalk, defining, cells, findings)
    markets = {}
    if by_area:
        markets = areas.zone_of if "crosswalk" in config else dict.fromkeys(areas.zone_of, "all")
        areas.zone_of = {area: area for area in markets}
    values: dict[str, Values] = {}
    for spec in specs:
        if spec["name"] in tables and spec.get("weight", spec["name"]) in tables:
            with findings.collecting():
                values[spec["name"]] = covariates.zone_values(spec, tables, areas, findings)
    zones = _zones_kept(areas, values, findings)
    counts = None
    with findings.collecting():
        counts = None if cells is None else count_plants(cells, areas, zones, config, findings)
    terms = {}
    for spec in specs:
        with findings.collecting():
            if "derive" in spec and counts:
                values[spec["name"]] = _derived(spec, config, areas, counts.plants, findings)
            if (own := values.get(spec["name"])) is not None:
                own = covariates.for_sectors(own, counts.chosen, spec) if counts else own
                values[spec["name"]] = own = own.loc[zones]
                terms[covariates.term_of(spec)] = covariates.transformed(own, spec)
    if counts is None:
        return None
    if empty := list(counts.plants.index[counts.plants.sum(axis=1) == 0]):
        findings.warnings.append(
            f"No sector has a plant in the zones {some(empty)}. They stay, as zeros."
        )
    return ZoneTable(
        areas, counts, {spec["name"]: values.get(spec["name"]) for spec in specs}, terms, markets
    )


def _zones_kept(areas: Areas, values: dict[str, Values], findings: Findings) -> list[str]:
    zones = set(areas.zone_of.values())
    for name, own in values.items():
        if lost := zones & set(own.index[pd.DataFrame(own).isna().any(axis=1)]):
            findings.warnings.append(f"Zones dropped for want of {name}: {some(lost)}.")
            zones -= lost
    if len(zones) < 2:
        raise InputError(
            "`missing: drop_zone` leaves fewer than 2 zones. Check the covariates' codes."
        )
    return sorted(zones)


def _derived(
    spec: Spec, config: Spec, areas: Areas, plants: pd.DataFrame, findings: Findings
) -> Values:
    if spec["derive"] == "variety":
        return variety(plants)
    if spec["derive"] == "related":
        return related_share(plants, spec, findings)
    from firmloc.data.ingest.shapes import measure, zone_shapes  # slow to import

    return measure(
        spec, zone_shapes(config["boundaries"], areas, findings), list(plants.index), findings
    )
