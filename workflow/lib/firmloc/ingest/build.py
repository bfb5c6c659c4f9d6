"""Read everything that a config names, and join it into one table of zones."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import pandas as pd

from firmloc.ingest.advice import advise
from firmloc.ingest.areas import Areas
from firmloc.ingest.cells import Cells, as_cells, at_area_level, read_rows
from firmloc.ingest.checks.codes import (
    check_area_level,
    check_area_sums,
    check_lost_zeros,
    check_orientation,
    check_sector_codes,
    check_sector_sums,
    check_wide_columns,
    check_wider_rows,
    check_years,
    check_zones,
    overlapping_areas,
)
from firmloc.ingest.checks.coverage import (
    check_areas_without_rows,
    check_cut_short,
    check_unmatched,
)
from firmloc.ingest.checks.repeats import (
    check_negative,
    check_repeated_cells,
    check_what_is_counted,
)
from firmloc.ingest.checks.totals import (
    EXPECT_MET,
    check_against_totals,
    check_expected,
    check_short_codes,
    check_treatments,
    check_wider_codes,
)
from firmloc.ingest.codes import area_names
from firmloc.ingest.counts import Counts, tally
from firmloc.ingest.covariates import (
    Categories,
    Values,
    categories_of,
    collinear_with_markets,
    for_sectors,
    how_it_enters,
    in_zones,
    on_areas,
    read_covariate,
    transformed,
    zone_values,
    zones_to_fit,
)
from firmloc.ingest.extras import Placebo, read_placebo, sector_names, zone_names
from firmloc.ingest.geography import Geography, match_to_study, settle_geography
from firmloc.ingest.related import other_plants, related_share, variety
from firmloc.ingest.selection import select, sums_of_areas
from firmloc.ingest.spec import (
    AreaFileSpec,
    AreasSpec,
    CountsSpec,
    CovariateSpec,
    DataSpec,
    NamesSpec,
    data_spec,
)
from firmloc.io.columns import distinct
from firmloc.io.headers import Wanted
from firmloc.io.notices import DataWarning, Notice, Notices, Remarks, requested_drop
from firmloc.support.errors import InputError
from firmloc.support.text import counted, first_few, population_among

_CHECKS_OF_ROWS = (
    check_negative,
    check_orientation,
    check_years,
    check_what_is_counted,
    check_repeated_cells,
)
_CHECKS_OF_SELECTION = (
    check_wider_rows,
    check_wide_columns,
    check_cut_short,
    check_sector_codes,
    check_lost_zeros,
    check_wider_codes,
    check_short_codes,
    check_sector_sums,
    check_against_totals,
    check_area_sums,
    check_expected,
    check_unmatched,
    check_treatments,
)


class ZoneTable(NamedTuple):
    """Everything that ingest makes of a config, by zone."""

    areas: Areas
    counts: Counts
    values: dict[str, Values]  # by covariate, as measured
    terms: dict[str, Values]  # as they enter log attractiveness
    markets: Mapping[str, str]  # by area, where the table is by area: its zone, or "all"
    categories: dict[str, Categories]  # by covariate: its dummies are among the terms
    placebos: dict[str, Placebo]
    zone_names: dict[str, str]

    def terms_of(self, sector: str) -> dict[str, pd.Series]:
        """A sector's terms, over all the zones."""
        return {
            term: by_zone if by_zone.ndim == 1 else by_zone[sector]
            for term, by_zone in self.terms.items()
        }

    def to_fit(self, sector: str) -> tuple[pd.Series, dict[str, pd.Series]]:
        """A sector's plants and terms, less the zones of any category in which it has no plant."""
        return self._in_occupied_categories(self.counts.plants[sector], self.terms_of(sector))

    def placebo_to_fit(self, name: str) -> tuple[pd.Series, dict[str, pd.Series]]:
        """A placebo's counts and terms, without the terms that differ by sector."""
        terms = {term: by_zone for term, by_zone in self.terms.items() if by_zone.ndim == 1}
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
        for by_zone in self.categories.values():
            for term in by_zone.dummies(every_zone):
                del terms[term]
            terms |= by_zone.dummies(zones)
        return plants.loc[zones], {term: by_zone.loc[zones] for term, by_zone in terms.items()}

    def terms_within_markets(self, sector: str, occupied_only: bool) -> dict[str, pd.Series]:
        """The terms of a choice within a market, less the dummies that cannot bear on it."""
        plants, terms = self.counts.plants[sector], self.terms_of(sector)
        areas = plants.index[plants > 0] if occupied_only else plants.index
        dummies = {
            term: dummy.loc[areas]
            for by_zone in self.categories.values()
            for term, dummy in by_zone.dummies(plants.index).items()
        }
        idle = collinear_with_markets(dummies, areas.map(self.markets))
        return {term: by_zone for term, by_zone in terms.items() if term not in idle}


