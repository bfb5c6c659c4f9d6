"""Region effects, and the covariates of neighbouring zones."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
import statsmodels.api as sm

from firmloc import InputError, fit_quadratic
from firmloc.study.fit import as_sector, linear_stage
from firmloc.study.ingest import save_zone_table
from firmloc.study.records import SectorData
from studies import ingest, shipped, write_config, write_study
from support import snakemake

FILE = {"path": "t.csv", "area": "area"}
PEOPLE = FILE | {"name": "people", "column": "people"}
REGION = FILE | {"name": "region", "column": "region", "categorical": True}


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def multinomial_slopes(fit):
    rows = [row for row in fit.coefficients if row.model == "multinomial"]
    return {row.term: row.estimate for row in rows}


@pytest.mark.parametrize("empty", ["", "N", "W"])
def test_slopes_match_statsmodels_whichever_category_is_empty(empty, tmp_path):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"people": rng.lognormal(5, 1, 120), "region": list("NSEW") * 30})
    pulls = frame["people"] * rng.gamma(4, 0.02, 120) * frame["region"].map(ord) / 80
    frame["n"] = rng.poisson(pulls) * (frame["region"] != empty)
    frame.assign(area=[f"a{i:03}" for i in range(120)]).to_csv("t.csv", index=False)
    config = {"counts": FILE | {"count": "n"}, "covariates": [PEOPLE, REGION | {"base": "N"}]}
    table, notices = ingest(config)
    save_zone_table(table, {"study": "t"}, notices, [], tmp_path)
    record = SectorData.load(tmp_path / "data/sectors/all.json")
    fit = linear_stage(as_sector(record), seed=1, bootstrap=10)
    # The oracle keeps every zone, and lets the empty category's effect run off.
    base = "E" if empty == "N" else "N"
    dummies = pd.get_dummies(frame["region"], dtype=float).drop(columns=base)
    design = dummies.rename(columns=lambda name: f"region: {name} vs {base}")
    design = sm.add_constant(design.assign(log_people=np.log(frame["people"])))
    oracle = sm.GLM(frame["n"], design, sm.families.Poisson()).fit(tol=1e-12).params
    wanted = oracle.drop(["const", f"region: {empty} vs {base}"], errors="ignore").to_dict()
    assert multinomial_slopes(fit) == pytest.approx(wanted, abs=1e-6)
    assert (fit.status, fit.bootstrap_samples) == ("ok", 10)
    assert fit.zones == (90 if empty else 120)
    assert ("without that category" in " ".join(notices.warnings)) == bool(empty)
    quadratic = fit_quadratic(record.counts, pd.DataFrame(record.covariates), as_is=True)
    assert quadratic.c_low < quadratic.c_ml < quadratic.c_high
    assert pd.read_parquet(tmp_path / "data/zones.parquet")["region"].tolist() == list("NSEW") * 30


def test_a_straddling_zone_takes_the_category_with_most_weight(tmp_path):
    rows = ["1,x,A,10,1", "2,x,B,4,7", "3,x,B,5,2", "4,y,B,1,30", "5,z,C,1,4"]
    (tmp_path / "t.csv").write_text("\n".join(["area,zone,region,people,n", *rows]))
    config = {"counts": FILE | {"count": "n"}, "crosswalk": FILE | {"zone": "zone"}}

    def region(**keys):
        return ingest(config | {"covariates": [PEOPLE, REGION | keys]})[0]

    assert region(weight="people").values["region"].tolist() == ["A", "B", "C"]
    assert region().values["region"].tolist() == ["B", "B", "C"]
    assert list(region().terms) == ["log_people", "region: C vs B"]
    with pytest.raises(InputError, match=r"no zone has the `base` 'A'.*'B', 'C'"):
        region(base="A")


def test_census_divisions(shared):
    config = shipped("us-qcew-2010", shared / "data/us")
    division = {"name": "division", "column": "DIVISION", "categorical": True, "base": "1"}
    division |= {
        "path": str(shared / "data/us/co-est2020-alldata.csv"),
        "area": ["STATE", "COUNTY"],
    }
    config["covariates"].append(division | {"where": {"SUMLEV": "050"}, "weight": "population"})
    table, notices = ingest(config)
    assert table.values["division"]["78"] == "1" and len(table.terms) == 3 + 8
    assert not notices.warnings


def test_neighbours(tmp_path):
    """A row of three squares, one that touches the last at a corner, and an island."""
    corners = [(0, 0), (1, 0), (2, 0), (3, 1), (-4, 0)]
    boxes = [shapely.box(x, 40 + y, x + 1, 41 + y) for x, y in corners]
    gpd.GeoDataFrame({"area": list("abcde")}, geometry=boxes, crs=4326).to_file("m.gpkg")
    (tmp_path / "t.csv").write_text("area,people,n\na,1,5\nb,10,7\nc,100,3\nd,1000,41\ne,7,2\n")
    near = {"name": "near", "derive": "neighbours", "of": "people"}
    covariates = [PEOPLE, near, near | {"name": "all", "aggregate": "sum", "transform": "log"}]
    config = {"counts": FILE | {"count": "n"}, "boundaries": {"path": "m.gpkg", "area": "area"}}
    table, notices = ingest(config | {"covariates": covariates})
    assert table.terms["near"].tolist() == [10, 50.5, 505, 100, 1]
    assert np.exp(table.terms["log_all"]).tolist() == pytest.approx([10, 101, 1010, 100, 1])
    assert "the zones 'e' border on none" in notices.warnings[0]
    with pytest.raises(InputError, match="'of' must name an earlier covariate"):
        ingest(config | {"covariates": [near, PEOPLE]})


@pytest.mark.slow
def test_a_whole_study_with_an_empty_category(tmp_path):
    config = write_study(tmp_path, ["1", "2"], replicates=39, sorting={"zero_shares": "drop"})
    people, plants = pd.read_csv("people.csv"), pd.read_csv("plants.csv")
    # The borders at counties 45 and 61 cut zones in two, but none joins region 0 to another.
    people["region"] = np.searchsorted([20, 45, 61], people.index, side="right")
    people.to_csv("people.csv", index=False)
    absent = plants["county"].isin(people["county"][:20]) & (plants["naics"] == 2)
    plants[~absent].to_csv("plants.csv", index=False)
    config["covariates"].append(REGION | {"path": "people.csv", "area": "county"})
    write_config(tmp_path, config)
    snakemake(tmp_path, "all", "coagglomeration", "--configfile", "mine.yaml")

    def table(name):
        return pd.read_csv(f"results/mine/tables/{name}.csv")

    assert table("linear")["zones"].tolist() == [40, 30]
    assert table("sectors")["empty_zones"][1] >= 10
    assert table("coagglomeration")["zones"].tolist() == [30]
    numbers = {"nonlinear": "p_score", "sorting": "alpha", "indices": "p_ellison_glaeser"}
    for name, column in numbers.items():
        assert table(name)[column].notna().all(), name
    found = gpd.read_file("results/mine/predictions.gpkg", layer="predictions")
    sums = found.groupby("sector")[["observed", "predicted"]].sum()
    assert len(found) == 80 and sums["predicted"].tolist() == pytest.approx(
        sums["observed"].tolist()
    )
