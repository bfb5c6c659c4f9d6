"""Further small files of each kind that once gave a wrong number or a needless refusal."""

from pathlib import Path

import pandas as pd
import pytest

from firmloc import InputError
from studies import ingest

COUNTS, ZONES = "a,n / 1,5 / 2,9 / 3,23", "a,z / 1,x / 2,x / 3,y"


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def file(name, text, /, **keys):
    Path(name).write_text(text.replace(" / ", "\n") + "\n", "utf-8")
    return {"path": name, "area": "a", **keys}


def config(counts=COUNTS, zones=None, values=None, covariate=(), **keys):
    if "wide" not in keys and "one_row_per_plant" not in keys:
        keys["count"] = "n"
    made = {"counts": file("c.csv", counts, **keys)}
    if zones:
        made["crosswalk"] = file("z.csv", zones, zone="z")
    if values:
        rows = "a;v / 1;{} / 2;{} / 3;{}".format(*values.split())
        made["covariates"] = [file("v.csv", rows, name="v", column="v", **dict(covariate))]
    return made


def plants(study):
    return ingest(study)[0].counts.plants.to_numpy().sum()


def said(study):
    try:
        return " ".join(ingest(study)[1].warnings)
    except InputError as error:
        return str(error)


@pytest.mark.parametrize(
    ("rows", "wholes", "total"),
    [
        (
            "Land,100 / East,60 / Ash,20 / Elm,40 / South,40 / Fir,15 / Oak,25",
            "East Land South",
            {},
        ),
        ("Ash,21 / Elm,43 / Fir,16 / Oak,55 / East,64 / South,71", "East South", {"expect": 135}),
        (
            "Ash,21 / East,64 / Elm,43 / Fir,16 / Land,135 / Oak,55 / South,71",
            "East Land South",
            {},
        ),
        ("Land,205 / Ash,45 / Elm,70 / Fir,25 / Oak,60", "Land", {"expect": 200}),
    ],
)
def test_sums_among_a_few_names(rows, wholes, total):
    assert "sums or copies" in said(config(f"a,n / {rows}"))
    assert str(wholes.split()).replace("'", '"') in said(config(f"a,n / {rows}", **total))


@pytest.mark.parametrize("counts", ["1 2 3 4 5", "10 20 30", "10 10 10 10", "7 12 19 40 44 90"])
def test_no_sum_is_seen_in_plain_numbers(counts):
    rows = " / ".join(f"{name},{n}" for name, n in zip("pqrstu", counts.split(), strict=False))
    assert said(config(f"a,n / {rows}")) == ""


@pytest.mark.parametrize("codes", ["Kaikki A B", "10 23 42", "C 10 11", "B-E C D"])
def test_a_sum_of_two_sectors_in_two_areas(codes):
    rows = "a,s,n / x,{0},30 / x,{1},10 / x,{2},20 / y,{0},35 / y,{1},30 / y,{2},5"
    cure = f'exclude_sectors: ["{codes.split()[0]}"]'
    assert cure in said(config(rows.format(*codes.split()), sector="s"))


@pytest.mark.parametrize(
    "codes",
    [
        "23xxxx|236xxx",
        "23****|236***",
        "23..|236.",
        "23__|236_",
        "23-Building|236-Houses",
        "23_Building|236_Houses",
        "[23] Building|[236] Houses",
        "NAICS 23 Building|NAICS 236 Houses",
        "Building (NAICS 23)|Houses (NAICS 236)",
    ],
)
def test_level_sees_through_padding_and_labels(codes):
    rows = "a,s,n / x,{0},10 / x,{1},6 / y,{0},20 / y,{1},15".format(*codes.split("|"))
    table, notices = ingest(config(rows, sector="s", level=2))
    assert table.counts.plants.sum().to_dict() == {"23": 30} and not notices.warnings


@pytest.mark.parametrize(
    ("codes", "words"),
    [
        ("WZ08-10 WZ08-11 WZ08-12", "`level` makes one sector, 'WZ'"),
        ("1 11 101", "may have lost their leading zeros"),
    ],
)
def test_a_level_that_cuts_the_wrong_digits(codes, words):
    rows = "a,s,n / x,{},5 / x,{},31 / y,{},9".format(*codes.split())
    assert words in said(config(rows, sector="s", level=2))


@pytest.mark.parametrize(
    "footer",
    [
        "Last updated,2021",
        "END OF FILE",
        " / 1,Provisional figure / 2,Revised",
        " / Counts of Businesses / INFO,Cells have been adjusted. / Copyright,2x,see above",
        "Data Source: Counts of Businesses",
    ],
)
def test_footers_below_names(footer):
    assert plants(config(f"a,n / Ash,5 / Elm,7 / {footer}")) == 12


def test_long_names_are_no_footnotes():
    rows = "a / Ash / Elm / Newcastle upon Tyne and North Tyneside"
    assert plants(config(rows, one_row_per_plant=True)) == 3


