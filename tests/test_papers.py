import numpy as np
import pandas as pd
import pytest

from firmloc import Equilibrium, papers
from firmloc.estimators.chi2.multistage import multistage_beta
from firmloc.estimators.estimates import Chi2Settings
from firmloc.estimators.simulated_likelihood import grid_interval
from firmloc.ingest.spec import CovariateSpec
from firmloc.study.optional_fits import known_a_stage
from firmloc.support.sampling import Streams
from samples import fitted, sector, sector_record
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


@pytest.mark.slow
def test_multistage_errors_are_the_spread_over_draws():
    a, truth = np.repeat([1.0, 5.0], 150), {"b": 1.0, "c": -0.003}
    draws = Equilibrium(a, 6000, **truth).sample(16, rng=1)
    fits = pd.DataFrame([papers.fit_multistage(counts, a, rng=1).iloc[-1] for counts in draws])
    for name, value in truth.items():
        # Of 16 intervals that cover 95%, four or more miss with a chance of 0.7%.
        assert ((fits[f"{name}_low"] < value) & (value < fits[f"{name}_high"])).sum() >= 13
        # And the spread of 16 draws is within 50% of the truth all but 0.6% of the time.
        assert fits[name].std() == pytest.approx(fits[f"{name}_se"].mean(), rel=0.5)


def test_two_bins_give_b_and_c_no_errors():
    counts, _, a = sector(0, 40, 400, 40)
    assert papers.fit_multistage(counts, a, bins=2).filter(like="_").isna().all(axis=None)


def test_a_grids_interval_ends_at_the_first_values_ruled_out():
    bs = np.array([0.0, 0.02, 0.1, 0.5, 3, 30, 300])
    exact = np.array([[Equilibrium([1, 1, 1], 12, b).logpmf([1, 10, 1])] for b in bs])
    assert (exact[:, 0] > exact.max() - 1.92).tolist() == [0, 0, 0, 1, 1, 0, 0]
    assert grid_interval(bs, np.exp(exact)) == (0.1, 30)
    assert np.isnan(grid_interval(bs[:5], np.exp(exact[:5]))[1])


def test_multistage_says_when_it_has_no_answer():
    a = np.repeat([1.0, 3.0], 40)
    assert papers.fit_multistage([4] * 80, a)["status"].tolist() == ["one_bin"]
    # Counts more even than chance allows would have b below zero.
    assert "chi2_on_edge" in papers.fit_multistage(10 * a, a)["status"].iloc[-1]


@pytest.mark.slow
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
    assert table.loc[("few", "counting"), "b_high"] == 20


def test_a_known_in_any_unit():
    a = np.repeat([0.3, 3.0], 100)
    counts = Equilibrium(a, 2000, b=0.5, c=-0.004).sample(1, rng=1)[0]
    found, covariate = [], {"name": "pull", "column": "a"}
    for unit in (1, 1e5):
        data = sector_record(counts, {"pull": a * unit})
        row = known_a_stage(
            data, len(data.zones), CovariateSpec(**covariate), None, 1, Chi2Settings()
        ).rows[0]
        assert row.status == "ok" and abs(row.b - 0.5 * unit) < 3 * row.b_se
        assert abs(row.c + 0.004 * unit) < 3 * row.c_se
        found.append(np.array([row.b, row.c, row.b_se, row.c_se]) / unit)
    assert found[0] == pytest.approx(found[1], rel=0.01)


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


@pytest.mark.slow
def test_the_optional_targets(tmp_path):
    truths = ["small-congestion", "middling-rounded"]
    config = write_study(tmp_path, ["1"], boundaries=None)
    earlier = pd.read_csv(tmp_path / "plants.csv", dtype={"county": str})
    earlier.assign(plants=2 * earlier["plants"]).to_csv(tmp_path / "doubled.csv", index=False)
    write_config(
        tmp_path,
        config
        | {
            "other_year": config["counts"] | {"path": "doubled.csv"},
            "replication": {"runs": 2},
            "sorting": {"zero_shares": "half"},
            "calibration": {"null_trials": 1, "alternative_trials": 1, "replicates": 19}
            | {"truths": truths},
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
    years = pd.read_csv(results / "tables/years.csv").iloc[0]
    plants = pd.read_parquet(results / "data/counts.parquet")["1"].to_numpy()
    gaps = [np.mean(plants <= n) - np.mean(2 * plants <= n) for n in plants]
    assert (years["plants"], years["plants_other"]) == (900, 1800)
    assert years["ks_distance"] == pytest.approx(max(gaps))
    # At 1.5 of A a zone, 20 relaxation times leave E|error|/2 near 0.4 √(2/20/1.5) = 0.1.
    assert 0.05 < pd.read_csv(results / "tables/ergodicity.csv")["time_gap"][0] < 0.2
    trials = pd.read_csv(results / "calibration/calibration.csv", index_col="scenario")["trials"]
    assert trials.to_dict() == dict.fromkeys(truths, 1)
    assert len(pd.read_csv(results / "calibration/inflation.csv")) == 2 * 10
    sorting = pd.read_csv(results / "tables/sorting.csv").iloc[0]
    assert sorting["locations"] == 2 * sorting["markets"] > 40 and sorting["zero_shares"] > 0
    assert (
        f">{sorting['alpha']:.2f}<"
        in (results / "report.html").read_text().split('id="sorting"')[1]
    )
    assert len(list(results.glob("replication/figures/*.pdf"))) == 16
    scorecard_counts_only_published_numbers(pd.read_csv(results / "replication/replication.csv"))


def scorecard_counts_only_published_numbers(table):
    counted = table[table["met"].isin(["met", "not met"])]
    assert set(counted["kind"]) == {"published number"}
    assert table["kind"].value_counts().to_dict() == {
        "published number": 12 + 4 + 4 + 4 + 1 + 6 * (5 + 2 + 4 + 4),
        "exact by design": 36,
        "our inference": 30,
        "our own check": 12,
    }
    assert (table.loc[table["kind"] == "our own check", "met"] == "agrees").all()
    met = counted["met"].eq("met").groupby(counted["source"]).sum()
    assert met[["BGV14 table 1", "BV15 figure 5", "BV15 eq. 63"]].tolist() == [12, 1, 1]
    ours = table.set_index("quantity")["ours"]
    assert ours["ensemble mean of n1 at c = 0.001"] == pytest.approx(16.0260, abs=1e-4)
    assert ours["ensemble s.d. of n1 at c = -0.001"] == pytest.approx(12.7417, abs=1e-4)
    # BV15's own formulas, on its table 1.
    assert ours[["c_min", "lower end of I_lin", "upper end of I_lin", "T_eq"]].tolist() == (
        pytest.approx([-9.202e-4, -1.6245e-3, 2.2317e-4, 16_914], rel=1e-4)
    )
