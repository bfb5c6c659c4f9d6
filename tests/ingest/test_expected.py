"""`counts.expect`, `area_level`, and the miscounts that no total is needed to see."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from firmloc.ingest.build import check_data
from studies import cured_config, ingest, resolved, said


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def config(rows, header="a,s,n", **keys):
    Path("t.csv").write_text("\n".join([header, *rows.split()]) + "\n")
    measure = {} if {"wide", "one_row_per_plant"} & set(keys) else {"count": "n"}
    sector = {"sector": "s"} if ",s" in header else {}
    return {"counts": {"path": "t.csv", "area": "a", **sector, **measure, **keys}}


def rows_of(cells):
    return " ".join(f"R{a:03d},S{s:02d},{n}" for (a, s), n in np.ndenumerate(cells))


def counts(seed, shape=(60, 8)):
    rng = np.random.default_rng(seed)
    return rng.poisson(np.outer(rng.lognormal(3, 1, shape[0]), rng.lognormal(0, 1, shape[1])))


ROWS = "x,1,41 y,1,70 z,1,13 x,2,8 y,2,30 z,2,22"


def test_check_data_says_whether_the_plants_were_checked():
    assert "were not checked against a total" in check_data(resolved(config(ROWS)))
    assert "184 plants, exactly as expected" in check_data(resolved(config(ROWS, expect=184)))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"expect": 185}, "1 (0.54%) fewer than the expected 185"),
        ({"expect": 149}, "The area 'z' alone holds the excess"),
        ({"expect": 124}, "The sector '2' alone holds the excess"),
        ({"expect": 190, "tolerance": 5}, "6 (3.16%) fewer"),
        ({"expect": 190, "tolerance": "3%"}, "6 (3.16%) fewer"),
        ({"expect": 184, "where": {"s": "1"}}, "left unread by `where`"),
        ({"tolerance": 5}, "'tolerance' needs 'expect'"),
        ({"expect": 190, "tolerance": 0.05}, "tolerance: 0.05 should be a whole number or text"),
    ],
)
def test_a_difference_stops_the_study_and_is_located(keys, words):
    text, refused = said(config(ROWS, **keys))
    assert refused and words in text


@pytest.mark.parametrize("tolerance", [6, "3.2%"])
def test_a_stated_tolerance_is_repeated(tolerance):
    checked = ingest(config(ROWS, expect=190, tolerance=tolerance))[0].counts.checked
    assert "6 (3.16%) fewer than the expected 190, which the stated tolerance of 6" in checked


def test_the_total_is_that_before_areas_and_sectors_are_left_out():
    narrow = {"areas": {"exclude": ["z"]}, "sectors": ["1"]}
    assert "exactly" in ingest(config(ROWS, expect=184) | narrow)[0].counts.checked
    assert "The excluded areas hold 35" in said(config(ROWS, expect=149) | narrow)[0]


def test_an_excluded_sum_is_not_counted_again():
    rows = "AT,1,124 AT1,1,41 AT2,1,70 AT3,1,13"
    assert "The area 'AT' alone holds" in said(config(rows, expect=124))[0]
    assert not said(config(rows, expect=124) | {"areas": {"exclude": ["AT"]}})[1]
    account = ingest(config(rows, expect=124, area_level=3))[0].counts.account.iloc[-1]
    assert account[["in_file", "not_in_study", "kept"]].tolist() == [248, 124, 124]


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.slow
def test_rounding_and_withheld_cells_explain_so_much_and_no_more(seed):
    cells, rng = counts(seed), np.random.default_rng(seed)
    total, hidden = int(cells.sum()), (cells < 5) | (rng.random(cells.shape) < 0.02)
    at_random = 3 * np.floor((cells + 3 * rng.random(cells.shape)) / 3).astype(int)
    for printed, excuse in [
        ((cells + 2) // 5 * 5, "rounding"),
        (at_random, "rounding"),
        (np.where(hidden, "X", cells.astype(str)), "withheld cells"),
    ]:
        checked = ingest(config(rows_of(printed), suppressed=1, expect=total))[0].counts.checked
        assert excuse in checked or "exactly" in checked
        for wrong in (round(1.3 * total), round(0.85 * total)):
            assert "does not match" in said(config(rows_of(printed), suppressed=1, expect=wrong))[0]


@pytest.mark.parametrize(
    ("whole", "part", "key"),
    [("{}", "{}{:03d}", "area_level: 5"), ("{}000", "{}{:03d}", 'exclude: ["??000"]')],
)
def test_many_wholes_get_a_short_cure(whole, part, key):
    cells = counts(0, (125, 1)).reshape(25, 5) + 1
    rows = [f"{whole.format(a + 10)},{own.sum()}" for a, own in enumerate(cells)]
    rows += [f"{part.format(a + 10, 2 * b + 1)},{n}" for (a, b), n in np.ndenumerate(cells)]
    study = config(" ".join(rows), "a,n", expect=int(cells.sum()))
    text, refused = said(study)
    cured = cured_config(study, text)
    assert refused and key in text and ingest(cured)[0].counts.plants["all"].sum() == cells.sum()


def test_one_area_under_two_codes():
    cells = counts(1)
    cells[40] = cells[np.argsort(cells.sum(axis=1))[45]]
    total = int(cells.sum() - cells[40].sum())
    assert "sums or copies" in said(config(rows_of(cells)))[0]
    study = config(rows_of(cells), expect=total)
    assert ingest(cured_config(study, said(study)[0]))[0].counts.plants.to_numpy().sum() == total


@pytest.mark.parametrize("order", [["s", "a"], ["a", "s"]])
def test_a_file_cut_in_its_last_block(order):
    rows = pd.DataFrame([row.split(",") for row in rows_of(counts(2, (30, 30)) + 1).split()])
    rows = rows.set_axis(["a", "s", "n"], axis=1).sort_values(order).agg(",".join, axis=1)
    assert said(config(" ".join(rows)))[0] == ""
    assert "may be cut short at line 889" in said(config(" ".join(rows[:-12])))[0]


def test_level_does_not_cut_a_division_in_two():
    rows = "x,C10,5 x,C11,7 x,C13,2 y,C10,9 y,F41,30"
    assert "would cut 'C10' to 'C1'" in said(config(rows, level=2))[0]
    assert ingest(config(rows, level=3))[0].counts.chosen == ["C10", "C11", "C13", "F41"]
    assert ingest(config(rows, level=1))[0].counts.plants.sum().to_dict() == {"C": 23, "F": 30}


@pytest.mark.parametrize(
    ("rows", "keys", "lost"),
    [
        ("x,11,. x,111,. y,111,. y,11,.", {"one_row_per_plant": True}, 2),
        ("x,11,50 x,111,30 y,11,20 y,111,20", {}, 20),
        ("x,11,3 x,111,30 y,112,20", {}, 3),
        ("x,A,30 x,B,40 x,111,30 y,A,20 y,111,20", {}, 40),
        ("x,11,30 x,111,30 y,11,20 y,111,20", {}, 0),
    ],
)
def test_the_plants_of_codes_too_short_for_the_level_are_counted_aloud(rows, keys, lost):
    text = said(config(rows, level=3, **keys))[0]
    assert f"So {lost} of their plants are in no sector" in text if lost else text == ""


@pytest.mark.parametrize(
    ("header", "last", "words"),
    [
        ("a,C,F,rok", "2019 2019 2019", "they do not count plants"),
        ("a,C,F,vuosi", "2019 2019 2019", "they do not count plants"),
        ("a,Farms,Mills,Pop 2020", "900 700 400", "they do not count plants"),
        ("a,10,20,asukkaat", "900 700 400", "they may not count plants"),
        ("a,Farms,Mills,asukkaat", "9000 7100 4000", "they may not count plants"),
        ("a,2019,2020,2021", "9 70 41", "may be years"),
        ("a,Farms,Mills,Shops", "90 71 40", ""),
    ],
)
def test_wide_takes_no_year_or_population_in_silence(header, last, words):
    text = said(config("x,5,12,{} y,31,7,{} z,8,8,{}".format(*last.split()), header, wide="*"))[0]
    assert words in text and bool(words) == bool(text)
