from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from firmloc import InputError
from firmloc.ingest.sectors import recipes_of
from firmloc.ingest.spec import CountsSpec
from firmloc.io.notices import Notices
from studies import ingest

PLANTS = "area,sector,n\n01,011,5\n02,011,2\n03,31-33,4\n"
ZONES = "area,zone\n01,north\n02,north\n03,south\n04,empty\n"
PEOPLE = "area,pop,income\n1,100,10\n2,300,20\n3,50,30\n4,10,40\n"
POP = {"path": "people.csv", "area": "area", "column": "pop", "name": "pop"}


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def study(plants=PLANTS, zones=ZONES, people=PEOPLE, counts=None, **more):
    for name, text in (("plants", plants), ("zones", zones), ("people", people)):
        Path(f"{name}.csv").write_text(text)
    spec = {"path": "plants.csv", "area": "area", "sector": "sector", "count": "n"} | (counts or {})
    config = {
        "counts": {key: value for key, value in spec.items() if value is not None},
        "crosswalk": {"path": "zones.csv", "area": "area", "zone": "zone"},
        "covariates": [POP],
    }
    return ingest({key: value for key, value in (config | more).items() if value is not None})


def plants_of(table):
    return table.counts.plants[table.counts.chosen].to_dict("list")


def test_zones_keep_their_zeros_and_codes_their_spelling():
    income = POP | {"column": "income", "name": "income", "aggregate": "mean", "weight": "pop"}
    table, _ = study(covariates=[POP, income | {"transform": "log1p"}])
    assert plants_of(table) == {"011": [0, 7, 0], "31-33": [0, 0, 4]}
    assert table.values["income"].to_dict() == {"empty": 40, "north": 17.5, "south": 30}
    assert table.terms["log_pop"].tolist() == pytest.approx(np.log([10, 400, 50]))
    assert table.terms["log1p_income"]["north"] == pytest.approx(np.log(18.5))
    assert plants_of(study(crosswalk=None)[0])["011"] == [5, 2, 0, 0]


@pytest.mark.parametrize(
    ("plants", "counts"),
    [
        (
            "area,Est 011,Est 31-33\n1,5,0\n2,2,0\n3,0,4\n",
            {"wide": "est *", "sector": None, "count": None},
        ),
        (
            "area,sector\n" + "01,011\n" * 7 + "03,31-33\n" * 4,
            {"one_row_per_plant": True, "count": None},
        ),
        ("s,c,sector,n\n0,1,011,7\n0,3,31-33,4\n", {"area": ["s", "c"]}),
        (PLANTS.replace("01,011,5", "01,011,3\n01,011,2"), {"duplicates": "sum"}),
        (PLANTS.replace(",5", ",4.5").replace(",2", ",2.4"), {"fractional": "round"}),
        (PLANTS.replace(",5", ",4.4").replace(",2", ",2.4"), {"fractional": "round_zones"}),
        (PLANTS.replace(",2", ",(D)"), {"suppressed": 2}),
        (PLANTS + "01,x,(D)\n", {"suppressed": "drop_sector"}),
    ],
    ids=lambda _: "",
)
def test_layouts_and_treatments(plants, counts):
    assert plants_of(study(plants, counts=counts)[0]) == {"011": [0, 7, 0], "31-33": [0, 0, 4]}


def test_the_account_adds_up():
    plants = PLANTS + "77,011,10\n88,011,20\n99,011,40.4\n66,011,80\n04,011,160\n01,other,320\n"
    areas = {
        "exclude": ["7*"],
        "rename": {"99": "03"},
        "assign": {"66": "south"},
        "unmatched": "drop",
    }
    people = PEOPLE.replace("4,10,", "4,,") + "66,1,1\n"
    table, notices = study(
        plants,
        people=people,
        counts={"fractional": "round"},
        areas=areas,
        sectors=["011"],
        covariates=[POP | {"missing": "drop_zone"}],
    )
    whole = table.counts.account.set_index("sector").loc["(all)"]
    wanted = {
        "in_file": 641.4,
        "not_in_study": 324,
        "excluded": 10,
        "unmatched": 20,
        "zone_dropped": 160,
    }
    assert whole[whole != 0].to_dict() == pytest.approx(wanted | {"rounding": -0.4, "kept": 127})
    assert plants_of(table) == {"011": [7, 120]} and any("20 plants" in w for w in notices.warnings)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            {"plants": PLANTS.replace(",2", ",-2")},
            "plants.csv, line 3: the count -2 is negative. Correct",
        ),
        (
            {"plants": PLANTS + "01,011,1\n"},
            "line 5: area '01', sector '011' is at plants.csv, line 2 too.",
        ),
        ({"plants": PLANTS + "09,011,3\n"}, "plants.csv, line 5: 3 plants lie .*'09'.*`assign`"),
        ({"plants": PLANTS + ",011,3\n"}, "plants.csv, line 5: the row has no area code"),
        (
            {"plants": PLANTS.replace(",2", ",2.5")},
            "line 3: the count 2.5 is not whole. Set `fractional`",
        ),
        (
            {"plants": PLANTS + "03,011,*\n03,T,10\n", "counts": {"total": "T"}},
            "line 5: 1 of 4 counts are suppressed.*60.0% of plants are missing.*set `suppressed`",
        ),
        ({"plants": PLANTS.replace(",5", ",30000000")}, "the limit is 20,000,000"),
        (
            {"plants": PLANTS + "".join(f"01,s{i},1\n" for i in range(5000))},
            "limits are 5,000 sectors",
        ),
        ({"plants": PLANTS + "01,a,1\n01,A,1\n"}, "differ only in case"),
        (
            {"zones": ZONES + "01,south\n"},
            "zones.csv, line 6: area '01' is in the zones 'north', 'south'. Give",
        ),
        (
            {"people": PEOPLE.replace("3,50", "3,0")},
            "people.csv: pop is 0 in zone 'south'.*`transform`",
        ),
        (
            {"people": PEOPLE.replace("2,300,20\n", "")},
            "people.csv: pop is missing for 1 areas: '02'.*`missing`",
        ),
        ({"people": PEOPLE + "Total,460,1\n", "crosswalk": None}, "'Total' seems a total"),
        ({"sectors": ["11"]}, "no sector '11'. Did you mean '011'"),
        ({"counts": {"path": "nowhere.csv"}}, "nowhere.csv: no such file"),
    ],
    ids=lambda _: "",
)
def test_refusals(change, message):
    with pytest.raises(InputError, match=message):
        study(**change)


