"""Read everything that a config names, and join it into one table of zones."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import pandas as pd

from firmloc.data.ingest import covariates
from firmloc.data.ingest.advice import advise
from firmloc.data.ingest.area_sums import check_areas
from firmloc.data.ingest.areas import Areas
from firmloc.data.ingest.categories import (
    Categories,
    categories_of,
    collinear_with_markets,
    zones_to_fit,
)
from firmloc.data.ingest.cells import read_cells
from firmloc.data.ingest.counts import Counts, count_plants
from firmloc.data.ingest.covariates import Values
from firmloc.data.ingest.geography import Geography, settle_geography
from firmloc.data.ingest.matching import match_spellings, warn_of_areas_without_rows
from firmloc.data.ingest.names import sector_names, zone_names
from firmloc.data.ingest.placebos import Placebo, read_placebo
from firmloc.data.ingest.related import related_share, variety
from firmloc.io.columns import distinct
from firmloc.io.notices import Notices
from firmloc.io.tables import Spec
from firmloc.support.errors import InputError
from firmloc.support.text import some


class ZoneTable(NamedTuple):
    """Everything that ingest makes of a config, by zone."""

    areas: Areas
    counts: Counts
    values: dict[str, Values]  # by covariate, as measured
    terms: dict[str, Values]  # as they enter log attractiveness
    markets: dict[str, str]  # by area, where the table is by area: its zone, or "all"
    categories: dict[str, Categories]  # by covariate: its dummies are among the terms
    placebos: dict[str, Placebo]
    zone_names: dict[str, str]

    def terms_of(self, sector: str) -> dict[str, pd.Series]:
        """A sector's terms, over all the zones."""
        return {term: own if own.ndim == 1 else own[sector] for term, own in self.terms.items()}

    def to_fit(self, sector: str) -> tuple[pd.Series, dict[str, pd.Series]]:
        """A sector's plants and terms, less the zones of any category in which it has no plant."""
        return self._in_occupied_categories(self.counts.plants[sector], self.terms_of(sector))

    def placebo_to_fit(self, name: str) -> tuple[pd.Series, dict[str, pd.Series]]:
        """Likewise for a placebo, which has none of the terms that differ by sector."""
        terms = {term: own for term, own in self.terms.items() if own.ndim == 1}
        return self._in_occupied_categories(self.placebos[name].counts, terms)

    def _in_occupied_categories(
        self, plants: pd.Series, terms: dict[str, pd.Series]
    ) -> tuple[pd.Series, dict[str, pd.Series]]:
        every_zone = self.counts.plants.index
        if not self.categories and len(plants) == len(every_zone):
            return plants, terms
        zones = zones_to_fit(plants.reindex(every_zone, fill_value=0), self.categories)
        zones = zones.intersection(plants.index, sort=False)
        if len(zones) == len(every_zone):
            return plants, terms
        for own in self.categories.values():
            for term in own.dummies(every_zone):
                del terms[term]
            terms |= own.dummies(zones)
        return plants.loc[zones], {term: own.loc[zones] for term, own in terms.items()}

    def terms_within_markets(self, sector: str, occupied_only: bool) -> dict[str, pd.Series]:
        """For a choice among a market's areas: without the dummies that cannot bear on it."""
        plants, terms = self.counts.plants[sector], self.terms_of(sector)
        areas = plants.index[plants > 0] if occupied_only else plants.index
        dummies = {
            term: dummy.loc[areas]
            for own in self.categories.values()
            for term, dummy in own.dummies(plants.index).items()
        }
        idle = collinear_with_markets(dummies, areas.map(self.markets))
        return {term: own for term, own in terms.items() if term not in idle}


def build_zone_table(config: Spec, notices: Notices, by_area: bool = False) -> ZoneTable:
    """Raise with all the problems that can be found. `by_area` keeps areas apart."""
    table = try_zone_table(config, notices, by_area)
    notices.raise_problems()
    assert table
    return table


def try_zone_table(config: Spec, notices: Notices, by_area: bool = False) -> ZoneTable | None:
    """What could be built. It is sound only if `notices` holds no problem."""
    table = None
    with notices.collecting():
        table = _build(config, notices, by_area)
    advise(config, notices, _read_counts)
    return table


