"""What R, Stata, web services and Eurostat write, which looks like something else."""

import json
import struct

import numpy as np
import pandas as pd
import pytest

from firmloc import InputError
from firmloc.io.columns import parse_numbers
from firmloc.io.headers import Wanted
from firmloc.io.layouts import FileSpec
from firmloc.io.notices import Notices
from firmloc.io.tables import read_table

ROWS = [{"a": "x", "n": 5}, {"a": "y", "n": 7}]


def read(path, **keys):
    return read_table(
        FileSpec(path=str(path), **keys), Wanted({"a": ["a"], "count": ["n"]}), Notices()
    )


def test_rs_integer64(tmp_path):
    """The file is written out in R's own format, since no Python package writes that class."""

    def ints(*numbers):
        return struct.pack(f">{len(numbers)}i", *numbers)

    def text(word):
        return ints(0x40009, len(word)) + word.encode()

    def texts(*words):
        return ints(16, len(words)) + b"".join(map(text, words))

    def attributes(**values):
        return b"".join(ints(0x402, 1) + text(k) + v for k, v in values.items()) + ints(254)

    numbers = ints(0x30E, 3) + struct.pack(">3q", 6_899_000_000, -3, -(2**63))
    numbers += attributes(**{"class": texts("integer64")})
    about = {"class": texts("data.frame"), "row.names": ints(13, 3, 1, 2, 3)}
    frame = ints(0x313, 2) + texts(*"xyz") + numbers + attributes(names=texts("a", "n"), **about)
    (tmp_path / "t.rds").write_bytes(b"X\n" + ints(2, 0x40000, 0x20300) + frame)
    assert read(tmp_path / "t.rds")["count"].tolist() == ["6899000000", "-3", ""]


def test_statas_years(tmp_path):
    frame = pd.DataFrame({"a": ["x", "x"], "n": [5, 7], "year": pd.to_datetime(["2019", "2020"])})
    frame.to_stata(tmp_path / "t.dta", convert_dates={"year": "ty"}, write_index=False)
    assert read(tmp_path / "t.dta", where={"year": "2020"})["count"].tolist() == ["7"]


@pytest.mark.parametrize(
    ("first", "last"),
    [
        ({"next": "page2.json"}, {"next": None}),
        ({"@odata.nextLink": "page2.json"}, {}),
        ({"links": {"next": {"href": "page2.json"}}}, {"links": {"prev": "page1.json"}}),
        ({"meta": {"has_more": True}}, {"meta": {"has_more": False}}),
        ({"total_count": 4}, {"total_count": 4}),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_one_page_of_json_is_not_the_table(tmp_path, first, last, encoding):
    (tmp_path / "page1.json").write_text(json.dumps({"data": ROWS, **first}), encoding)
    (tmp_path / "page2.json").write_text(json.dumps({"data": ROWS, **last}))
    with pytest.raises(InputError, match="sent in pages"):
        read(tmp_path / "page1.json")
    assert len(read(tmp_path / "page*.json")) == 4


def test_eurostats_longer_flags(tmp_path):
    (tmp_path / "t.csv").write_text("a,n\nw,12 bdep\nx,: bcdu\ny,7 p@N\nz,3 bdepru\n")
    values = parse_numbers(read(tmp_path / "t.csv"), "count", None)
    np.testing.assert_array_equal(values, [12, np.nan, 7, 3])
    (tmp_path / "t.csv").write_text("a,n\nw,12 firms\n")
    with pytest.raises(InputError, match="'12 firms' is not a number"):
        parse_numbers(read(tmp_path / "t.csv"), "count", None)


def test_a_header_below_the_rows_that_are_searched(tmp_path):
    (tmp_path / "t.csv").write_text("A note\n" * 230 + "a,n\nx,5\n")
    with pytest.raises(InputError, match=r"Only the first 200 rows.*`header_line`"):
        read(tmp_path / "t.csv")
    assert len(read(tmp_path / "t.csv", header_line=231)) == 1


@pytest.mark.parametrize("padding", ["", ",,"])
def test_a_quoted_note_is_a_note_and_a_stray_quote_is_not(tmp_path, padding):
    head = "a,name,n\n01,Ash,5\n02,Elm,7\n"
    note = '"Notes:\nAsh, (old) and Elm, (new), in 2020\n1,250 firms were asked"'
    (tmp_path / "t.csv").write_text(f"{head}{note}{padding}\n")
    assert len(read(tmp_path / "t.csv")) == 2
    (tmp_path / "t.csv").write_text(f'{head}"03,Fir,9\n04,Oak,2\n05,Yew,1"{padding}\n')
    with pytest.raises(InputError, match="line 4: a cell runs on"):
        read(tmp_path / "t.csv")
    assert len(read(tmp_path / "t.csv", last_line=3)) == 2
