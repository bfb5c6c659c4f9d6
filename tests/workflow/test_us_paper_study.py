"""The README's study on the real files, up to its findings."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.stats import false_discovery_control

import firmloc
from firmloc.study.findings import read_fits
from firmloc.study.fit import linear_stage, read_sector
from support import CHECKOUT, jobs_run, snakemake


def test_the_census_study_meets_the_reference_and_gives_the_readmes_numbers(shared, tmp_path):
    config = ("--configfile", CHECKOUT / "config/us-zbp-2012.yaml")
    settings = ("--config", f"raw_dir={shared / 'data/us'}")
    done = snakemake(tmp_path, "findings", "compare_with_us_paper", *config, *settings)
    assert "analyse_sector" not in {rule for rule, _ in jobs_run(done)}
    results = tmp_path / "results/us-zbp-2012"
    meets_the_reference(results)
    gives_the_readmes_figures(results)


def gives_the_readmes_figures(results):
    """All but those of the χ² test, which need a whole run."""
    findings = firmloc.load(results)
    sectors = findings.to_frame().set_index("sector")
    linear = [
        linear_stage(read_sector(results / f"data/sectors/{code}.json"), 1, 0)
        for code in sectors.index
    ]
    slopes = pd.DataFrame(
        {row.term: row.estimate for row in fit.coefficients if row.model == "polya"}
        for fit in linear
    )
    fits = read_fits(sorted(results.glob("fit_batches/*.json")))
    c, p = np.transpose([(fit.forms[0].c, fit.forms[0].p_linear) for fit in fits])
    rejected = p <= 0.05
    fits_badly = np.array([fit.misfit() in ("both", "advantage") for fit in fits])
    share, bound, placebo = (sectors[f"share_{name}"] for name in ("papers", "ceiling", "placebo"))
    misfit = sectors["misfit"] == "both"
    congested = sectors["cautions"].str.contains("congested")
    sound = ~(misfit | congested)
    readme = " ".join((CHECKOUT / "README.md").read_text().replace("−", "-").split())
    for claim in (
        f"{sectors['plants'].sum():,} plants of 2012, in {len(sectors)} sectors",
        *(f"Log {x} {quartiles(slopes[f'log_{x}'])}" for x in ("population", "area", "income")),
        f"Efron R² {quartiles([fit.efron_r2 for fit in linear])}",
        f"chance gives {0.05 * len(p):.0f} rejections",
        f"(recommended) | {rejected.sum()} | {sum(c[rejected] < 0)} | {sum(c[rejected] > 0)} |",
        f"Of the {rejected.sum()}, {sum(false_discovery_control(p) <= 0.05)} remain",
        f"and {fits_badly[rejected].sum()} rest on a model that fits badly",
        f"Linear model {quartiles(share)}",
        f"with heterogeneity {quartiles(bound)}",
        f"at the sector's size {quartiles(placebo)}",
        f"linear share in {(bound < share)[sound].sum()} of the {sound.sum()} sectors",
        f"the placebo's in {(share > placebo).sum()} of {len(sectors)}",
        f"rough in the {misfit.sum()} sectors",
        f"hold {sectors['plants'][misfit].sum() / sectors['plants'].sum():.0%} of the plants",
        f"too low in {congested.sum()},",
    ):
        assert claim in readme
    paper = pd.read_csv(results / "tables/us_paper.csv", index_col="result")
    ours = paper[["ours_main", "ours_more-controls"]]
    assert ours.loc["no_externality"].tolist() == [1, 1]
    page = (CHECKOUT / "docs/us-study.md").read_text()
    for result in ("externality", "efron_r2", "population", "population_per_sd"):
        assert "| {:.2f} | {:.2f} |\n".format(*ours.loc[result]) in page, result
    # One test of a share cannot tell an externality from other overdispersion, as deaths show.
    assert findings.placebos["externality"].tolist() == ["under both forms"]


def quartiles(values):
    """The end of a row of the README's tables."""
    return "| {:.2f} | {:.2f} to {:.2f} |".format(*np.quantile(values, [0.5, 0.25, 0.75]))


def meets_the_reference(results):
    account = pd.read_csv(results / "tables/account.csv", index_col="sector").loc["(all)"]
    fates = {"in_file": 7_424_704, "unmatched": 16_649, "excluded": 51_692, "kept": 7_356_363}
    assert account[list(fates)].to_dict() == fates
    index = json.loads((results / "data/index.json").read_text())
    assert index["zones"] == len(index["zone_names"]) == 691 and "7,431,808" in index["checked"]
    assert all(sector["label"] for sector in index["sectors"])
    reference = pd.read_csv(CHECKOUT / "tests/reference/linear-zbp-2012.csv", dtype={0: str})
    assert reference["sector"].tolist() == [sector["code"] for sector in index["sectors"]]
    for row in reference.itertuples():
        fit = linear_stage(read_sector(results / f"data/sectors/{row.sector}.json"), 1, 0)
        assert (fit.plants, fit.max_plants) == (row.plants, row.largest_zone)
        assert fit.loglik_polya == pytest.approx(row.loglik_polya, abs=0.02)
