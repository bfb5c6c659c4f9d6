import bz2
import gzip
import lzma
import zipfile

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from firmloc import InputError
from firmloc.io.columns import parse_numbers
from firmloc.io.headers import Wanted
from firmloc.io.layouts import FileSpec
from firmloc.io.notices import Notices
from firmloc.io.tables import read_table

FRAME = pd.DataFrame(
    {"Code": ["011", "Forlì", "31-33"], "Head Count": [1234.5, 7.0, 0.125], "x": 1}
)
TEXT = "Code,Head Count,x\n011,1234.5,1\nForlì,7,1\n31-33,0.125,1\n"
WANTED = Wanted({"code": ["code"], "count": ["head count"]})


def read(path, wanted=WANTED, **spec):
    table = read_table(FileSpec(path=str(path), **spec), wanted, Notices())
    return list(zip(table["code"], parse_numbers(table, "count", spec.get("decimal")), strict=True))


def saved(tmp_path, content):
    (tmp_path / "t.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    return tmp_path / "t.csv"


ROWS = [("011", 1234.5), ("Forlì", 7), ("31-33", 0.125)]


@pytest.mark.parametrize(
    "content",
    [
        TEXT,
        *(TEXT.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        *(TEXT.replace(",", mark) for mark in ";\t|"),
        *(TEXT.replace("\n", end) for end in ("\r\n", "\r", "\n\n", ",\n")),
        TEXT.replace(",", ";").replace(".", ",").replace("1234", "1.234"),
        TEXT.replace("1234.5", '"1,234.5"'),
        TEXT.replace("1234.5", "1\xa0234.5"),
        TEXT.replace("Head Count", '" HEAD\n_COUNT "').replace(",7", ", 7 "),
        TEXT.replace("Forlì", "Forli\u0300"),
        TEXT.replace(",1\n", ",'one, l\"'uno'\n"),
        f"sep=,\nTable 1: heads, by code\n,,\n{TEXT},,\n"
        "Source: a survey, 2010\nAll figures are rounded up,,\n",
        TEXT.encode("cp1252"),
        *(module.compress(TEXT.encode()) for module in (gzip, bz2, lzma)),
        FRAME.to_json(orient="records"),
    ],
    ids=lambda _: "",
)
def test_text_forms(tmp_path, content):
    assert read(saved(tmp_path, content)) == ROWS


def test_typed_and_packed_forms(tmp_path):
    FRAME.to_parquet(tmp_path / "t.parquet")
    FRAME.rename(columns={"Head Count": "head_count"}).to_stata(tmp_path / "t.dta", version=118)
    with pd.ExcelWriter(tmp_path / "t.xlsx") as book:
        FRAME[:1].to_excel(book, sheet_name="first")
        FRAME.to_excel(book, sheet_name="Data", startrow=3)
    with zipfile.ZipFile(tmp_path / "t.zip", "w") as archive:
        for i in range(3):
            archive.writestr(f"in/part{i}.csv", FRAME[i : i + 1].to_csv())
            FRAME[i : i + 1].to_csv(tmp_path / f"part{i}.csv")
        archive.writestr("in/other.csv", "a\n1")
    for name in ("t.parquet", "t.dta", "part*.csv"):
        assert read(tmp_path / name) == ROWS
    assert (
        read(tmp_path / "t.xlsx", sheet="data") == read(tmp_path / "t.zip", member="part*") == ROWS
    )
    fixed = saved(tmp_path, "011  1234.5\nForlì     7\n31-33 0.125\n")
    assert read(fixed, fixed_width={"code": [1, 5], "head count": [6, 11]}) == ROWS
    assert read(saved(tmp_path, TEXT.encode("cp1252")), encoding="cp1252") == ROWS


def test_filters(tmp_path):
    assert (
        read(saved(tmp_path, TEXT), where={"code": ["11", "3*"]}, where_not={"CODE": "31-33"})
        == ROWS[:1]
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("<!DOCTYPE html><html>404</html>", "web page"),
        ("Code,Head Count\n", "no rows"),
        (TEXT.replace("Head Count", "Head Cnt"), "Did you mean 'Head Cnt'"),
        (TEXT.replace(",x", ",code"), "line 1: columns 1 and 3"),
        (TEXT.replace("1234.5", "1234,5"), "line 2: it has 4 fields.*decimal comma"),
        (TEXT + "42,", "line 5: it has 2 fields"),
        (TEXT.replace("Forlì", '"Forlì'), "line 3"),
        (TEXT.replace("5,1\nF", '5,"1\nF'), "line 2.*never closed"),
        (TEXT.replace(",7,", ",seven,"), "line 3: 'seven' is not a number"),
        (TEXT.replace(",7,", ",inf,"), "line 3: 'inf' is not a number"),
        ("Code;Head Count\na;1.234\nb;12\n", "line 2: the mark in '1.234'.*decimal"),
        (TEXT.replace("Forlì", "Москва").encode("cp1251"), "'Code' has letters.*Set `encoding`"),
        (b"%PDF-1.7 and so on", "is a PDF document"),
        (bytes(range(256)), "binary file"),
        ('{"class": "dataset"}', "not a list of rows"),
        (b"PK\x03\x04cut", "cannot be read"),
    ],
    ids=lambda _: "",
)
def test_refusals_name_the_file_and_the_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=f"t.csv.*{message}"):
        read(saved(tmp_path, content))


def test_unpacked_size_is_capped(tmp_path, monkeypatch):
    monkeypatch.setattr("firmloc.io.containers.MOST_BYTES", 10_000)
    with zipfile.ZipFile(tmp_path / "t.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("big.csv", TEXT * 1000)
    for path in (tmp_path / "t.zip", saved(tmp_path, gzip.compress(TEXT.encode() * 1000))):
        with pytest.raises(InputError, match="the limit"):
            read(path)


@given(
    values=st.lists(st.integers(-(10**9), 10**9), min_size=1, max_size=4),
    places=st.integers(0, 4),
    marks=st.sampled_from([".,", ",.", ". ", ", ", ".'", ".", ","]),
)
def test_a_number_is_read_right_or_refused(values, places, marks):
    swap = str.maketrans({".": marks[0], ",": marks[1:]})
    numbers = [value / 10**places for value in values]
    texts = [f"{number:,.{places}f}".translate(swap) for number in numbers]
    table = pd.DataFrame({"value": pd.Categorical(texts), "file": "f", "line": 1})
    assert parse_numbers(table, "value", marks[0]).tolist() == numbers
    try:
        assert parse_numbers(table, "value", None).tolist() == numbers
    except InputError as error:
        assert "decimals or for thousands" in str(error)
