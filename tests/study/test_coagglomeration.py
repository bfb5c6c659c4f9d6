"""Planted co-location is recovered, and a shared covariate is told apart from it."""

import numpy as np
import pandas as pd
import pytest

from firmloc.estimators.design import make_design
from firmloc.inference.concentration import coagglomeration
from firmloc.report.coagglomeration import coagglomeration_table, draw_coagglomeration
from firmloc.report.typeset import write_table
from firmloc.study.fit import Sector, general_stage
from firmloc.study.indices import benchmark_of, coagglomeration_stage

ZONES = 400


def test_the_raw_index_is_that_of_ellison_and_glaeser_for_two_sectors():
    """Ellison and Glaeser (1997) define it through the index of the two sectors together."""
    rng = np.random.default_rng(0)
    x = rng.dirichlet(np.ones(20))
    counts = np.column_stack([rng.multinomial(n, rng.dirichlet(9 * x)) for n in (300, 800)])
    weights = counts.sum(axis=0) / counts.sum()

    def raw(own):
        return ((own / own.sum() - x) ** 2).sum() / (1 - x @ x)

    between = raw(counts.sum(axis=1)) - weights**2 @ [raw(own) for own in counts.T]
    assert coagglomeration(counts, 7 * x)[0, 1] == pytest.approx(between / (1 - weights @ weights))


@pytest.fixture(scope="module")
def found():
    """a and b share an unmeasured advantage, c and d both like the coast, and e has 3 plants."""
    rng, zones = np.random.default_rng(1), [f"z{at}" for at in range(ZONES)]
    size, coast, shared, *own = rng.normal(size=(7, ZONES))
    advantages = {
        "a": 0.4 * (0.8**0.5 * shared + 0.2**0.5 * own[0]),
        "b": 0.4 * (0.8**0.5 * shared + 0.2**0.5 * own[1]),
        "c": 0.6 * coast + 0.4 * own[2],
        "d": 0.6 * coast + 0.4 * own[3],
    }
    pulls = {code: 300 * np.exp(0.5 * size + value) for code, value in advantages.items()}
    counts = pd.DataFrame({code: rng.poisson(pull) for code, pull in pulls.items()}, zones)
    counts["e"] = (np.arange(ZONES) < 3).astype(int)

    def fitted(code):
        used = slice(50 if code == "b" else 0, None)  # as if b had an empty category
        plants = counts[code].to_numpy()[used]
        design = make_design({"size": size[used], "coast": coast[used]}, plants.size)
        return general_stage(Sector(code, zones[used], plants, design, synthetic=True), 1, 0.05)

    benchmark = benchmark_of("size", pd.DataFrame({"size": np.exp(0.5 * size)}), counts.sum(axis=1))
    return coagglomeration_stage(map(fitted, counts), counts, benchmark)


def test_planted_colocation_is_recovered(found):
    pairs = coagglomeration_table(found).frame.set_index(["sector", "other_sector"])
    raw, residual = pairs["ellison_glaeser_kerr"], pairs["residual_correlation"]
    assert pairs.index[0] == ("a", "b") and pairs["zones"]["a", "b"] == ZONES - 50
    assert residual["a", "b"] == pytest.approx(0.8, abs=0.07)
    assert residual.drop(("a", "b")).abs().max() < 3.5 / ZONES**0.5
    assert set(raw.drop("e", level=1).nlargest(2).index) == {("a", "b"), ("c", "d")}
    assert np.isnan(residual["a", "e"]) and "too_small" in pairs["status"]["a", "e"]


def test_long_tables_are_cut_in_print_only(found, tmp_path):
    write_table(coagglomeration_table(found)._replace(most_printed=2), tmp_path, synthetic=True)
    assert len(pd.read_csv(tmp_path / "coagglomeration.csv")) == 10
    assert (tmp_path / "coagglomeration.md").read_text().count("\n| ") == 1 + 2


def test_the_heat_map_shows_each_pair(found):
    raw, residual = (axes.images[0].get_array() for axes in draw_coagglomeration(found).axes[:2])
    assert raw[2, 3] == found.raw[2, 3] and residual[1, 0] == found.residual_correlation[0, 1]
    assert residual.mask[4].all() and raw.mask.diagonal().all()