@pytest.mark.parametrize(
    "text",
    [
        "a,n / 01,5 / a,n / 02,7",
        "a,n / ,- / 01,5 / 02,7",
        '"a" "n" / "1" "x" 5 / "2" "y" 7',
        '[["n","s","a","s"], ["5","23","1","23"], ["7","23","2","23"]]',
        '{"title": "t", "data": [{"a": 1, "n": 5}, {"a": 2, "n": 7}]}',
        '{"a": 1, "n": 5} / {"a": 2, "n": 7}',
        *(f"a;n / x;5{flag} / y;7" for flag in ("e", "*", " (p)", " E")),
    ],
)
def test_layouts_and_flags(text):
    table, _ = ingest(config(text, **({"sector": "s"} if '"s"' in text else {})))
    assert table.counts.plants.sum(axis=1).tolist() == [5, 7]


def test_a_second_row_of_titles_in_a_crosswalk():
    table, _ = ingest(config(zones="a,z / County code,Zone / 1,x / 2,x / 3,y"))
    assert list(table.counts.plants.index) == ["x", "y"]


@pytest.mark.parametrize("mark", ["..C", "k.A.", "†", "(a)", "s/d", "秘", ". ."])
def test_marks_of_withheld_cells(mark):
    assert plants(config(f"a;n / 1;5 / 2;{mark} / 3;23", suppressed=1)) == 29


@pytest.mark.parametrize("values", ["T F T", "Y N y", "Ja Nein Ja", "oui non oui", "1% 0% 1%"])
def test_dummies_in_words(values):
    table, _ = ingest(config(values=values, covariate={"transform": "none"}))
    assert table.values["v"].tolist() == [1, 0, 1]


def test_words_and_percentages_among_numbers_are_refused():
    assert "'no' is not a number" in said(config("a,n / 1,5 / 2,no / 3,23"))
    assert "'TRUE' is not a number" in said(config(values="7 TRUE 3"))
    assert "'5%' is not a number" in said(config(values="0.07 5% 0.03"))


@pytest.mark.parametrize("value", ["-1", "-9", "-7777", "-32768", "1e20", "9.96921e+36"])
def test_a_sentinel_is_told(value):
    assert "v.csv, line 3" in said(
        config(values=f"510 {value} 620", covariate={"transform": "none"})
    )


@pytest.mark.parametrize("zone", ["na", "n/d", "XX", ".a", "0", "999"])
def test_a_zone_unlike_the_others(zone):
    zones = f"a,z / 1,101 / 2,102 / 3,{zone}"
    assert f"'{zone}' was taken for a zone" in said(config(zones=zones))


@pytest.mark.parametrize(
    ("codes", "words"),
    [("NA 23 42", "may mark a missing code"), ("01 1 23", "two ways"), ("011 11 02", "")],
)
def test_odd_sectors(codes, words):
    text = said(config("a,s,n / x,{},5 / y,{},7 / x,{},30".format(*codes.split()), sector="s"))
    assert words in text and bool(words) == bool(text)


@pytest.mark.parametrize("form", ["05000US{}", "geoId/{}", "US-{}", "2021A0003{}", "{}_Ash"])
def test_prefixes_of_areas(form):
    rows = f"a,n / {form.format('01001')},5 / {form.format('01003')},9"
    study = config(rows, "a,z / 01001,1 / 01003,2")
    assert plants(study) == 14 and "were read as '01001'" in said(study)


def test_an_area_with_most_of_its_zones_people_and_no_row():
    assert "no row for the areas '2'" in said(config("a,n / 1,2 / 3,3", ZONES, "1000 6000 9000"))
    assert said(config("a,n / 1,2 / 3,3", ZONES, "6000 1000 9000")) == ""


def test_a_wide_column_with_numbers_and_no_name():
    assert "column 3 has numbers but no name" in said(
        config("a,23,,42 / x,1,5,9 / y,4,7,2", wide="*")
    )
    assert said(config(",a,,23,42, / 1,x,Ash,1,9, / 2,y,Elm,4,2,", wide="*")) == ""


def test_a_letter_of_cp1252_in_a_file_of_utf8():
    study = config(zones="a,z / 1,Málaga / 2,Málaga / 3,Cádiz y Jaén y León")
    Path("z.csv").write_bytes(Path("z.csv").read_bytes().replace("á".encode(), b"\xe1", 1))
    assert ingest(study)[0].counts.plants["all"]["Málaga"] == 14


def test_a_sheet_of_notes_before_the_data():
    with pd.ExcelWriter("c.xlsx") as book:
        pd.DataFrame({"Notes": ["Invented"]}).to_excel(book, sheet_name="Read me")
        pd.DataFrame({"a": ["x", "y"], "n": [5, 7]}).to_excel(book, sheet_name="Units")
    study = {"counts": {"path": "c.xlsx", "area": "a", "count": "n"}}
    assert plants(study) == 12 and "the sheet 'Units' was read" in said(study)


@pytest.mark.parametrize("form", ["{};{}", '"{}",{}', '"{}"\t"{}"'])
def test_eurostats_tsv_saved_by_a_spreadsheet(form):
    rows = [("unit,a\\time", "n"), ("NR,AT11", "5 e"), ("NR,AT12", "7")]
    assert plants(config(" / ".join(form.format(*row) for row in rows))) == 12


def test_codes_with_wide_digits_or_a_closing_nul():
    assert plants(config("a,n / １,5 / 2\0,9 / 3,23", ZONES)) == 37


def test_a_states_unallocated_plants_are_no_county():
    assert "'22999' was taken for a zone" in said(config("a,n / 22001,50 / 22003,9 / 22999,23"))
    assert said(config("a,n / 22001,50 / 22950,9 / 22999,23")) == ""
