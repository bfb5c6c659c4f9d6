import numpy as np
import pandas as pd
import pytest

from firmloc import Equilibrium, papers
from firmloc.estimators.chi2.multistage import multistage_beta
from firmloc.estimators.chi2.settings import Chi2Settings
from firmloc.study.stages.known_a import known_a_stage
from firmloc.support.streams import Streams
from samples import fitted, sector
from studies import write_config, write_study
from support import snakemake


@pytest.mark.parametrize("method", ["counting", "smoothing", "neighbours", "decimation"])
def test_simulated_likelihood_is_the_exact_one(method):
    counts, a, bs, cs = [1, 5, 3], [1, 1, 1], np.linspace(0.2, 0.6, 5), np.linspace(-0.02, 0.02, 5)
    exact = np.exp([[Equilibrium(a, 9, b, c).logpmf(counts) for c in cs] for b in bs])
    found = papers.simulated_likelihood(counts, a, bs, cs, method, steps=200_000, rng=1)
    kept = np.isfinite(found.likelihood)
    assert kept.sum() == (1 if method == "decimation" else 25)
    assert found.likelihood[kept] == pytest.approx(exact[kept], rel=0.12)
    assert Equilibrium(a, 9, found.b, found.c).logpmf(counts) > np.log(exact.max()) - 0.12


def test_simulated_likelihood_recovers_b_and_refuses_large_systems():
    spread = papers.simulated_likelihood([4, 4, 4], [1, 1, 1], [0, 1, 4], [0], rng=1)
    gathered = papers.simulated_likelihood([12, 0, 0], [1, 1, 1], [0, 1, 4], [0], rng=1)
    assert (spread.b, gathered.b) == (0, 4) and spread.on_edge
    with pytest.raises(ValueError, match=r"states.*Equilibrium\.logpmf"):
        papers.simulated_likelihood([50] * 700, [1] * 700, [1], [0])


def test_multistage_recovers_b_and_c():
    a = np.repeat([0.3, 3.0], 300)
    # The mean of sorted draws has the law's occupancy, with next to no sampling noise.
    counts = np.sort(Equilibrium(a, 6000, b=0.5, c=-0.004).sample(200, rng=1)).mean(axis=0).round()
    path = papers.fit_multistage(counts, a, b=1.0, bins=10)
    assert set(path["status"]) == {"ok"} and len(path) > 1
    assert (path["b"].iloc[-1], path["c"].iloc[-1]) == pytest.approx((0.5, -0.004), rel=0.15)


def test_multistage_says_when_it_has_no_answer():
    a = np.repeat([1.0, 3.0], 40)
    assert papers.fit_multistage([4] * 80, a)["status"].tolist() == ["one_bin"]
    # Counts more even than chance allows would have b below zero.
    assert papers.fit_multistage(10 * a, a)["status"].iloc[-1] != "ok"


def test_a_study_with_a_known(tmp_path):
    a, plants = [1, 2, 1], {"few": [1, 7, 1], "many": [900, 5000, 300]}
    rows = [(z, code, n) for code, counts in plants.items() for z, n in enumerate(counts)]
    pd.DataFrame(rows, columns=["zone", "sector", "n"]).to_csv(tmp_path / "n.csv", index=False)
    pd.DataFrame({"zone": range(3), "a": a}).to_csv(tmp_path / "a.csv", index=False)
    grid = {"b": [0, 0.6, 20], "c": [0], "methods": ["counting", "neighbours"]}
    config = {
        "study": "mine",
        "counts": {"path": "n.csv", "area": "zone", "sector": "sector", "count": "n"},
        "covariates": [{"path": "a.csv", "area": "zone", "column": "a", "name": "pull"}],
        "known_a": {"covariate": "pull", "grid": grid},
    }
    write_config(tmp_path, config)
    snakemake(tmp_path, "tabulate_known_a", "--configfile", "mine.yaml")
    table = pd.read_csv(tmp_path / "results/mine/tables/known_a.csv", index_col=[0, 1])
    best = max(grid["b"], key=lambda b: Equilibrium(a, 9, b).logpmf(plants["few"]))
    assert table.loc["few"].iloc[1:][["b", "status"]].values.tolist() == [[best, "ok"]] * 2
    assert table.loc[("many", "counting"), "status"] == "too_many_states"
    assert table.loc[("many", "multistage"), "b"] > 0