def test_all_problems_come_at_once():
    with pytest.raises(InputError, match=r"(?s)negative.*in the zones.*no logarithm"):
        study(PLANTS.replace(",2", ",-2"), ZONES + "01,south\n", PEOPLE.replace("4,10", "4,0"))


def test_groups_level_and_residual():
    codes = {"151": 1, "152": 2, "361": 4, "362": 8, "364": 16, "366": 32, "451": 64, "501": 128}
    plants = "area,sector,n\n" + "".join(f"01,{code},{n}\n" for code, n in codes.items())
    groups = {"361": ["361"], "36R": ["36"], "45/50": ["45", "50"]}
    wanted = {"15": 3, "361": 4, "36R": 56, "45/50": 192}
    for rows in (plants, plants + "01,15,3\n01,36,60\n"):
        table, _ = study(rows, counts={"level": 2, "groups": groups})
        assert table.counts.plants.sum().to_dict() == wanted
    table, _ = study(plants, counts={"groups": {"36": ["36"], "rest": ["*"]}})
    assert table.counts.plants.sum().to_dict() == {"36": 60, "rest": 195}


@given(leaves=st.sets(st.text("123", min_size=3, max_size=3), min_size=1), data=st.data())
def test_no_grouping_counts_a_plant_twice(leaves, data):
    above = sorted({leaf[:length] for leaf in leaves for length in (1, 2)})
    codes = leaves | data.draw(st.sets(st.sampled_from(above)))
    prefixes = data.draw(st.sets(st.sampled_from(above + sorted(leaves))))
    spec = {
        "path": "f",
        "groups": {f"g{prefix}": [prefix] for prefix in prefixes} | {"rest": ["*"]},
    }
    recipes = recipes_of(codes, CountsSpec(**spec), Notices())
    for leaf in leaves:
        owner = max(
            (prefix for prefix in prefixes if leaf.startswith(prefix)), key=len, default=None
        )
        times = {
            name: sum(n for code, n in recipe.items() if leaf.startswith(code))
            for name, recipe in recipes.items()
        }
        assert {name: n for name, n in times.items() if n} == {f"g{owner}" if owner else "rest": 1}


@pytest.mark.parametrize(
    "choice", [{"sectors": ["1"]}, {"counts": {"groups": {"1": ["1"]}}}], ids=["sectors", "groups"]
)
def test_other_plants_are_those_of_all_the_files_other_sectors(choice):
    rows = "area,sector,n\n01,1,2\n01,2,7\n02,3,1\n03,1,4\n03,2,6\n03,3,5\n"
    covariates = [{"name": "urban", "derive": "other_plants"}]
    table = study(rows, covariates=covariates, **choice)[0]
    assert np.expm1(table.terms["log1p_urban"]["1"]).to_dict() == pytest.approx(
        {"empty": 0, "north": 8, "south": 11}
    )
    with pytest.raises(InputError, match="urban needs other sectors"):
        study("area,sector,n\n01,1,2\n03,1,4\n", covariates=covariates)
    with pytest.raises(InputError, match="suppressed"):
        study(rows + "02,2,(D)\n", covariates=covariates, **choice)


def test_dummies_variety_and_related_sectors():
    Path("districts.csv").write_text("area,sector\n02,1\n")
    Path("io.csv").write_text(
        "A use table\ncode,1,2a,2b,3\n1,9,1,0,4\n2a,1,9,9,0\n2b,2,9,9,...\n3,1,3,0,9\n"
    )
    related = {"derive": "related", "path": "io.csv"}
    covariates = [
        {
            "name": "district",
            "path": "districts.csv",
            "area": "area",
            "sector": "sector",
            "aggregate": "any",
        },
        {"name": "variety", "derive": "variety"},
        {"name": "up", **related},
        {"name": "down", "direction": "downstream", **related},
    ]
    terms = study("area,sector,n\n01,1,2\n01,2,2\n03,2,6\n03,3,5\n", covariates=covariates)[0].terms
    assert terms["district"].to_dict("list") == {"1": [0, 1, 0], "2": [0, 0, 0], "3": [0, 0, 0]}
    assert terms["variety"][["empty", "north"]].tolist() == pytest.approx([0, np.log(2)])
    # North has 1/4 of sector 2 and none of 3. Sector 1 buys 3 and 1 from them, and sells 1 and 4.
    assert (terms["up"]["1"]["north"], terms["down"]["1"]["north"]) == pytest.approx((187.5, 50))
