"""A random table gives its clean counts or an objection, and never another number in silence."""

import os
import re
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from clean_tables import clean_table
from firmloc import InputError
from firmloc.ingest.build import build_zone_table, try_zone_table
from firmloc.ingest.spec import data_spec
from firmloc.io.notices import Notices
from printed_tables import printed
from studies import cured_config

TWICE = re.compile("twice|must be sums|seems a total|no remaining row|cut short")


def config_of(table, folder):
    (folder / "t.csv").write_bytes(table.text.encode())
    return {"counts": {"path": str(folder / "t.csv"), **table.spec}}


def read(config):
    """The plants, or None if refused, and all that was said of double counting."""
    notices = Notices()
    try:
        found = build_zone_table(config, notices)
    except InputError as error:
        return None, [str(error), *notices.warnings]
    return found.counts.plants.to_numpy().sum(), list(filter(TWICE.search, notices.warnings))


@pytest.mark.slow
@pytest.mark.parametrize("first", range(0, 60, 20))
def test_sums_draw_an_objection(first, tmp_path):
    tables = [table for table in map(printed, range(first, first + 20)) if table.has_sums]
    assert len(tables) > 8
    for table in tables:
        assert TWICE.search(" ".join(read(config_of(table, tmp_path))[1])), table.recipe


def after_the_cure(table, folder, expect=None):
    """What is read once the settings on offer are pasted, or None if there are none."""
    config = config_of(table, folder)
    config["counts"] |= {"expect": int(expect)} if expect else {}
    cured = cured_config(config, " ".join(messages(config)))
    return read(cured) if cured else None


def messages(config):
    try_zone_table(data_spec(config), notices := Notices())
    return notices.problems + notices.warnings


@pytest.mark.slow
@pytest.mark.parametrize("gives_total", [False, True])
def test_a_setting_on_offer_always_leads_to_the_clean_table(gives_total, tmp_path):
    """FIRMLOC_PRINTED_TABLES=1000 runs more of them."""
    tables = map(printed, range(100, 100 + int(os.getenv("FIRMLOC_PRINTED_TABLES", "30"))))
    tables, offers = [table for table in tables if table.has_sums], 0
    for table in tables:
        cured = after_the_cure(table, tmp_path, table.plants * gives_total)
        assert cured in (None, (table.plants, [])), table.recipe
        offers += cured is not None
    print(f"{offers} of {len(tables)} tables with sums got an offer")
    assert offers > (0.6 * len(tables) if gives_total else 0)


def test_a_table_without_sums_is_read_whole_and_draws_none(tmp_path):
    for seed in range(20):
        table = printed(seed, sums=False)
        assert read(config_of(table, tmp_path)) == (table.plants, []), table.recipe


@pytest.mark.parametrize("sectors", [2, 3, 6])
def test_regions_scattered_among_their_towns_are_named_with_no_row_of_totals(sectors, tmp_path):
    rng = np.random.default_rng(sectors)
    towns = rng.poisson(rng.lognormal(5, 1, (60, 1)) * rng.lognormal(0, 0.7, (60, sectors)))
    regions = towns.reshape(4, 15, sectors).sum(axis=1)
    table = pd.DataFrame(np.vstack([towns, regions]), columns=list("uvwxyz"[:sectors]))
    table.index = ["".join(rng.choice(list("abcdefghij"), 8)) for _ in table.index]
    text = table.sort_index().to_csv(index_label="place")
    shuffled = SimpleNamespace(text=text, spec={"area": "place", "wide": "*"})
    assert after_the_cure(shuffled, tmp_path, towns.sum()) == (towns.sum(), [])


def wide_table(rows):
    table = pd.DataFrame.from_dict(rows, orient="index").rename(columns=dict(enumerate("uvwxyz")))
    return SimpleNamespace(text=table.to_csv(index_label="a"), spec={"area": "a", "wide": "*"})


def places(rng, size, sectors, mean=6):
    return rng.poisson(rng.lognormal(mean, 0.9, (size, 1)) * rng.lognormal(0, 0.5, (size, sectors)))


@pytest.mark.parametrize("sectors", [1, 2, 5])
@pytest.mark.parametrize("seed", range(3))
def test_a_town_listed_under_its_district_in_codes_padded_with_zeros(seed, sectors, tmp_path):
    districts = places(np.random.default_rng(seed), 20, sectors).reshape(4, 5, sectors)
    rows = {"000000": districts.sum(axis=(0, 1))}
    for region, own in enumerate(districts, 1):
        rows[f"{region}00000"] = own.sum(axis=0)
        for district, plants in enumerate(own, 1):
            rows[f"{region}0{district}000"] = plants
            if district == region + 2:
                rows[f"{region}0{district}017"] = plants * 2 // 5
    assert after_the_cure(wide_table(rows), tmp_path) == (districts.sum(), [])


@pytest.mark.parametrize("sectors", [3, 4, 6])
@pytest.mark.parametrize("seed", range(3))
def test_the_cure_leaves_none_of_several_unions_that_overlap(seed, sectors, tmp_path):
    rng = np.random.default_rng(seed)
    countries = places(rng, 20, sectors, mean=7)
    unions = {"BLOC12": (0, 12), "BLOC17": (0, 17), "ZONE9": (5, 14), "ZONE11": (4, 15)}
    shuffled = rng.permutation(countries)
    rows = {name: shuffled[first:end].sum(axis=0) for name, (first, end) in unions.items()}
    rows |= zip((a + b for a in "BDFL" for b in "EKRTV"), countries, strict=True)
    assert after_the_cure(wide_table(rows), tmp_path, countries.sum()) == (countries.sum(), [])


@pytest.mark.parametrize("prefix", ["69", "M", "FR-"])
def test_a_city_far_from_its_block_of_districts(prefix, tmp_path):
    plants = places(np.random.default_rng(0), 79, 1)
    numbers = [*range(1, 71), *range(381, 390)]
    rows = {f"{prefix}{n:03d}": own for n, own in zip(numbers, plants, strict=True)}
    rows = {f"{prefix}123": plants[70:].sum(axis=0)} | rows
    assert after_the_cure(wide_table(rows), tmp_path, plants.sum()) == (plants.sum(), [])


@pytest.mark.parametrize("seed", [527, 562, 800, 912])
def test_numbers_from_one_do_not_nest_where_empty_rows_are_unlisted(seed, tmp_path):
    table = clean_table(seed)
    assert read(config_of(table, tmp_path)) == (table.plants, [])


def test_a_capital_within_rounding_of_half_the_plants_is_not_refused(tmp_path):
    table = clean_table(955)
    assert read(config_of(table, tmp_path))[0] == table.plants


@pytest.mark.slow
def test_clean_tables_that_look_as_if_they_had_sums(tmp_path):
    """None is refused, and under 0.5% draw a warning. FIRMLOC_CLEAN_TABLES=1000 runs them all."""
    warned, tables = [], int(os.getenv("FIRMLOC_CLEAN_TABLES", "70"))
    for table in map(clean_table, range(tables)):
        plants, said = read(config_of(table, tmp_path))
        assert plants == table.plants, (table.recipe, said)
        warned += [(table.recipe, said)] if said else []
    print(f"{len(warned)} of {tables} drew a warning: {warned}")
    assert len(warned) < 0.005 * tables, warned