def build_zone_table(
    config: Mapping[str, Any], notices: Notices, by_area: bool = False
) -> ZoneTable:
    """Build the table, or raise with all the problems that can be found.

    `by_area` keeps the areas apart, with the zones as their markets.
    """
    table = try_zone_table(data_spec(config), notices, by_area)
    notices.raise_problems()
    assert table
    return table


def try_zone_table(data: DataSpec, notices: Notices, by_area: bool = False) -> ZoneTable | None:
    """Build what can be built. It is sound only if `notices` holds no problem."""
    table = None
    with notices.collecting("bad_zones"):
        table = _build(data, notices, by_area)
    advise(data, notices, _counts_alone)
    return table


def read_cells(spec: CountsSpec, notices: Notices) -> Cells:
    """Read a file of counts, and check its rows."""
    rows = read_rows(spec, notices)
    for check in _CHECKS_OF_ROWS:
        notices.add(check(rows))
    cells = as_cells(rows)
    at_level = replace(cells, rows=at_area_level(cells.rows, spec, notices))
    notices.add(check_area_level(cells))
    return at_level


def count_plants(
    cells: Cells, areas: Areas, zones: list[str], data: DataSpec, notices: Notices
) -> Counts:
    """Select the study's cells, check them, and add them up."""
    selection, earlier = select(cells, areas, zones, data, notices), len(notices.remarks)
    for check in _CHECKS_OF_SELECTION:
        notices.add(check(selection))
    counts = tally(selection, notices)
    for remark in notices.remarks[earlier:]:
        if isinstance(remark, Notice) and remark.code == EXPECT_MET:
            return counts._replace(checked=remark.text)
    return counts


def other_year_plants(data: DataSpec, areas: Areas, zones: list[str], notices: Notices) -> Counts:
    """The counts of `other_year`, on the study's zones."""
    spec = data.other_year
    assert spec
    cells = read_cells(spec, notices)
    keyed = areas.level_of(spec, cells.rows, notices)
    keyed.refuse_if_above_zones(spec)
    areas = replace(keyed, other_levels=[level for level in areas.levels() if level is not keyed])
    if isinstance(data.areas, AreasSpec) and not areas.names:
        areas.drops_unmatched = data.areas.unmatched == "drop"
    match_to_study(cells.rows, areas, notices)
    data = DataSpec(spec, data.crosswalk, sectors=data.sectors)
    counts = count_plants(cells, areas, zones, data, notices)
    if empty := counts.empty_zones():
        notices.warn(
            "zones_empty",
            f"{spec.path} has no plant in the zones {first_few(empty)}. They are compared as "
            "zeros, so check that the file covers them.",
        )
    return counts


def _counts_alone(data: DataSpec, notices: Notices) -> Counts | None:
    """The counts on the study's zones, without the files that have no say in either."""
    measured = [spec for spec in data.covariates if not spec.derive]
    with notices.collecting("bad_zones"):
        table = _build(data._replace(covariates=measured, placebos=[], names={}), notices)
        return table.counts if table else None
    return None