def _read_counts(config: Spec, notices: Notices) -> Counts | None:
    """The counts on the study's zones, without the files that have no say in either."""
    measured = [spec for spec in config.get("covariates", []) if "derive" not in spec]
    with notices.collecting():
        table = _build({**config, "covariates": measured, "placebos": [], "names": {}}, notices)
        return table.counts if table else None
    return None


def other_year_plants(config: Spec, areas: Areas, zones: list[str], notices: Notices) -> Counts:
    """The counts of `other_year`, on the study's zones."""
    shared = {key: config[key] for key in ("crosswalk", "sectors") if key in config}
    cells = read_cells(config["other_year"], notices)
    own = areas.level_of(config["other_year"], cells, notices)
    own.refuse_if_above_zones(config["other_year"])
    areas = replace(own, other_levels=[level for level in areas.levels() if level is not own])
    if isinstance(rules := config.get("areas"), Mapping) and not areas.names:
        areas.drops_unmatched = rules.get("unmatched") == "drop"
    match_spellings(
        [pd.DataFrame({"area": pd.Categorical(list(areas.zone_of)), "file": "the study"}), cells],
        notices,
    )
    counts = count_plants(cells, areas, zones, shared | {"counts": config["other_year"]}, notices)
    if empty := list(counts.plants.index[~counts.plants.to_numpy().any(axis=1)]):
        notices.warnings.append(
            f"{config['other_year']['path']} has no plant in the zones {some(empty)}. They are "
            "compared as zeros, so check that the file covers them."
        )
    return counts


def _build(config: Spec, notices: Notices, by_area: bool = False) -> ZoneTable | None:
    specs = config.get("covariates", [])
    cells, tables = None, {}
    with notices.collecting():
        cells = read_cells(config["counts"], notices)
    for spec in (spec for spec in specs if "derive" not in spec):
        with notices.collecting():
            tables[spec["name"]] = covariates.read_covariate(spec, notices)
    if not (geography := settle_geography(config, cells, tables, by_area, notices)):
        return None
    areas, levels = geography.areas, geography.of_covariate
    counted = set(areas.zone_of if cells is None else distinct(areas.respell(cells)["area"]))
    read = [spec for spec in specs if spec["name"] in tables]
    for name, spec in ((spec["name"], spec) for spec in read):
        tables[name] = covariates.on_areas(spec, tables[name], levels[name], notices)
    values: dict[str, Values] = {}
    for name, spec in ((spec["name"], spec) for spec in read):
        if spec.get("weight", name) in tables:
            with notices.collecting():
                weights, own = geography.weights(spec, tables), geography.reached(counted, name)
                values[name] = covariates.zone_values(
                    spec, tables[name], weights, levels[name], own, notices
                )
                if covariates.is_size(spec):
                    geography.warn_if_unreached(counted, spec, notices)
    zones = _zones_kept(areas, values, notices)
    counts = None
    with notices.collecting():
        counts = None if cells is None else count_plants(cells, areas, zones, config, notices)
    terms, categories = _terms(config, values, areas, zones, counts, notices)
    placebos = {}
    for spec in [] if by_area else config.get("placebos", []):
        with notices.collecting():
            placebos[spec["name"]] = read_placebo(spec, areas, zones, counted, notices)
    if counts is None:
        return None
    if placebos and (by_sector := [name for name, own in values.items() if own.ndim > 1]):
        notices.notes.append(
            f"Placebos are fitted without {', '.join(by_sector)}, which only a sector has."
        )
    values = {spec["name"]: values.get(spec["name"]) for spec in specs}
    names = _names({} if by_area else config.get("names", {}), counts, areas, notices)
    table = ZoneTable(areas, counts, values, terms, geography.markets, categories, placebos, names)
    _check_coverage(table, config, tables, geography, counted, notices)
    return table


def _names(specs: Spec, counts: Counts, areas: Areas, notices: Notices) -> dict[str, str]:
    """Return the zones' names. Those of the sectors go among the labels of `counts`."""
    with notices.collecting():
        if "sectors" in specs:
            counts.labels.update(sector_names(specs["sectors"], counts.chosen, notices))
    with notices.collecting():
        if "zones" in specs:
            return zone_names(specs["zones"], areas, list(counts.plants.index), notices)
    return {}