@pytest.mark.parametrize("unit", [1, 1e5])
def test_a_known_in_any_unit(unit):
    a = np.repeat([0.3, 3.0], 300)
    counts = np.sort(Equilibrium(a, 6000, b=0.5, c=-0.004).sample(200, rng=1)).mean(axis=0).round()
    data = {"sector": "1", "label": "", "synthetic": True, "zones": list(range(600))}
    data |= {"counts": counts, "covariates": {"log_pull": np.log(a * unit)}}
    covariate = {"name": "pull", "column": "a"}
    row = known_a_stage(data, covariate, None, 1, Chi2Settings(bins=10))["rows"][0]
    assert (row["b"] / unit, row["c"] / unit) == pytest.approx((0.5, -0.004), rel=0.15)
    assert row["status"] == "ok"


def test_multistage_recovers_beta_and_c():
    counts, covariates, _ = sector(0, 1000, 20_000, 2000, c=-0.004)
    design, linear = fitted(counts, covariates)
    first = papers.fit_chi2(counts, linear.a, replicates=0).c_chi2
    path = multistage_beta(counts, design, linear, first, Chi2Settings(), Streams(1))
    assert path.status == "ok" and path.steps[-1]["c"] == pytest.approx(-0.004, rel=0.25)
    assert path.steps[-1]["people"] == pytest.approx(0.9, abs=0.08)


def test_ergodicity_at_c_zero():
    counts, _, a = sector(0, 50, 500, 100)
    found = papers.check_ergodicity(a, counts, length=400, chains=400, rng=1)
    sd = np.sqrt(500 * a / 100 * (1 - a / 100) * 600 / 101)
    assert found.relaxation_observed == pytest.approx(found.relaxation, rel=0.1)
    assert (np.abs(np.array([found.time_mean, found.ensemble_mean]) - 5 * a) < 0.35 * sd).all()
    assert [found.time_sd.sum(), found.ensemble_sd.sum()] == pytest.approx([sd.sum()] * 2, rel=0.05)


def test_small_methods():
    assert papers.compare_years([0, 1, 2, 3], [2, 3, 4, 5]).ks_distance == 0.5
    assert papers.concentration_indices([3, 1], [2, 1])["ellison_glaeser"] == pytest.approx(-7 / 24)
    a = np.full(400, 0.5)
    indices = [
        papers.concentration_indices(n, a)["ellison_glaeser"]
        for n in Equilibrium(a, 3000).sample(300, rng=1)
    ]
    assert np.mean(indices) == pytest.approx(1 / 201, rel=0.03)


def test_the_optional_targets(tmp_path):
    config = write_study(tmp_path, ["1"], boundaries=None)
    write_config(
        tmp_path,
        config
        | {
            "other_year": config["counts"],
            "replication": {"runs": 2},
            "sorting": {"zero_shares": "half"},
            "calibration": {"null_trials": 1, "alternative_trials": 1, "replicates": 19},
        },
    )
    snakemake(
        tmp_path,
        "all",
        "compare_years",
        "ergodicity",
        "replication",
        "calibration",
        "--configfile",
        "mine.yaml",
    )
    results = tmp_path / "results/mine"
    assert pd.read_csv(results / "tables/years.csv")[
        ["plants_other", "ks_distance"]
    ].values.tolist() == [[900, 0]]
    # At 1.5 of A a zone, 20 relaxation times leave E|error|/2 near 0.4 √(2/20/1.5) = 0.1.
    assert 0.05 < pd.read_csv(results / "tables/ergodicity.csv")["time_gap"][0] < 0.2
    assert pd.read_csv(results / "calibration/calibration.csv")["trials"].tolist() == [1] * 8
    sorting = pd.read_csv(results / "tables/sorting.csv").iloc[0]
    assert sorting["locations"] == 2 * sorting["markets"] > 40 and sorting["zero_shares"] > 0
    assert (
        f">{sorting['alpha']:.2f}<"
        in (results / "report.html").read_text().split('id="sorting"')[1]
    )
    table = pd.read_csv(results / "replication/replication.csv").set_index("quantity")
    assert table.loc["ensemble mean of n1 at c = 0.001", "ours"] == pytest.approx(16.0260, abs=1e-4)
    assert table.loc["ensemble s.d. of n1 at c = -0.001", "ours"] == pytest.approx(
        12.7417, abs=1e-4
    )
    assert (
        table.loc["c_min", "met"] == "not met"
        and len(list(results.glob("replication/figures/*.pdf"))) == 16
    )
