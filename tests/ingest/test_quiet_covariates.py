"""Covariates that could be wrong with no word said. Each right value is worked out by hand."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from firmloc.ingest.build import other_year_plants
from firmloc.ingest.spec import data_spec
from studies import ingest, resolved, said

COUNTIES, ZONES = ["A1", "A2", "B1", "B2", "C1", "C2"], ["A", "A", "B", "B", "C", "C"]
PLANTS, PEOPLE = [13, 29, 47, 8, 71, 19], [1300, 2900, 4700, 800, 7100, 1900]


def table(name, **columns):
    pd.DataFrame(columns).to_csv(name, index=False)
    return {"path": name, "area": next(iter(columns))}


def covariate(name, areas, values, **keys):
    return table(f"{name}.csv", county=areas, v=values) | {"name": name, "column": "v"} | keys


def by_sector(plants, **keys):
    sectors, cells = np.repeat(list(plants), 6), np.ravel(list(plants.values()))
    spec = table("sectors.csv", county=COUNTIES * len(plants), s=sectors, n=cells)
    return {"counts": spec | {"sector": "s", "count": "n"} | keys}


def county_map(codes):
    boxes = [shapely.box(at, 40, at + 1, 41) for at in range(6)]
    gpd.GeoDataFrame({"county": codes}, geometry=boxes, crs=4326).to_file("map.geojson")
    return {"boundaries": {"path": "map.geojson", "area": "county"}}


@pytest.fixture
def study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return {
        "counts": table("plants.csv", county=COUNTIES, n=PLANTS) | {"count": "n"},
        "crosswalk": table("zones.csv", county=COUNTIES, cz=ZONES) | {"zone": "cz"},
    }


@pytest.fixture
def ports(study):
    places = [shapely.Point(east, 40.5) for east in (0.5, 1.5, 2.5, 4.5)]
    kinds = {"kind": ["sea", "river", "river", "river"]}
    gpd.GeoDataFrame(kinds, geometry=places, crs=4326).to_file("ports.geojson")
    return {"name": "ports", "derive": "count", "path": "ports.geojson"}


@pytest.mark.parametrize(("key", "counts"), [("where", [1, 0, 0]), ("where_not", [1, 1, 1])])
def test_a_filter_applies_to_a_map_layer(study, ports, key, counts):
    config = study | county_map(COUNTIES) | {"covariates": [ports | {key: {"kind": "sea"}}]}
    assert ingest(config)[0].values["ports"].tolist() == counts


def test_a_hole_in_a_zone_that_is_measured_is_told(study, ports):
    config = study | {"covariates": [ports]}
    assert "no shape" not in said(config | county_map(COUNTIES))[0]
    assert "no shape" not in said(config | county_map(ZONES))[0]
    assert "no shape for the areas 'A2'" in said(config | county_map(["A1", "X", *COUNTIES[2:]]))[0]


IN_A, IN_B, IN_C = (10 * np.eye(6, dtype=int)[at] for at in (0, 2, 4))


@pytest.mark.parametrize(
    ("plants", "keys", "sales", "right"),
    [
        ({"1": IN_A, "10": IN_C, "5": IN_B}, {}, {"1": 0, "10": 9}, [0, 0, 1000]),
        (
            {"36": IN_A + IN_B, "361": IN_A, "5": IN_C},
            {"groups": {"36": ["36"], "361": ["361"], "5": ["5"]}},
            {"3611": 9, "362": 0},
            [1000, 0, 0],
        ),
        (
            {"31": IN_A, "32": 2 * IN_A, "42": IN_B, "5": IN_C},
            {"groups": {"31": ["31", "32"], "42": ["42"], "5": ["5"]}},
            {"31": 1, "32": 2, "42": 1},
            [750, 250, 0],
        ),
        (
            {"31": IN_A, "42": IN_B, "5": IN_C},
            {"groups": {"31": ["31"], "rest": ["*"], "5": ["5"]}},
            {"31": 3, "rest": 1, "Total": 4},
            [750, 250, 0],
        ),
    ],
)
def test_an_industrys_trade_goes_to_the_closest_sector(study, plants, keys, sales, right):
    flows = pd.DataFrame(0, [*sales, "5"], [*sales, "5"])
    flows.assign(**{"5": [*sales.values(), 0]}).to_csv("flows.csv")
    related = {"name": "related", "derive": "related", "path": "flows.csv"}
    config = study | by_sector(plants, allow_sums=True, **keys) | {"covariates": [related]}
    assert ingest(config)[0].values["related"]["5"].tolist() == pytest.approx(right)


@pytest.mark.parametrize(
    ("people", "incomes", "mean"),
    [
        ({"A1": 500, "OLD": 1500}, {"A1": 10}, 20),
        ({"A1": 2000}, {"A1": 5, "OLD": 15}, 20),
        ({"A1": 500, "OLD": 1500}, {"A1": 16, "OLD": 8}, 20),
        ({"A1": 2000}, {"A1": 10, "OLD": None}, 20),
    ],
)
def test_a_merged_area_is_weighted_once_and_whole(study, people, incomes, mean):
    others = COUNTIES[1:]
    covariates = [
        covariate("people", [*people, *others], [*people.values(), 2000, *PEOPLE[2:]]),
        covariate("income", [*incomes, *others], [*incomes.values(), 30, 1, 2, 3, 4])
        | {"aggregate": "mean", "weight": "people", "missing": "skip"},
    ]
    zones, notices = ingest(study | {"covariates": covariates, "areas": {"rename": {"OLD": "A1"}}})
    assert zones.values["income"]["A"] == pytest.approx(mean)
    is_shared = len(people) < len(list(filter(None, incomes.values())))
    assert ("weighted equally" in " ".join(notices.warnings)) == is_shared


def test_merged_areas_whose_shares_differ_are_told(study):
    links = table("shares.csv", county=[*COUNTIES, "OLD"], cz=[*ZONES, "B"], part=1)
    config = study | {"crosswalk": links | {"zone": "cz", "share": "part"}}
    assert "averaged" not in said(config | {"areas": {"rename": {"OLD": "B1"}}})[0]
    assert "'A1', 'OLD' are renamed" in said(config | {"areas": {"rename": {"OLD": "A1"}}})[0]


def chain(study, reached):
    zips = table("zips.csv", zip=[f"9000{at}" for at in reached], c=[COUNTIES[i] for i in reached])
    return study | {"crosswalk": [zips | {"zone": "c"}, study["crosswalk"]]}


def by_zip(name, reached, values):
    return table(name, zip=[f"9000{at}" for at in reached], v=[values[at] for at in reached])


def test_a_county_to_which_no_zip_code_leads_is_told(study):
    reached = [0, 1, 2, 3, 5]
    config = chain(study, reached)
    counts = {"counts": by_zip("n.csv", reached, PLANTS) | {"count": "v"}}
    by_county = {"covariates": [covariate("people", COUNTIES, PEOPLE)]}
    assert "no row for the areas 'C1'" in said(config | counts | by_county)[0]
    people = by_zip("p.csv", reached, PEOPLE) | {"name": "people", "column": "v"}
    assert "no zip leads to the areas 'C1'" in said(config | {"covariates": [people]})[0]


@pytest.mark.parametrize("key", ["covariates", "placebos"])
def test_a_zone_to_which_no_zip_code_leads_is_refused(study, key):
    people = by_zip("p.csv", range(4), PEOPLE) | {"name": "people", "column": "v"}
    text, refused = said(chain(study, range(4)) | {key: [people]})
    assert refused and "p.csv: no area of its level belongs to the zones 'C'" in text


def test_a_sector_that_a_covariate_spells_otherwise_is_told(study):
    aid = table("aid.csv", county=["A1", "B1"], s=["1", "10"])
    covariates = [aid | {"name": "aid", "sector": "s", "aggregate": "any"}]
    config = study | by_sector({"01": PLANTS, "10": PLANTS[::-1]}) | {"covariates": covariates}
    assert "no row for the sectors '01', whose aid is therefore 0" in said(config)[0]
    config |= by_sector({"01": PLANTS, "10": PLANTS[::-1], "1": PEOPLE}) | {"sectors": ["01", "10"]}
    assert "therefore 0" not in said(config)[0]


def test_two_covariates_cannot_share_a_term(study):
    logged = covariate("log_people", COUNTIES, PLANTS, transform="none")
    text, refused = said(study | {"covariates": [covariate("people", COUNTIES, PEOPLE), logged]})
    assert refused and "two of them enter as log_people" in text


def test_a_zone_that_the_other_year_lacks_is_told(study):
    other = table("other.csv", county=COUNTIES[:4], n=PLANTS[:4]) | {"count": "n"}
    zones, notices = ingest(config := study | {"other_year": other})
    other_year_plants(data_spec(resolved(config)), zones.areas, ["A", "B", "C"], notices)
    assert "other.csv has no plant in the zones 'C'" in notices.warnings[-1]