def _build(data: DataSpec, notices: Notices, by_area: bool = False) -> ZoneTable | None:
    cells, tables = None, {}
    with notices.collecting("bad_counts"):
        cells = read_cells(data.counts, notices)
    for spec in (spec for spec in data.covariates if not spec.derive):
        with notices.collecting("bad_covariate"):
            tables[spec.name] = read_covariate(spec, notices)
    if not (geography := settle_geography(data, cells.rows if cells else None, tables, notices)):
        return None
    notices.add(check_zones(geography.areas.zones(), geography.file, bool(data.crosswalk)))
    if by_area:
        geography = geography.by_area(bool(data.crosswalk))
        data = data._replace(placebos=[], names={})
    areas = geography.areas
    counted = set(distinct(areas.respell(cells.rows)["area"]) if cells else areas.zone_of)
    values = _measured(data, tables, geography, counted, notices)
    zones, counts, placebos = _zones_kept(areas, values, notices), None, {}
    with notices.collecting("bad_counts"):
        counts = count_plants(cells, areas, zones, data, notices) if cells else None
    terms, categories = _terms(data, values, areas, zones, counts, notices)
    for spec in data.placebos:
        with notices.collecting("bad_placebo"):
            placebos[spec.name] = read_placebo(spec, areas, zones, counted, notices)
    if counts is None:
        return None
    if placebos and (by_sector := ", ".join(name for name in values if values[name].ndim > 1)):
        text = f"Placebos are fitted without {by_sector}, which only a sector has."
        notices.note("placebo_terms", text)
    values = {spec.name: values.get(spec.name) for spec in data.covariates}
    names = _names(data.names, counts, areas, notices)
    table = ZoneTable(areas, counts, values, terms, geography.markets, categories, placebos, names)
    notices.add(_check_coverage(table, data, tables, geography, counted))
    return table


def _measured(
    data: DataSpec,
    tables: dict[str, pd.DataFrame],
    geography: Geography,
    counted: set[str],
    notices: Notices,
) -> dict[str, Values]:
    """Gather each covariate that a table gives into zones. On the way, `tables` are respelt."""
    specs, levels = [s for s in data.covariates if s.name in tables], geography.of_covariate
    for spec in specs:
        tables[spec.name] = on_areas(spec, tables[spec.name], levels[spec.name], notices)
    values = {}
    for spec in (spec for spec in specs if (spec.weight or spec.name) in tables):
        with notices.collecting("bad_covariate"):
            name, weights = spec.name, geography.weights(spec, tables)
            reached = geography.reached(counted, name)
            values[name] = zone_values(spec, tables[name], weights, levels[name], reached, notices)
            if spec.is_size:
                geography.warn_if_unreached(counted, spec, notices)
    return values


def _names(
    specs: Mapping[str, NamesSpec], counts: Counts, areas: Areas, notices: Notices
) -> dict[str, str]:
    """Return the zones' names. Those of the sectors go among the labels of `counts`."""
    with notices.collecting("bad_names"):
        if "sectors" in specs:
            counts.labels.update(sector_names(specs["sectors"], counts.chosen, notices))
    with notices.collecting("bad_names"):
        if "zones" in specs:
            return zone_names(specs["zones"], areas, list(counts.plants.index), notices)
    return {}


def _check_coverage(
    table: ZoneTable,
    data: DataSpec,
    files: dict[str, pd.DataFrame],
    geography: Geography,
    counted: set[str],
) -> Remarks:
    """Tell of the zones, areas and categories that have no plants."""
    if empty := table.counts.empty_zones():
        text = f"No sector has a plant in the zones {first_few(empty)}. They stay, as zeros."
        yield DataWarning("zones_empty", text)
    sizes = [s.name for s in data.covariates if s.is_size and table.values[s.name] is not None]
    if sizes:
        name = population_among(sizes) or sizes[0]  # land says less
        areas, rows = geography.of_covariate[name], files[name]
        yield from overlapping_areas(
            rows, sums_of_areas(rows, "value", areas), "values", data.counts
        )
        by_area = rows.groupby("area", observed=True)["value"].sum().to_dict()
        by_area = {area: size for area, size in by_area.items() if area in areas.zone_of}
        reached = geography.reached(counted, name)
        yield from check_areas_without_rows(by_area, name, reached, table.counts.all_plants, areas)
    plants, categories = table.counts.plants, table.categories
    chosen = table.counts.chosen if categories and not table.markets else []
    if cut := [
        code for code in chosen if len(zones_to_fit(plants[code], categories)) < len(plants)
    ]:
        yield DataWarning(
            "categories_empty",
            f"The sectors {first_few(cut, 20)} have no plant in some category of "
            f"{', '.join(categories)}. Each is fitted without that category's zones, which gives "
            "the other terms their exact estimates. The column `zones` shows how many remain.",
        )


