"""Files that could give a wrong number with no word said."""

import pytest

from firmloc import InputError
from studies import ingest

VARIETY = {"sectors": ["1"], "covariates": [{"name": "variety", "derive": "variety"}]}


@pytest.fixture
def counts(tmp_path):
    def written(rows, **keys):
        (path := tmp_path / "plants.csv").write_text("\n".join(["a,s,n", *rows.split()]))
        measure = {} if "one_row_per_plant" in keys else {"count": "n"}
        return {"counts": {"path": str(path), "area": "a", "sector": "s", **measure, **keys}}

    return written


@pytest.mark.parametrize(("cell", "message"), [("(D)", "suppressed"), ("0.4", "not whole")])
def test_sectors_behind_a_derived_covariate_need_a_treatment(counts, cell, message):
    config = counts(f"x,1,5 x,2,{cell} y,1,5 y,2,5")
    assert ingest(config | {"sectors": ["1"]})[0].counts.chosen == ["1"]
    with pytest.raises(InputError, match=f"line 3.*{message}"):
        ingest(config | VARIETY)


def test_a_dropped_sector_in_a_derived_covariate_is_told(counts):
    config = counts("x,1,5 x,2,(D) y,1,5 y,2,5", suppressed="drop_sector")
    assert any("zeros in variety" in text for text in ingest(config | VARIETY)[1].warnings)


def test_no_row_of_a_register_is_a_total(counts):
    rows = "x,11,. x,111,. x,112,. y,111,. y,112,."
    config = counts(rows, one_row_per_plant=True, level=2, groups={"own": ["112"]})
    plants = ingest(config)[0].counts.plants
    assert plants.to_dict() == {"11": {"x": 2, "y": 1}, "own": {"x": 1, "y": 1}}


def test_plants_under_an_absent_total_are_refused(counts):
    with pytest.raises(InputError, match=r"line 4.*'111'.*no row for '11'"):
        ingest(counts("x,11,5 x,111,5 y,111,9", level=2))


def test_codes_too_short_for_the_level_are_told(counts):
    _, notices = ingest(counts("x,11,5 x,2,7 y,11,5 y,1,5", level=2))
    assert any("codes '2' are too short" in text for text in notices.warnings)


@pytest.mark.parametrize("zone", ["#N/A", "#DIV/0!", "NaN", "n/a", "NULL"])
def test_a_failed_lookup_is_no_zone(counts, tmp_path, zone):
    crosswalk = {"path": str(path := tmp_path / "zones.csv"), "area": "a", "zone": "z"}
    config = counts("x,1,5 y,1,5") | {"crosswalk": crosswalk}
    path.write_text("a,z\nx,MI\ny,NA\n")  # Naples
    assert list(ingest(config)[0].counts.plants.index) == ["MI", "NA"]
    path.write_text(f"a,z\nx,MI\ny,{zone}\n")
    with pytest.raises(InputError, match=r"line 3.*no zone code"):
        ingest(config)
