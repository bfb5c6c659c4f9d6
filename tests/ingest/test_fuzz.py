"""Any input gives a table or an InputError, within a cap on time and memory.

FIRMLOC_FUZZ sets the number of damaged files, for a longer search.
"""

import contextlib
import gzip
import os
import random
import shutil
import time
import tracemalloc

import openpyxl
import pytest
import yaml

from firmloc import InputError
from firmloc.ingest.build import build_zone_table
from firmloc.ingest.peek import peek
from firmloc.io.notices import Notices
from studies import ingest
from support import CHECKOUT

MOST_SECONDS, MOST_BYTES = 10, 200 * 1024**2  # a hang or a blow-up passes these many times over
SCRAPS = [
    b'"',
    b"'",
    b",",
    b";",
    b"\t",
    b"\n",
    b"\r",
    b"\0",
    b"\xff\xfe",
    b"\xe9",
    b"\x1a",
    b"-",
    b"[",
]
SCRAPS += [b"]", b"{", b"1e999", b"9" * 400, b"-999", b"NA", b"Total", b"Source: x\n", b": c", b"*"]
SCRAPS += [
    b"\\",
    b"1e300",
    b".5",
    b" " * 3000,
    b"\n" * 50,
    b"a " * 3000,
    "²٣".encode(),
    b"#1",
    b"0",
]
CONFIGS = [
    file
    for file in sorted(CHECKOUT.glob("tests/ingest/cases/*/*.yaml"))
    if yaml.safe_load(file.read_text())["counts"]["path"].endswith(("csv", "txt", "tsv", "json"))
]


def damaged(content, rng):
    for _ in range(rng.choice([1, 1, 2, 5])):
        at, other = sorted(rng.randrange(len(content) + 1) for _ in "ab")
        lines = content.splitlines(keepends=True)
        content = rng.choice(
            [
                *[content[:at] + rng.choice(SCRAPS) + content[at:]] * 3,
                *[content[:other] + rng.choice(SCRAPS) + content[other + 2 :]] * 3,
                content[:at] + content[other:],
                content[:other] + content[at:],
                content[:at] + rng.randbytes(4) + content[at:],
                content.replace(content[at : at + 1] or b",", rng.choice(SCRAPS)[:9]),
                b"".join(rng.sample(lines, len(lines))),
                content[:other],
            ]
        )
    return gzip.compress(content)[: rng.choice([30, None])] if rng.random() < 0.03 else content


@pytest.mark.slow
def test_damaged_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    read = 0
    for seed in range(trials := int(os.getenv("FIRMLOC_FUZZ", "60"))):
        rng = random.Random(seed)
        source = rng.choice(CONFIGS)
        shutil.copytree(source.parent, tmp_path, dirs_exist_ok=True)
        config = yaml.safe_load(source.read_text())
        specs = [config["counts"], config.get("crosswalk"), *config.get("covariates", [])]
        file = tmp_path / rng.choice(list(filter(None, specs)))["path"]
        file.write_bytes(damaged(file.read_bytes(), rng))
        start = time.process_time()
        tracemalloc.start()
        try:
            with contextlib.suppress(InputError):
                ingest(config)
                read += 1
            with contextlib.suppress(InputError):
                list(peek({"path": str(file)}))
            assert 0 < tracemalloc.get_traced_memory()[1] < MOST_BYTES
            assert time.process_time() - start < MOST_SECONDS
        except Exception as error:
            error.add_note(f"seed {seed}: {file.read_bytes()[:500]!r}")
            raise
        finally:
            tracemalloc.stop()
    assert trials / 20 < read < trials


def test_inputs_that_would_exhaust_the_stack_or_the_memory(tmp_path):
    def read(name, **keys):
        return build_zone_table({"counts": {"path": str(tmp_path / name), **keys}}, Notices())

    book = openpyxl.Workbook()
    for row in (["a", "n"], ["x", 1], ["y", 2]):
        book.active.append(row)
    book.active["XFD1048576"].number_format = "0.0"
    book.save(tmp_path / "t.xlsx")
    assert read("t.xlsx", area="a", count="n").counts.plants["all"].tolist() == [1, 2]
    book.active["XFD1048576"] = "stray"
    book.save(tmp_path / "t.xlsx")
    with pytest.raises(InputError, match="reaches column XFD and row 1,048,576"):
        read("t.xlsx", area="a", count="n")
    (tmp_path / "t.csv").write_text("a," + ",".join(map(str, range(20_000))))
    with pytest.raises(InputError, match="`wide` picks over"):
        read("t.csv", area="a", wide="*")
    rows = [f"{area},{'1' * depth},7" for depth in range(2, 1100) for area in "xy"]
    (tmp_path / "t.csv").write_text("\n".join(["a,s,n", *rows]))
    deep = read("t.csv", area="a", sector="s", count="n", level=2)
    assert deep.counts.plants["11"].tolist() == [7, 7]
