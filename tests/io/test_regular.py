from unittest import mock

from hypothesis import given, settings
from hypothesis import strategies as st

from firmloc.io import layouts, tables
from firmloc.io.body import read_regular
from firmloc.io.containers import Blob
from firmloc.io.formats import decode
from firmloc.io.headers import Columns, Wanted
from firmloc.io.layouts import FileSpec
from firmloc.io.notices import Notices
from firmloc.support.errors import InputError

WANTED = Wanted({"area": ["zone"], "count": ["n"]})
PLAIN = ["01", "7", "", " 3 ", '"4"', '"a,b"', '"a""b"', "NA", "null", "é", "1.50"]
ODD = ['"', 'a"b', '"a"b', ' "a,b"', '"a\nb"', "'a,b'", "\n", "\r", ",", "\x1a", "\0", "Note: x"]
ODD += ["\ufeff", "this is a sentence", '"a" ', "\u2028"]
cells = st.sampled_from(PLAIN * 8 + ODD)


def outcome(content):
    notes = Notices()
    try:
        frame = tables.read_blob(Blob("file", content, "text"), FileSpec(), WANTED, notes)
    except InputError as error:
        return str(error)
    return frame.astype(str).values.tolist(), notes


@settings(max_examples=400)
@given(
    head=st.sampled_from(
        ["zone,x,n", '\ufeff"zone","x","n"', "A title\n\nzone,x,n", 'zone,"x\ny,z,w",n', "zone,n,"]
    ),
    rows=st.lists(st.lists(cells, min_size=3, max_size=3).map(",".join), max_size=4),
    filler=st.sampled_from([0] * 19 + [1050]),
    newline=st.sampled_from(["\n", "\r\n"]),
    separator=st.sampled_from(",;"),
    closed=st.booleans(),
)
def test_the_quick_reader_is_the_careful_one(head, rows, filler, newline, separator, closed):
    text = "\n".join([head, *rows, *["1,2,3"] * filler]) + "\n" * closed
    content = text.replace("\n", newline).replace(",", separator).encode()
    with mock.patch.object(layouts, "read_regular", lambda *_: None):
        careful = outcome(content)
    assert outcome(content) == careful


def test_the_quick_reader_takes_a_regular_file():
    text = decode(Blob("file", b'Title\n"zone","n"\n"01",5\n"02",6\n', "text"), None)
    frame = read_regular(text, ",", 2, 2, Columns({"area": 0, "count": 1}, 0, [1]))
    assert frame.values.tolist() == [["01", "5", 3], ["02", "6", 4]]