def _terms(
    config: Spec,
    values: dict[str, Values],
    areas: Areas,
    zones: list[str],
    counts: Counts | None,
    notices: Notices,
) -> tuple[dict[str, Values], dict[str, Categories]]:
    """On the way, `values` gains the derived covariates, and is cut to the study's zones."""

    @cache
    def shapes() -> Any:
        from firmloc.data.ingest.shapes import zone_shapes  # slow to import

        return zone_shapes(config["boundaries"], areas, notices, to_measure=True)

    terms: dict[str, Values] = {}
    categories = {}
    for spec in config.get("covariates", []):
        name = spec["name"]
        with notices.collecting():
            if "derive" in spec and counts and ("of" not in spec or spec["of"] in values):
                values[name] = _derived(spec, config, values, counts, shapes, notices)
            if (own := values.get(name)) is None:
                continue
            if counts:
                own = covariates.for_sectors(own, counts.chosen, list(counts.plants), spec, notices)
            values[name] = own = covariates.in_zones(own, zones, spec)
            if spec.get("categorical"):
                categories[name] = categories_of(own, spec, notices)
                terms |= categories[name].dummies(own.index)
            elif (term := covariates.term_of(spec)) in terms:
                raise InputError(f"covariates: two of them enter as {term}. Rename {name}.")
            else:
                terms[term] = covariates.transformed(own, spec)
    return terms, categories


def _check_coverage(
    table: ZoneTable,
    config: Spec,
    files: dict[str, pd.DataFrame],
    geography: Geography,
    counted: set[str],
    notices: Notices,
) -> None:
    """Tell of the zones, areas and categories that have no plants."""
    plants = table.counts.plants
    if empty := list(plants.index[~plants.to_numpy().any(axis=1)]):
        notices.warnings.append(
            f"No sector has a plant in the zones {some(empty)}. They stay, as zeros."
        )
    sizes = [spec["name"] for spec in config.get("covariates", []) if covariates.is_size(spec)]
    sizes.sort(key=lambda name: not re.search("pop|people|inhab", name, re.I))  # land says less
    if name := next((name for name in sizes if table.values[name] is not None), None):
        areas, counted = geography.of_covariate[name], geography.reached(counted, name)
        check_areas(files[name], "value", areas, config["counts"], notices)
        by_area = files[name].groupby("area", observed=True)["value"].sum().to_dict()
        by_area = {area: size for area, size in by_area.items() if area in areas.zone_of}
        warn_of_areas_without_rows(by_area, name, counted, table.counts.all_plants, areas, notices)
    chosen = table.counts.chosen if table.categories and not table.markets else []
    if cut := [
        code for code in chosen if len(zones_to_fit(plants[code], table.categories)) < len(plants)
    ]:
        notices.warnings.append(
            f"The sectors {some(cut, 20)} have no plant in some category of "
            f"{', '.join(table.categories)}. Each is fitted without that category's zones, which "
            "gives the other terms their exact estimates. The column `zones` shows how many remain."
        )


def _zones_kept(areas: Areas, values: dict[str, Values], notices: Notices) -> list[str]:
    zones = areas.zones()
    for name, own in values.items():
        if lost := zones & set(own.index[pd.DataFrame(own).isna().any(axis=1)]):
            notices.dropped(
                f"Zones dropped for want of {name}: {some(lost)}.", len(lost) / len(zones)
            )
            zones -= lost
    if len(zones) < 2:
        raise InputError(
            "`missing: drop_zone` leaves fewer than 2 zones. Check the covariates' codes."
        )
    return sorted(zones)


def _derived(
    spec: Spec,
    config: Spec,
    values: dict[str, Values],
    counts: Counts,
    shapes: Callable[[], Any],
    notices: Notices,
) -> Values:
    if spec["derive"] == "variety":
        return variety(counts.plants.drop(columns=counts.overlapping))
    if spec["derive"] == "related":
        return related_share(counts.plants, spec, config["counts"].get("groups", {}), notices)
    # These are slow to import.
    from firmloc.data.ingest.neighbours import over_neighbours
    from firmloc.data.ingest.shapes import measure

    if spec["derive"] == "neighbours":
        return over_neighbours(spec, values[spec["of"]], shapes(), notices)
    return measure(spec, shapes(), list(counts.plants.index), notices)
