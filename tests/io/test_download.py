import gzip
import hashlib
import io
import json
import logging
import time
import zipfile
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from firmloc import InputError
from firmloc.io import downloads
from firmloc.io.downloads import download, origins_of
from firmloc.support.disk import file_hash
from firmloc.support.logs import PROGRESS
from loopback import Pages, serving
from studies import write_config, write_study
from support import jobs_run, snakemake

TABLE = b"a,b\n1,2\n"
with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
    archive.writestr("a.csv", TABLE)
ZIP, GZ = stream.getvalue(), gzip.compress(TABLE)
ENCODED, CHUNKED = {"Content-Encoding": "gzip"}, {"Transfer-Encoding": "chunked"}


class Scripted(Pages):
    """Gives the answers in `server.script`, one a request."""

    def do_GET(self):
        self.server.asked.append(self.headers["User-Agent"])
        match self.server.script.pop(0):
            case "hang":
                time.sleep(1)
            case "cut":
                self.answer(200, ZIP[:20], {"Content-Length": len(ZIP)})
            case ("no length", body, headers):
                self.send_response(200)
                for header in headers.items():
                    self.send_header(*header)
                self.end_headers()
                self.wfile.write(body)
            case int(status):
                self.answer(status, b"")
            case bytes(body):
                self.answer(200, body)
            case answer:
                self.answer(*answer)


@pytest.fixture
def server():
    with serving(Scripted) as server:
        server.script = []
        yield server


def sha256(content):
    return hashlib.sha256(content).hexdigest()


def test_retries_then_the_next_address(server, tmp_path):
    server.script += [503, "cut", "hang", ZIP]
    source = {"urls": [f"{server.url}/1", f"{server.url}/2"], "sha256": sha256(ZIP)}
    download(source, file := tmp_path / "f.zip", "a@example.org", timeout=0.5, pause=0)
    assert file.read_bytes() == ZIP and server.asked == ["firmloc (a@example.org)"] * 4
    assert origins_of(file, sha256(ZIP)) == [
        {"file": "f.zip", "url": f"{server.url}/2", "sha256": sha256(ZIP), "third_party": False}
    ]
    assert origins_of(file, sha256(b"another file, put in its place")) == []


@pytest.mark.parametrize(
    ("name", "script", "digest", "cause"),
    [
        ("f.zip", [404], None, "404"),
        ("f.zip", ["cut"] * 3, None, "Incomplete"),
        ("f.zip", [b"<html>Sorry</html>"], None, "web page"),
        ("f.zip", [TABLE], None, "no .zip file"),
        ("f.zip", [ZIP[:-10]] * 3, None, "cut short"),
        ("f.zip", [ZIP], "0" * 64, "SHA-256"),
        ("f.gz", [GZ[:-6]] * 3, None, "cut short"),
        ("f.gz", [(200, GZ[:12], ENCODED)] * 3, None, "cut short"),
        ("f.csv", [("no length", GZ[:-4], ENCODED)] * 3, None, "cut short"),
        ("f.csv", [(200, TABLE, {"Content-Length": 99})] * 3, None, "Incomplete"),
        (
            "f.csv",
            [("no length", b"8\r\n" + TABLE + b"\r\n", CHUNKED)] * 3,
            None,
            "(prematurely|Chunk)",
        ),
        ("f.csv", [(206, TABLE, {"Content-Range": "bytes 0-7/99"})] * 3, None, "only a part"),
        ("f.csv", [(202, TABLE)] * 3, None, "answered 202"),
        ("f.csv", [204], None, "answered 204"),
        ("f.csv", [302], None, "answered 302"),
        ("f.csv", [501], None, "answered 501"),
        ("f.csv", [403], None, "answered 403"),
        ("f.csv", [429] * 11, None, "too many requests"),
        ("f.gz", [(200, gzip.compress(b"<html>Sorry</html>"), ENCODED)], None, "web page"),
        ("f.zip", [(429, b"", {"Retry-After": 7200})], None, "wait of 7,200 s"),
        ("f.csv", [b"404: Not Found"], None, "message.*404: Not Found"),
        ("f.csv", [b"Zugriff verweigert, leider.\n"], None, "message"),
        ("f.txt", [b"Sorry, access is denied.\nIf it persists, write to us.\n"], None, "message"),
        ("f.json", [b'{\n "error": "quota",\n "code": 7\n}'], None, "message.*quota"),
    ],
    ids=lambda _: "",
)
def test_a_bad_download_leaves_nothing(server, tmp_path, name, script, digest, cause):
    server.script += script
    with pytest.raises(InputError, match=f"(?s){cause}.*save it as {tmp_path}"):
        download({"urls": [server.url], "sha256": digest}, tmp_path / name, pause=0)
    assert not list(tmp_path.iterdir()) and not server.script


