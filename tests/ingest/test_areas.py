"""The config's keys for areas, the presets' counties, crosswalks with shares, and marks."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from firmloc import InputError
from studies import ingest, shipped

CBP = "fipstate,fipscty,naics,est 46,102,23----,5 01,001,23----,11 51,515,23----,3 51,019,23----,47"
ZONES = "a,z 46113,1 01001,2 51019,3 51515,3"


def file(name, rows, /, **keys):
    Path(name).write_text("\n".join(rows.split()) + "\n")
    return {"path": name, **keys}


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def by_zone(config):
    table, notices = ingest(config)
    return table.counts.plants.sum(axis=1).to_dict(), " ".join(notices.warnings)


def plain(rows="a,n 1,5 2,9 3,23", zones=None, **keys):
    config = {"counts": file("c.csv", rows, area="a", count="n", **keys)}
    return config | ({"crosswalk": file("z.csv", zones, area="a", zone="z")} if zones else {})


@pytest.mark.parametrize(
    ("areas", "plants"),
    [
        ({"exclude": ["46102"]}, {"2": 11, "3": 50}),
        ({"exclude": ["46113"]}, {"2": 11, "3": 50}),
        ({"exclude": ["51515", "1001"]}, {"1": 5, "3": 47}),
        ({"exclude": ["51019"]}, {"1": 5, "2": 11}),
        ({"assign": {"46102": "2"}}, {"2": 16, "3": 50}),
        ({"assign": {"51515": "2"}}, {"1": 5, "2": 14, "3": 47}),
        ({"rename": {"46113": "46102"}}, {"1": 5, "2": 11, "3": 50}),
        ({"rename": {"46102": "X"}}, {"1": 5, "2": 11, "3": 50}),
        ({"rename": {"46113": "X"}}, {"1": 5, "2": 11, "3": 50}),
    ],
)
def test_keys_hold_before_and_after_a_presets_renames(areas, plants):
    config = {"counts": file("c.csv", CBP, preset="cbp"), "areas": areas}
    crosswalk = file("z.csv", ZONES, area="a", zone="z")
    assert by_zone(config | {"crosswalk": crosswalk}) == (plants, "")


@pytest.mark.parametrize(
    ("keys", "areas"),
    [
        ({}, {"exclude": ["77*"]}),
        ({}, {"rename": {"77": "1"}}),
        ({}, {"assign": {"77": "x"}}),
        ({"where": {"a": ["1", "2", "3", "77"]}}, {}),
        ({"where_not": {"a": "77"}}, {}),
        ({"groups": {"all": ["all", "77"]}}, {}),
        ({"total": "77"}, {}),
        ({"exclude_sectors": ["77"]}, {}),
    ],
)
def test_an_entry_that_matches_nothing_says_so(keys, areas):
    plants, warnings = by_zone(plain(zones="a,z 1,x 2,x 3,y", **keys) | {"areas": areas})
    assert plants == {"x": 14, "y": 23} and "'77" in warnings


def test_qcew_unallocated_areas_and_alaskas_new_code():
    rows = [
        f"{area},5,23,74,{n}"
        for n, area in enumerate(["02158", "01001", "01996", "01997", "01998", "01999"], 1)
    ]
    header = "area_fips,own_code,industry_code,agglvl_code,annual_avg_estabs "
    counts = file("q.csv", header + " ".join(rows), preset="qcew")
    table, _ = ingest(
        {"counts": counts, "crosswalk": file("z.csv", "a,z 02270,n 01001,s", area="a", zone="z")}
    )
    assert table.counts.plants["23"].to_dict() == {"n": 1, "s": 2}
    assert table.counts.account["unallocated"].iloc[-1] == 18


def test_the_advice_on_connecticut_works_with_the_shipped_covariates(shared):
    regions = [f"091{n}0" for n in range(1, 10)]
    rows = " ".join(f"09,{region[2:]},23----,{100 + 7 * n}" for n, region in enumerate(regions))
    config = shipped("us-qcew-2010", shared / "data/us") | {"sectors": ["23"]}
    config["counts"] = file(
        "c.csv", f"fipstate,fipscty,naics,est 01,001,23----,9 {rows}", preset="cbp"
    )
    with pytest.raises(InputError, match="`assign` each region to '78'"):
        ingest(config)
    config["areas"]["assign"] |= dict.fromkeys(regions, "78")
    table, _ = ingest(config)
    assert table.counts.plants["23"]["78"] == 1152
    assert table.values["population"]["78"] == 3_574_097  # the state's census of 2010


def test_an_assigned_area_still_needs_its_own_covariate():
    config = plain(zones="a,z 1,x 2,y") | {"areas": {"assign": {"3": "x"}}}
    people = file("p.csv", "a,v 1,10 2,17", name="v", area="a", column="v")
    with pytest.raises(InputError, match="v is missing for 1 areas: '3'"):
        ingest(config | {"covariates": [people]})


@pytest.mark.parametrize("zone", ["NA", ".", "-"])
def test_a_mark_is_no_zone(zone):
    with pytest.raises(InputError, match="marks a missing code"):
        ingest(plain(zones=f"a,z 1,7 2,8 3,{zone}"))


@pytest.mark.parametrize("pair", ["7 07", "7 7.0", "North north", "St.Ives St-Ives", "Forli Forlì"])
def test_one_zone_spelt_in_two_ways(pair):
    assert "two ways" in by_zone(plain(zones="a,z 1,{} 2,{} 3,x".format(*pair.split())))[1]


@pytest.mark.parametrize(
    ("values", "missing"),
    [("5 -99 8", True), ("-3 -9999 8", True), ("-40 -99 8", False), ("-1 0 1", False)],
)
def test_sentinels(values, missing):
    rows = "a,v 1,{} 2,{} 3,{}".format(*values.split())
    spec = file(
        "v.csv", rows, name="v", area="a", column="v", transform="none", missing="drop_zone"
    )
    assert ("2" not in by_zone(plain() | {"covariates": [spec]})[0]) == missing


def test_a_count_of_nines_is_told_and_can_be_declared():
    assert "may mark a missing one" in by_zone(plain("a,n 1,5 2,99999 3,23"))[1]
    declared = plain("a,n 1,5 2,99999 3,23", missing_values=["99999"], suppressed=1)
    assert by_zone(declared)[0] == {"1": 5, "2": 1, "3": 23}


def test_a_total_among_repeated_rows():
    rows = "a,n 1,40 1,13 1,53 2,8 2,91 2,99 3,270 3,61 3,331"
    assert by_zone(plain("a,n 1,40 1,13 2,8 2,91", duplicates="sum"))[1] == ""
    with pytest.raises(InputError, match="one row equals the sum of the others"):
        ingest(plain(rows, duplicates="sum"))
    assert "twice" in by_zone(plain(rows, duplicates="sum", allow_sums=True))[1]


def test_sectors_that_exceed_their_total():
    rows = "a,s,n 1,T,50 1,x,40 1,y,31 2,T,20 2,x,19 2,y,4"
    config = plain(rows, sector="s", total="T")
    with pytest.raises(InputError, match=r"line 2.*71 plants, which exceeds its total of 50"):
        ingest(config)
    assert by_zone(config | {"sectors": ["x"]})[0]


def test_the_benchmark_holds_each_plant_once():
    rows = "a,s,n 1,Total,57 1,10,40 1,101,13 1,20,17 2,Total,31 2,10,8 2,101,8 2,20,23"
    for keys in ({}, {"level": 2}, {"groups": {"meat": ["101"]}}):
        assert ingest(plain(rows, sector="s", **keys))[0].counts.all_plants.tolist() == [57, 31]


@settings(max_examples=10)
@given(seed=st.integers(0, 10**6))
def test_shares_keep_whole_plants_and_their_total(seed):
    rng = np.random.default_rng(seed)
    plants, shares, people = rng.poisson(2, 7), rng.dirichlet(np.ones(4), 7), rng.uniform(1, 9, 7)
    links = " ".join(f"a{a},z{z},{share:.12f}" for (a, z), share in np.ndenumerate(shares))
    rows = "a,n,v " + " ".join(f"a{a},{plants[a]},{people[a]:.12f}" for a in range(7))
    config = plain(rows) | {
        "crosswalk": file("z.csv", f"a,z,f {links}", area="a", zone="z", share="f")
    }
    covariate = {"path": "c.csv", "area": "a", "column": "v"}
    mean = {"name": "mean", "aggregate": "mean", "weight": "sum"}
    table, _ = ingest(config | {"covariates": [covariate | {"name": "sum"}, covariate | mean]})
    found = table.counts.plants["all"].to_numpy()
    assert found.sum() == plants.sum() and np.abs(found - plants @ shares).max() < 1
    assert table.values["sum"].tolist() == pytest.approx(people @ shares)
    assert table.values["mean"].tolist() == pytest.approx(people**2 @ shares / (people @ shares))


def test_shares_must_add_up():
    crosswalk = file("z.csv", "a,z,f 1,x,0.6 1,y,0.2 2,x,1 3,y,1", area="a", zone="z", share="f")
    with pytest.raises(InputError, match=r"line 2.*area '1' add up to 0\.8"):
        ingest(plain() | {"crosswalk": crosswalk})
