"""Chains of crosswalks, and names, on invented ZIP codes, counties and zones."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from firmloc import InputError
from firmloc.ingest.build import build_zone_table, other_year_plants
from firmloc.ingest.shapes import zone_shapes
from firmloc.ingest.spec import AreaFileSpec, data_spec
from firmloc.io.notices import Notices
from firmloc.study.ingest import SavedAreas
from studies import ingest, resolved

# The ZIP code 01003 lies in the county 01001, and the county 01003 in another zone.
FILES = {
    "plants.csv": "zip,naics,n\n01003,11,4\n01004,11,6\n20001,11,9\n20002,11,3\n30001,11,7\n"
    "01003,23,1\n20001,23,2\n",
    "zips.csv": "zip,county\n01003,01001\n01004,01001\n20001,01003\n20002,01005\n30001,02013\n",
    "zones.csv": "county,cz\n1001,7\n1003,8\n1005,8\n2013,9\n",
    "people.csv": "county,code,name,pop,income\n01001,01001,Ash,100,10\n01003,01003,Birch,100,20\n"
    "01005,01005,Cedar,300,40\n02013,02013,Damson,50,5\n",
    "homes.csv": "zip,homes\n01003,1\n01004,2\n20001,3\n20002,1\n30001,5\n",
}
POPULATION = {"name": "population", "path": "people.csv", "area": "county", "column": "pop"}
HOMES = {"name": "homes", "path": "homes.csv", "area": "zip", "column": "homes"}
INCOME = POPULATION | {"name": "income", "column": "income", "aggregate": "mean"}


@pytest.fixture
def config(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    return {
        "crosswalk": [
            {"path": "zips.csv", "area": "zip", "zone": "county"},
            {"path": "zones.csv", "area": "county", "zone": "cz"},
        ],
        "counts": {"path": "plants.csv", "area": "zip", "sector": "naics", "count": "n"},
        "covariates": [POPULATION],
    }


def append(name, text):
    with open(name, "a") as file:
        file.write(text)


def by_zone(table):
    return table.counts.plants.sum(axis=1).to_dict()


def test_each_file_is_keyed_by_its_own_level(config):
    config["counts"]["expect"] = 32
    config["covariates"] += [HOMES, INCOME | {"weight": "homes"}]
    config["placebos"] = [
        {"name": "deaths", "path": "people.csv", "area": "county", "column": "income"}
    ]
    table, notices = ingest(config)
    assert by_zone(table) == {"7": 11, "8": 14, "9": 7} and not notices.warnings
    assert table.values["population"].tolist() == [100, 400, 50]
    assert table.values["homes"].tolist() == [3, 4, 5]
    assert table.values["income"].tolist() == [10, (3 * 20 + 40) / 4, 5]
    assert table.placebos["deaths"].counts.tolist() == [10, 60, 5]


def test_codes_that_look_alike_need_their_level_named(config):
    config["covariates"] = [POPULATION | {"area": "code"}]
    with pytest.raises(InputError, match=r"1 in zip, 4 in county.*`keyed_by: county`"):
        ingest(config)
    config["covariates"][0]["keyed_by"] = "county"
    assert ingest(config)[0].values["population"].tolist() == [100, 400, 50]
    with pytest.raises(InputError, match="levels zip and county each have a code like '01003'"):
        ingest(config | {"areas": {"exclude": ["01003"]}})
    for level, plants in (("zip", [6, 14, 7]), ("county", [11, 3, 7])):
        table, _ = ingest(config | {"areas": [{"keyed_by": level, "exclude": ["01003"]}]})
        assert list(by_zone(table).values()) == plants


def test_the_account_shows_what_each_link_lost(config):
    append("plants.csv", "99999,11,20\n40001,11,300\n")
    append("zips.csv", "40001,08014\n")
    with pytest.raises(InputError, match=r"(?s)20 plants lie.*300 plants .* lead to a county"):
        ingest(config)
    table, notices = ingest(config | {"areas": {"unmatched": "drop", "exclude": ["02*"]}})
    lost = table.counts.account.iloc[-1][["unmatched_zip", "unmatched_county", "unmatched"]]
    assert lost.tolist() == [20, 300, 320] and table.counts.account["excluded"].iloc[-1] == 7
    assert by_zone(table) == {"7": 11, "8": 14} and len(notices.warnings) == 2
    append("people.csv", "08014,08014,Elm,1,1\n")
    areas = {"rename": {"99999": "30001"}, "assign": {"08014": "7"}}
    assert by_zone(ingest(config | {"areas": areas})[0]) == {"7": 311, "8": 14, "9": 27}


def test_the_chain_can_stop_early_and_hand_a_mean_down(config):
    config |= {"areas": {"exclude": ["02*"]}, "zone_level": "county"}
    assert by_zone(ingest(config)[0]) == {"01001": 11, "01003": 11, "01005": 3}
    config["zone_level"] = "zip"
    with pytest.raises(InputError, match="Only a mean, a dummy or a category can be handed down"):
        ingest(config)
    table, notices = ingest(config | {"covariates": [HOMES, INCOME | {"weight": "homes"}]})
    assert by_zone(table) == {"01003": 5, "01004": 6, "20001": 11, "20002": 3}
    assert table.values["income"].tolist() == [10, 10, 20, 40] and not notices.warnings


def test_areas_can_be_kept_apart_within_their_markets(config):
    config |= {"covariates": [HOMES], "areas": {"exclude": ["02*"]}}
    table = build_zone_table(resolved(config), Notices(), by_area=True)
    assert table.markets == {"01003": "7", "01004": "7", "20001": "8", "20002": "8"}
    assert table.values["homes"].tolist() == [1, 2, 3, 1]


def test_a_zone_that_no_area_leads_to_is_left_out_aloud(config):
    append("zones.csv", "5001,10\n")
    table, notices = ingest(config)
    assert list(by_zone(table)) == ["7", "8", "9"]
    assert "No zip leads to the zones '10'" in notices.warnings[0]


def test_the_saved_levels_serve_a_map_and_another_year(config):
    SavedAreas(ingest(config)[0].areas, False).save("areas.json")
    areas = SavedAreas.load("areas.json").areas
    codes, boxes = ["01001", "01003", "01005"], [shapely.box(x, 0, x + 1, 1) for x in range(3)]
    gpd.GeoDataFrame({"county": codes}, geometry=boxes, crs=4326).to_file("map.gpkg")
    shapes = zone_shapes(AreaFileSpec(path="map.gpkg", area="county"), areas, Notices())
    assert shapes.area["8"] == pytest.approx(2 * shapes.area["7"], rel=1e-3)
    config["other_year"] = {"path": "people.csv", "area": "county", "count": "pop"}
    plants = other_year_plants(data_spec(config), areas, ["7", "8", "9"], Notices()).of_study()
    assert plants["all"].tolist() == [100, 400, 50]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda c: c["crosswalk"].reverse(), "from the finest to the coarsest"),
        (lambda c: c.update(zone_level="state"), "Its levels are zip, county, cz"),
        (lambda c: c.update(crosswalk=c["crosswalk"][0], zone_level="zip"), "as a list"),
        (lambda c: c["crosswalk"][1].update(split="largest"), r"crosswalk\[1\]: 'split' needs"),
        (lambda c: c["crosswalk"][1].pop("zone"), r"crosswalk\[1\]: add the key 'zone'"),
    ],
)
def test_faults_of_a_chain(config, change, words):
    change(config)
    with pytest.raises(InputError, match=words):
        ingest(config)


def test_a_second_share_breaks_ties_and_divides_an_empty_area(config):
    Path("zips.csv").write_text(
        "zip,county,people,land\n01003,1001,1,1\n01004,1001,0.5,2\n01004,1003,0.5,9\n"
        "20001,1001,0,8\n20001,1003,0,3\n20002,1005,0,0\n30001,2013,1,1\n"
        "77777,1001,0,0\n77777,1003,0,0\n"
    )
    config["crosswalk"][0] |= {"share": ["people", "land"], "split": "largest"}
    assert by_zone(ingest(config)[0]) == {"7": 5 + 11, "8": 6 + 3, "9": 7}
    config["crosswalk"][0]["share"] = "people"
    with pytest.raises(InputError, match=r"11 plants .* '20001' have a share of 0"):
        ingest(config)


@pytest.mark.parametrize("seed", range(8))
def test_a_random_chain_with_shares_matches_a_product_of_matrices(config, seed):
    rng, links, matrices = np.random.default_rng(seed), [], []
    codes = [
        [f"{letter}{i:02d}" for i in range(n)]
        for letter, n in zip("abcd", (40, 15, 8, 4), strict=True)
    ]
    for depth in range(3):
        shape = len(codes[depth]), len(codes[depth + 1])
        shares = rng.random(shape) * (rng.random(shape) < 0.1)
        shares[np.arange(shape[0]), np.arange(shape[0]) % shape[1]] += 1
        matrices.append(shares / shares.sum(axis=1, keepdims=True))
        rows = pd.DataFrame(matrices[-1], codes[depth], codes[depth + 1]).stack()
        rows[rows > 0].rename_axis(list("abcd"[depth : depth + 2])).rename("f").to_csv(
            f"{depth}.csv"
        )
        links.append(
            {"path": f"{depth}.csv", "area": "abc"[depth], "zone": "bcd"[depth], "share": "f"}
        )
    plants = rng.integers(100, 900, 40)
    pd.DataFrame({"a": codes[0], "n": plants}).to_csv("plants.csv", index=False)
    counts = {"path": "plants.csv", "area": "a", "count": "n", "expect": int(plants.sum())}
    table, _ = ingest({"crosswalk": links, "counts": counts, "areas": {"exclude": ["c03"]}})
    in_c = plants @ matrices[0] @ matrices[1]
    due = (in_c * (np.arange(8) != 3)) @ matrices[2]
    assert np.abs(table.counts.plants["all"] - due).max() < 1
    account = table.counts.account.iloc[-1]
    assert account["excluded"] == pytest.approx(in_c[3]) and abs(account["rounding"]) <= 0.5


def test_names(config):
    pd.DataFrame({"code": [11.0, 111.0], "title": ["Farms ", "Crops"]}).to_csv("titles.csv")
    titles = {
        "path": "titles.csv",
        "sector": "code",
        "column": "title",
        "given": {"23": "Building"},
    }
    zones = {"path": "people.csv", "area": "county", "column": ["name", "code"]}
    with pytest.raises(InputError, match="zone '8' has the names 'Birch, 01003', 'Cedar, 01005'"):
        ingest(config | {"names": {"zones": zones}})
    table, _ = ingest(config | {"names": {"sectors": titles, "zones": zones | {"size": "pop"}}})
    assert table.counts.labels == {"11": "Farms", "23": "Building"}
    assert table.zone_names == {"7": "Ash, 01001", "8": "Cedar, 01005", "9": "Damson, 02013"}
