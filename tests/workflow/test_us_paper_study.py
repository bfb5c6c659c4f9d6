"""The README's study on the real files, up to its findings."""

import json

import pandas as pd
import pytest

import firmloc
from firmloc.study.stages.linear import linear_stage
from firmloc.study.stages.sector import read_sector
from support import CHECKOUT, jobs_run, snakemake


def test_the_census_study_meets_the_reference_and_gives_the_readmes_numbers(shared, tmp_path):
    config = ("--configfile", CHECKOUT / "config/us-zbp-2012.yaml")
    settings = ("--config", f"raw_dir={shared / 'data/us'}")
    done = snakemake(tmp_path, "findings", "compare_with_us_paper", *config, *settings)
    assert "analyse_sector" not in {rule for rule, _ in jobs_run(done)}
    results = tmp_path / "results/us-zbp-2012"
    meets_the_reference(results)

    found = firmloc.load(results)
    sectors, [deaths] = found.to_frame(), found.placebos.itertuples()
    papers, ceiling, bends = sectors["share_papers"], sectors["share_ceiling"], sectors["bend"]
    misfit = sectors["misfit"] == "both"
    paper = pd.read_csv(results / "tables/us_paper.csv", index_col="result")
    six = paper["ours_more-controls"]
    assert [paper.at["no_externality", "ours_main"], six["no_externality"]] == [1, 1]
    readme = " ".join((CHECKOUT / "README.md").read_text().replace("**", "").split())
    for claim in (
        f"{sectors['plants'].sum():,} plants in {len(sectors)} sectors",
        f"puts it at {papers.median():.0%}",
        f"allow at most {ceiling.median():.0%}",
        f"rule out the papers' figure in {(ceiling < papers).sum()} sectors",
        f"gives them {deaths.share_papers:.0%}",
        f"ceiling of {deaths.share_ceiling:.0%}",
        f"badly in {misfit.sum()} of the {len(sectors)}",
        f"figure is ruled out in {(ceiling < papers)[~misfit].sum()} of {(~misfit).sum()}",
        f"{six['externality']:.0%} of a zone's pull",
        f"explains {six['efron_r2']:.0%}",
        f"comes out at {paper.at['population_per_sd', 'ours_main']:.2f} at most",
        f"bend in {bends.isin(['bends', 'size would explain it']).sum()} sectors",
        f"all but {(bends == 'bends').sum()}",
    ):
        assert claim in readme
    # One test of a share cannot tell an externality from other clumping, as deaths show.
    assert deaths.externality == "under both forms"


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
