"""Files that could give a wrong number with no word said."""

import zipfile

import pytest

from firmloc import InputError
from firmloc.ingest.build import check_data
from studies import ingest, resolved, said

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


NACE = "x,011,1 x,11,20 x,110,20 y,011,300 y,11,4000 y,110,4000"


def totals(config):
    table, notices = ingest(config)
    return table.counts.plants.sum().to_dict(), notices


def test_a_file_that_kept_its_zeros_has_11_and_011_as_two_codes(counts):
    assert totals(counts(NACE, exclude_sectors=["11"]))[0] == {"011": 301, "110": 4020}
    assert totals(counts(NACE, exclude_sectors=["011", "110"]))[0] == {"11": 4020}
    plants, notices = totals(counts(NACE, where={"s": "11"}))
    assert plants == {"11": 4020} and "does not take in '011'" in notices.warnings[0]
    assert totals(counts(NACE, where_not={"s": "11"}))[0] == {"011": 301, "110": 4020}
    plants, notices = totals(counts(NACE, where={"s": ["11", "011"]}))
    assert plants == {"011": 301, "11": 4020} and "take in" not in " ".join(notices.warnings)


def test_a_code_that_an_earlier_filter_took_out_does_not_stand_for_another(counts):
    config = counts("x,11,1 y,011,20 z,5,300", where={"a": ["y", "z"]}, where_not={"s": "11"})
    assert totals(config)[0] == {"011": 20, "5": 300}


@pytest.mark.parametrize(("in_file", "given"), [("011", "11"), ("11", "011")])
def test_lost_zeros_are_forgiven_and_told(counts, in_file, given):
    rows = f"x,{in_file},1 x,2,20 y,{in_file},300 y,2,4000"
    for keys in ({"exclude_sectors": [given]}, {"where_not": {"s": given}}):
        plants, notices = totals(counts(rows, **keys))
        assert plants == {"2": 4020}
        assert any(f"took '{given}' to stand for '{in_file}'" in note for note in notices.notes)


def test_files_may_differ_in_their_zeros(tmp_path):
    (tmp_path / "1.csv").write_text("a,level,n\nx,050,1\nall,040,9\n")
    (tmp_path / "2.csv").write_text("a,level,n\ny,50,20\n")
    spec = {"path": str(tmp_path / "*.csv"), "area": "a", "count": "n", "where": {"level": "050"}}
    assert totals({"counts": spec})[0] == {"all": 21}


@pytest.mark.parametrize(
    ("cells", "keys", "unlisted"),
    [
        ("-1 -999 4.5", {"transform": "none"}, "-999"),
        ("-1 -9 4.5", {"transform": "none"}, "-9"),
        ("-1 99999 4.5", {}, "99999"),
        ("-1 n/a West", {"categorical": True}, "n/a"),
    ],
)
def test_listing_one_mark_does_not_hide_another(counts, tmp_path, cells, keys, unlisted):
    rows = [f"{area},{cell}" for area, cell in zip("xyz", cells.split(), strict=True)]
    (path := tmp_path / "v.csv").write_text("\n".join(["a,v", *rows, "u,5.5", "w,6.5"]))
    spec = {"name": "v", "path": str(path), "area": "a", "column": "v", "missing": "drop_zone"}

    def doubts(listed):
        covariates = [spec | keys | {"missing_values": listed}]
        config = counts("x,1,5 y,1,7 z,1,8 u,1,3 w,1,4") | {"covariates": covariates}
        return [text for text in ingest(config)[1].warnings if "may mark a missing one" in text]

    [warning] = doubts(["-1"])
    assert f"line 3: {unlisted} " in warning and not doubts(["-1", unlisted])


def test_a_table_of_licences_is_not_the_zips_licence(tmp_path):
    with zipfile.ZipFile(path := tmp_path / "plants.zip", "w") as archive:
        for name in (
            "LICENSE",
            "licence.csv",
            "LICENSE-CC-4.0",
            "LicenseAgreement.txt",
            "licence_ouverte.odt",
            "LICENSES/CC-BY-4.0.txt",
            "README.csv",
        ):
            archive.writestr(name, "Use these data freely.")
        for at, name in enumerate(
            ("licensed_bars.txt", "licences_2020.csv", "licence_holders.txt")
        ):
            archive.writestr(name, f"a,s,n\nx{at},{at},{10**at}\n")
    spec = {"path": str(path), "area": "a", "sector": "s", "count": "n"}
    assert totals({"counts": spec})[0] == {"0": 1, "1": 10, "2": 100}