def _terms(
    data: DataSpec,
    values: dict[str, Values],
    areas: Areas,
    zones: list[str],
    counts: Counts | None,
    notices: Notices,
) -> tuple[dict[str, Values], dict[str, Categories]]:
    """Make the terms. On the way, `values` gains the derived covariates and is cut to the zones."""

    @cache
    def shapes() -> Any:
        from firmloc.ingest.shapes import zone_shapes  # slow to import

        return zone_shapes(data.boundaries or AreaFileSpec(), areas, notices, to_measure=True)

    terms: dict[str, Values] = {}
    categories = {}
    for spec in data.covariates:
        name = spec.name
        with notices.collecting("bad_covariate"):
            if spec.derive and counts and (not spec.of or spec.of in values):
                values[name] = _derived(spec, data, values, counts, shapes, notices)
            if (by_zone := values.get(name)) is None:
                continue
            if counts:
                by_zone = for_sectors(by_zone, counts.chosen, list(counts.plants), spec, notices)
            values[name] = by_zone = in_zones(by_zone, zones, spec)
            if spec.categorical:
                categories[name] = categories_of(by_zone, spec, notices)
                terms |= categories[name].dummies(by_zone.index)
            elif (term := spec.term) in terms:
                raise InputError(f"covariates: two of them enter as {term}. Rename {name}.")
            else:
                terms[term] = transformed(by_zone, spec)
    return terms, categories


def _zones_kept(areas: Areas, values: dict[str, Values], notices: Notices) -> list[str]:
    zones = areas.zones()
    for name, by_zone in values.items():
        if lost := zones & set(by_zone.index[pd.DataFrame(by_zone).isna().any(axis=1)]):
            text = f"Zones dropped for want of {name}: {first_few(lost)}."
            notices.add([requested_drop("zones_dropped", text, len(lost) / len(zones))])
            zones -= lost
    if len(zones) < 2:
        raise InputError(
            "`missing: drop_zone` leaves fewer than 2 zones. Check the covariates' codes."
        )
    return sorted(zones)


def _derived(
    spec: CovariateSpec,
    data: DataSpec,
    values: dict[str, Values],
    counts: Counts,
    shapes: Callable[[], Any],
    notices: Notices,
) -> Values:
    if spec.derive == "other_plants":
        return other_plants(counts.of_study(), counts.all_plants, spec.name)
    if spec.derive == "variety":
        return variety(counts.plants.drop(columns=counts.overlapping))
    if spec.derive == "related":
        return related_share(counts.plants, spec, data.counts.groups or {}, notices)
    # These are slow to import.
    from firmloc.ingest.shapes import measure, over_neighbours

    if spec.derive == "neighbours":
        return over_neighbours(spec, values[spec.of or ""], shapes(), notices)
    return measure(spec, shapes(), list(counts.plants.index), notices)


def check_data(config: Mapping[str, Any]) -> str:
    """Read all of a study's files, and say what was read. Raise with any problems."""
    from firmloc.ingest.shapes import zone_shapes  # slow to import
    from firmloc.io.layers import read_layer

    data, notices = data_spec(config), Notices()
    table = try_zone_table(data, notices)
    if data.boundaries:
        with notices.collecting("bad_boundaries"):
            if table:
                zone_shapes(data.boundaries, table.areas, notices)
            else:
                read_layer(data.boundaries, Wanted(area_names(data.boundaries)), notices)
    if data.other_year and table:
        with notices.collecting("bad_counts"):
            other_year_plants(data, table.areas, list(table.counts.plants.index), notices)
    notices.raise_problems()
    assert table
    plants = table.counts.of_study()
    sizes = {"plant": plants.to_numpy().sum(), "sector": plants.shape[1], "zone": len(plants)}
    size = ", ".join(counted(number, noun) for noun, number in sizes.items())
    kind = "synthetic data" if "synthetic" in config else "data"
    remarks = [f"warning: {text}" for text in notices.warnings] + notices.notes
    if "synthetic" in config:
        remarks.append("To check your own files, name their config with --configfile.")
    else:
        remarks.insert(0, table.counts.checked)
    if others := table.counts.plants.shape[1] - plants.shape[1]:
        remarks.append(f"The study leaves out {others:,} of the sectors that were read.")
    if data.crosswalk:
        remarks += [how_it_enters(spec) for spec in data.covariates if spec.is_number]
    return "\n  - ".join([f"The {kind} can be used: {size}.", *dict.fromkeys(remarks)])
