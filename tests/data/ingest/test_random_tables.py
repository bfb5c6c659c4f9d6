"""A random table gives its clean counts or an objection, and never another number in silence."""

import os
import re
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from clean_tables import clean_table
from firmloc import InputError
from firmloc.data.ingest.notices import Notices
from firmloc.data.ingest.zone_table import build_zone_table
from printed_tables import printed
from studies import cured_configs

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


@pytest.mark.parametrize("first", range(0, 60, 20))
def test_sums_draw_an_objection(first, tmp_path):
    tables = [table for table in map(printed, range(first, first + 20)) if table.has_sums]
    assert len(tables) > 8
    for table in tables:
        assert TWICE.search(" ".join(read(config_of(table, tmp_path))[1])), table.recipe


def after_the_cures(table, folder):
    """Paste the first cure that is printed: one for the areas and one for the sectors, at most."""
    config = config_of(table, folder)
    for _ in range(3):
        plants, said = read(config)
        if not (cured := cured_configs(config, " ".join(said))):
            break
        config = cured[0]
    return plants, said


def test_the_cures_lead_to_the_clean_table_or_to_a_further_objection(tmp_path):
    cured = 0
    for table in map(printed, range(100, 130)):
        plants, said = after_the_cures(table, tmp_path)
        assert plants == table.plants or said, table.recipe
        cured += plants == table.plants
    assert cured > 20


def test_a_table_without_sums_is_read_whole_and_draws_none(tmp_path):
    for seed in range(20):
        table = printed(seed, sums=False)
        assert read(config_of(table, tmp_path)) == (table.plants, []), table.recipe


@pytest.mark.parametrize("sectors", [2, 3, 6])
def test_regions_scattered_among_their_towns_are_named_with_no_total_to_help(sectors, tmp_path):
    rng = np.random.default_rng(sectors)
    towns = rng.poisson(rng.lognormal(5, 1, (60, 1)) * rng.lognormal(0, 0.7, (60, sectors)))
    regions = towns.reshape(4, 15, sectors).sum(axis=1)
    table = pd.DataFrame(np.vstack([towns, regions]), columns=list("uvwxyz"[:sectors]))
    table.index = ["".join(rng.choice(list("abcdefghij"), 8)) for _ in table.index]
    text = table.sort_index().to_csv(index_label="place")
    shuffled = SimpleNamespace(text=text, spec={"area": "place", "wide": "*"})
    assert after_the_cures(shuffled, tmp_path) == (towns.sum(), [])


def test_clean_tables_that_look_as_if_they_had_sums(tmp_path):
    """None is refused, and under 0.5% draw a warning. FIRMLOC_CLEAN_TABLES=1000 runs them all."""
    warned, tables = [], int(os.getenv("FIRMLOC_CLEAN_TABLES", "70"))
    for table in map(clean_table, range(tables)):
        plants, said = read(config_of(table, tmp_path))
        assert plants == table.plants, (table.recipe, said)
        warned += [(table.recipe, said)] if said else []
    print(f"{len(warned)} of {tables} drew a warning: {warned}")
    assert len(warned) < 0.005 * tables, warned
