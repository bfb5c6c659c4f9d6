"""The stages that a config has to ask for."""

import pandas as pd
import pytest

from studies import write_config, write_study
from support import snakemake


@pytest.mark.slow
def test_known_a_and_another_year_say_which_zones_they_lack(tmp_path):
    config = write_study(tmp_path, ["1", "2"], boundaries=None, known_a={"covariate": "population"})
    plants = pd.read_csv(tmp_path / "plants.csv", dtype={"county": str})
    in_north = plants["county"] < "01009"
    plants[~in_north].to_csv(tmp_path / "earlier.csv", index=False)
    plants[~in_north | (plants["naics"] == 1)].to_csv(tmp_path / "plants.csv", index=False)
    regions = plants.assign(region=in_north.map({True: "north", False: "south"}))
    regions[plants["naics"] == 1].to_csv(tmp_path / "regions.csv", index=False)
    region = {"name": "region", "path": "regions.csv", "area": "county", "column": "region"}
    config["covariates"].append(region | {"categorical": True})
    write_config(tmp_path, config | {"other_year": config["counts"] | {"path": "earlier.csv"}})

    snakemake(tmp_path, "tabulate_known_a", "compare_years", "--configfile", "mine.yaml")
    tables = tmp_path / "results/mine/tables"
    statuses = pd.read_csv(tables / "known_a.csv")["status"]
    assert statuses.str.contains("zones_left_out").tolist() == [False, True]
    assert "no plant in the zones '0', '1', '2', '3'" in (tables / "years.md").read_text()
    distances = pd.read_csv(tables / "years.csv")["ks_distance"]
    assert distances[0] > distances[1] == 0