@pytest.mark.parametrize(
    "script",
    [
        [(203, TABLE)],
        [(206, TABLE, {"Content-Range": "bytes 0-7/8"})],
        [(202, b"", {"Retry-After": 0})] * 5 + [TABLE],
        *([status, TABLE] for status in (202, 507, 509, 520, 522, 524, 529, 530, 598)),
        [(409, b"", {"Retry-After": 0}), TABLE],
    ],
    ids=lambda script: str(script[0])[:4],
)
def test_answers_that_bring_the_file_now_or_later(server, tmp_path, script):
    server.script += script
    download({"urls": [server.url]}, tmp_path / "f.csv", pause=0)
    assert (tmp_path / "f.csv").read_bytes() == TABLE and not server.script


@pytest.mark.parametrize(
    "location", ["http://[127.0.0.1/f", "http://127.0.0.1:port/f", "/\xff", "nonsense:f"]
)
def test_a_malformed_redirect_leads_on_to_the_next_address(server, tmp_path, location):
    server.script += [(302, b"", {"Location": location}), TABLE]
    download({"urls": [f"{server.url}/1", f"{server.url}/2"]}, file := tmp_path / "f.csv", pause=0)
    assert origins_of(file, sha256(TABLE))[0]["url"].endswith("/2")


def test_a_malformed_address_leads_on_to_the_next(server, tmp_path):
    server.script.append(TABLE)
    download({"urls": ["http://[127.0.0.1/f", server.url]}, tmp_path / "f.csv")
    assert (tmp_path / "f.csv").read_bytes() == TABLE


@given(
    header=st.lists(st.sampled_from(["standard error", "not found", "area"]), min_size=2),
    rows=st.lists(st.integers(0, 600), min_size=1, max_size=5),
    separator=st.sampled_from(",;\t|"),
    title=st.sampled_from(["", "Error margins, 404 counties\n\n"]),
)
def test_a_small_table_is_no_error_page(header, rows, separator, title):
    lines = [header, *([str(row), *['"Sorry, Ohio"'] * (len(header) - 1)] for row in rows)]
    assert downloads._notice((title + "\n".join(map(separator.join, lines))).encode()) is None


@pytest.fixture
def slept(monkeypatch):
    """The waits of a download, which pass in no time."""
    waits = []
    clock = SimpleNamespace(sleep=waits.append, monotonic=time.monotonic, time=time.time)
    monkeypatch.setattr(downloads, "time", clock)
    return waits


@pytest.mark.parametrize("status", [202, 429, 403, 503])
@pytest.mark.parametrize(
    ("asked", "wait"),
    [
        ("40", 40),
        ("40.5", 40.5),
        ("40, 40", 40),  # sent by both a server and its proxy
        ("0", 5),
        ("-1", 5),
        ("soon", 5),
        # The three forms of a date in HTTP, by a server's clock that is far from ours.
        ("Sun, 06 Nov 1994 08:01:30 GMT", 90),
        ("Sunday, 06-Nov-94 08:01:30 GMT", 90),
        ("Sun Nov  6 08:01:30 1994", 90),
    ],
)
def test_retry_after(server, tmp_path, slept, monkeypatch, status, asked, wait):
    monkeypatch.setattr(Scripted, "date_time_string", lambda _: "Sun, 06 Nov 1994 08:00:00 GMT")
    server.script += [(status, b"", {"Retry-After": asked}), TABLE]
    download({"urls": [server.url]}, tmp_path / "f.csv")
    assert slept == [wait]


def test_an_hourly_limit_is_waited_out_in_sight_only_at_the_last_address(
    server, tmp_path, slept, caplog
):
    headers = {"X-RateLimit-Remaining": 0, "X-RateLimit-Reset": int(time.time()) + 3000}
    server.script += [(403, b"", headers)] * 2 + [429] * 3 + [TABLE]
    with caplog.at_level(PROGRESS, "firmloc"):
        download({"urls": [f"{server.url}/1", f"{server.url}/2"]}, file := tmp_path / "f.csv")
    assert slept == [pytest.approx(3000, abs=30), 10, 20, 40]
    assert sum("asks for a pause. Waiting" in line for line in caplog.messages) == 4
    assert origins_of(file, sha256(TABLE))[0]["url"].endswith("/2")