def test_a_residual_rests_on_the_withheld_cells_that_it_subtracts(counts):
    groups = {"361": ["361"], "rest": ["36"]}
    config = counts("x,36,9 x,361,(D) y,36,8 y,361,3", suppressed=2, groups=groups)
    account = ingest(config)[0].counts.account.set_index("sector").loc[list(groups)]
    assert account[["suppressed_cells", "filled", "kept"]].to_numpy().tolist() == [
        [1, 2, 5],
        [1, -2, 12],
    ]


def test_a_row_of_totals_is_not_offered_a_zone(counts, tmp_path):
    (path := tmp_path / "zones.csv").write_text("a,z\nx,1\ny,2\n")
    config = counts("x,1,5 y,1,7 Total,1,12", expect=12)
    config["crosswalk"] = {"path": str(path), "area": "a", "zone": "z"}
    text, refused = said(config)
    assert refused and "'Total' seems to be a total" in text and "`assign`" not in text
    assert totals(config | {"areas": {"exclude": ["Total"]}})[0] == {"1": 12}


def test_the_check_says_how_many_sectors_the_study_leaves_out(counts):
    config = counts("x,1,5 x,2,9 y,1,7 y,2,4")
    assert "leaves out" not in check_data(resolved(config))
    assert "leaves out 1 of the sectors" in check_data(resolved(config | {"sectors": ["1"]}))


@pytest.mark.parametrize(
    ("keys", "is_told"),
    [
        ({"level": 3}, True),
        ({"groups": {"wood": ["C31"]}}, True),
        ({"groups": {"wood": ["C31_C32"]}}, False),
        ({"groups": {"wood": ["C31", "C32"]}}, False),
        ({"level": 1}, False),
        ({}, False),
    ],
)
def test_a_combined_code_that_is_taken_for_its_first_part_is_told(counts, keys, is_told):
    text, refused = said(counts("x,C29,5 x,C31_C32,9 y,C29,7 y,C31_C32,4", **keys))
    assert not refused and ("holds all of the row 'C31_C32'" in text) == is_told


@pytest.mark.parametrize(("level", "is_told"), [(2, True), (3, False)])
def test_an_excluded_branch_that_its_parent_still_holds_is_told(counts, level, is_told):
    rows = "x,54,9 x,541,5 x,542,4 y,54,8 y,541,1 y,542,7"
    text, _ = said(counts(rows, level=level, exclude_sectors=["541"]))
    assert ("such as '54' still hold their plants" in text) == is_told


def test_excluding_eurostats_aggregates_draws_no_warning(counts):
    rows = "x,B,5 x,T,3 x,B-E,9 x,TOTAL,20 y,B,7 y,T,1 y,B-E,11 y,TOTAL,30"
    assert "still hold" not in said(counts(rows, level=1, exclude_sectors=["B-E", "TOTAL"]))[0]


def test_a_sector_may_be_excluded_by_its_untrimmed_code_without_zeros(counts):
    rows = "x,0120,1 x,0231,20 y,0120,300 y,0231,4000"
    assert totals(counts(rows, sector_pattern="*?", exclude_sectors=["120"]))[0] == {"023": 4020}


@pytest.mark.parametrize(("unmatched", "is_a_warning"), [(2, False), (60, True)])
def test_a_drop_that_was_asked_for_is_a_note_unless_it_is_large(
    counts, tmp_path, unmatched, is_a_warning
):
    (path := tmp_path / "zones.csv").write_text("a,z\nx,1\ny,2\n")
    config = counts(f"x,1,53 y,1,71 w,1,{unmatched}") | {"areas": {"unmatched": "drop"}}
    config["crosswalk"] = {"path": str(path), "area": "a", "zone": "z"}
    table, notices = ingest(config)
    assert "were dropped" in " ".join(notices.warnings if is_a_warning else notices.notes)
    assert bool(notices.warnings) == is_a_warning
    assert table.counts.account["unmatched"].iloc[-1] == unmatched
