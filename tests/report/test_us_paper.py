"""The tables that set the US paper beside a study, on an invented file in CBP's layout."""

import numpy as np
import pandas as pd
import pytest

from firmloc import fit_linear
from firmloc.report.us_paper import us_paper_tables
from firmloc.study.ingest import save_zone_table
from studies import ingest, resolved, shipped

SECTORS = ["1133", "3131", "3141", "4411", "4521", "6221"]


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """The shipped config for the paper's own file, on 60 counties that are their own zones."""
    folder, rng = tmp_path_factory.mktemp("cbp"), np.random.default_rng(0)
    people = pd.Series(rng.lognormal(10, 1, 60).round(), [f"01{2 * i + 1:03d}" for i in range(60)])
    counts = pd.DataFrame({code: rng.negative_binomial(people / 4000, 0.3) for code in SECTORS})
    counts["6221"] = (people.to_numpy() / 3000).round().astype(int)  # more even than chance
    counts = counts.set_axis(people.index)
    levels = {"------": counts.sum(axis=1)} | {f"{code}//": counts[code] for code in SECTORS}
    rows = pd.concat(levels, names=["naics", "county"]).rename("est").reset_index()
    rows = rows.assign(fipstate="01", fipscty=rows.pop("county").str[2:])
    rows.to_csv(folder / "cbp10co.txt", index=False)
    people.rename_axis("county").to_frame("people").to_csv(folder / "people.csv")
    population = {"name": "population", "area": "county", "column": "people"}
    config = shipped("us-cbp-2010-all", folder)
    config = {key: config[key] for key in ("study", "raw_dir", "counts", "us_paper")}
    config["covariates"] = [population | {"path": str(folder / "people.csv")}]
    table, notices = ingest(config)
    save_zone_table(table, resolved(config), notices, [], folder)
    tables = us_paper_tables([folder / "data/index.json"], [config["us_paper"]["year"]])
    return counts, people, tables


def test_the_results_are_means_of_single_fits_over_all_sectors(study):
    counts, people, (results, _) = study
    fits = [fit_linear(counts[code], {"population": people}) for code in SECTORS]
    shares = np.array([fit.externality_elasticity for fit in fits])
    slopes = np.array([fit.coefficients[1].estimate for fit in fits])
    per_sd = slopes * np.log(people).std() * (1 - shares)
    ours = results.frame.set_index("result")["ours_main"]
    wanted = {
        "year": 2010,
        "sectors": 6,
        "no_externality": 1,
        "externality": shares.mean(),
        "good_fits": np.mean([fit.efron_r2 > 0.7 for fit in fits]),
        "population": (slopes * (1 - shares)).mean(),
        "population_per_sd": per_sd.mean(),
        "outweighs_per_sd": (shares > per_sd).mean(),
    }
    assert ours[list(wanted)].to_dict() == pytest.approx(wanted)
    assert "in 1 sector: 6221" in results.note and "multinomial_limit" in results.note
    assert f"{wanted['population']:.2f}, or {per_sd.mean():.2f} per standard" in results.note
    assert "names no authors" in results.note


def test_a_group_of_table_1_is_the_sum_of_its_sectors_or_blank(study):
    counts, _, (_, groups) = study
    table = groups.frame.set_index("sector")
    retail = counts["4411"] + counts["4521"]
    ours = table.loc["44/45", ["plants_ours", "sd_ours", "max_ours"]].tolist()
    assert ours == pytest.approx([retail.sum(), retail.std(), retail.max()])
    assert table["plants_ours"].dropna().index.tolist() == ["1133", "313/314", "44/45"]
    # The paper's own columns agree with each other, which would show a slip in copying them.
    assert (table["plants_paper"] / 691).round().tolist() == table["mean_paper"].tolist()
    assert table["plants_paper"].to_dict() == shipped("us-cbp-2010", "")["published"]