def test_a_gzip_answer_with_no_length_that_is_cut_anywhere_is_fetched_again(server, tmp_path):
    table = b"".join(b"%d,%d\n" % (row, row**3) for row in range(2000))
    packed = gzip.compress(table)
    for cut in (5, 11, len(packed) // 2, len(packed) - 9, len(packed) - 1):
        server.script += [("no length", packed[:cut], ENCODED), ("no length", packed, ENCODED)]
        download({"urls": [server.url]}, tmp_path / "f.csv", pause=0)
        assert (tmp_path / "f.csv").read_bytes() == table and not server.script


@pytest.mark.parametrize(
    ("answer", "digest", "warns"),
    [
        (("no length", TABLE, {}), None, True),
        (("no length", TABLE, {}), sha256(TABLE), False),
        (("no length", ZIP, {}), None, False),
        (TABLE, None, False),
    ],
    ids=["plain", "hashed", "archive", "with a length"],
)
def test_a_file_whose_end_cannot_be_told_is_warned_of(
    server, tmp_path, caplog, answer, digest, warns
):
    server.script.append(answer)
    download({"urls": [server.url], "sha256": digest}, tmp_path / "f")
    assert ("cannot tell whether it is whole" in caplog.text) == warns


def test_of_55_copies_those_that_arrived_are_kept_and_not_asked_for_again(server, tmp_path, slept):
    contents = {f"state {number}/zbp.csv": TABLE * (number + 1) for number in range(55)}
    copies = [
        {"file": name, "url": server.url, "sha256": sha256(content)}
        for name, content in contents.items()
    ]
    source, bodies = {"urls": [], "copies": copies}, list(contents.values())
    server.script += [*bodies[:40], (429, b"", {"Retry-After": 600}), *bodies[40:]]
    download(source, whole := tmp_path / "whole/f.zip")
    assert slept == [600]
    server.script += [*bodies[:40], (429, b"", {"Retry-After": 86400})]
    with pytest.raises(InputError, match="40 of its 55 files have arrived"):
        download(source, file := tmp_path / "f.zip")
    assert not file.exists()
    (tmp_path / ".f.zip.parts/state 7~zbp.csv").write_bytes(b"damaged since")
    server.script += [bodies[7], *bodies[40:]]
    download(source, file)
    assert file.read_bytes() == whole.read_bytes() and not server.script
    assert origins_of(file, file_hash(file)) == [copy | {"third_party": True} for copy in copies]
    assert {path.name for path in tmp_path.iterdir()} == {"whole", "f.zip", "f.zip.origin.json"}


@pytest.mark.parametrize(
    ("address", "name", "sent", "saved"),
    [
        ("f", "f.csv.gz", GZ, GZ),
        ("f.csv.gz", "f.csv", GZ, GZ),
        ("f", "f.csv.gz", gzip.compress(GZ), GZ),
        ("f", "f.csv", GZ, TABLE),
    ],
    ids=["labelled", "labelled and renamed", "encoded again", "plain"],
)
def test_content_encoding(server, tmp_path, address, name, sent, saved):
    server.script.append((200, sent, ENCODED))
    download({"urls": [f"{server.url}/{address}"]}, tmp_path / name)
    assert (tmp_path / name).read_bytes() == saved


def test_progress_in_megabytes(server, tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(downloads, "_SECONDS_BETWEEN_REPORTS", 0)
    server.script.append(TABLE * 50_000)
    with caplog.at_level(logging.INFO, "firmloc"):
        download({"urls": [server.url]}, tmp_path / "f.csv")
    assert {"0.2 of 0.4 MB", "0.4 of 0.4 MB"} <= set(caplog.messages)


def test_copies_are_checked_and_packed_and_get_no_contact(server, tmp_path):
    contents = {"in/a.csv": TABLE, "in/b.csv": TABLE * 2}
    copies = [
        {"file": name, "url": f"{server.url}/{name}", "sha256": sha256(content)}
        for name, content in contents.items()
    ]
    source, file = {"urls": [server.url], "copies": copies}, tmp_path / "f.zip"
    server.script += [403, TABLE, TABLE * 3]
    with pytest.raises(InputError, match=r"answered 403\n.*in/b.csv: its SHA-256"):
        download(source, file, "me")
    assert not file.exists() and server.asked == ["firmloc (me)", "firmloc", "firmloc"]
    server.script += [404, contents["in/b.csv"]]
    download(source, file)
    with zipfile.ZipFile(file) as packed:
        assert {name: packed.read(name) for name in packed.namelist()} == contents
    assert origins_of(file, file_hash(file)) == [copy | {"third_party": True} for copy in copies]


@pytest.mark.slow
def test_the_workflow_fetches_only_what_is_missing_and_says_from_where(server, tmp_path):
    config = write_study(tmp_path, ["1"], boundaries=None)
    server.script.append((tmp_path / "plants.csv").read_bytes())
    config["counts"] |= {"path": "raw/plants.csv", "url": server.url}
    config["crosswalk"] |= {"url": server.url}
    write_config(tmp_path, config)
    arguments = ("results/mine/provenance.json", "--configfile", "mine.yaml")
    rules = {rule for rule, _ in jobs_run(snakemake(tmp_path, *arguments))}
    assert rules == {"download", "ingest", "record_provenance"}
    assert not jobs_run(snakemake(tmp_path, *arguments)) and len(server.asked) == 1
    served_by = json.loads((tmp_path / arguments[0]).read_text())["served_by"]
    assert served_by["raw/plants.csv"][0]["url"] == server.url and served_by["zones.csv"] == []
