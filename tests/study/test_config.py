import json
import re

import pandas as pd
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from firmloc import InputError
from firmloc.io.storage import read_record, write_csv, write_record
from firmloc.study.config import resolve, wants_demo
from firmloc.study.schema import load_schema
from firmloc.support.disk import FOLDER_PATTERN, sector_folder
from studies import MANIFEST, resolved
from support import CHECKOUT

COUNTS = "counts: {path: p.csv, area: a, count: n}\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (COUNTS + "replicate: 5", "unknown key 'replicate'. Did you mean 'replicates'"),
        (
            "counts: {path: p.csv, area: a, cont: n}",
            "counts: unknown key 'cont'. Did you mean 'count'",
        ),
        (COUNTS + "replicates: many", "replicates: 'many' should be a whole number"),
        (COUNTS + "sectors: [01001]", r"sectors\[0\]: 513 should be text. Put it in quotes"),
        (COUNTS + "areas: {assign: {01001: '5'}}", "513 should be text"),
        (COUNTS + "study: ../up", "study: '../up' is not allowed"),
        (COUNTS + "occupancy: exakt", "should be one of: exact, simulation"),
        (COUNTS + "significance: .nan", "should be a number"),
        ("counts: {path: p.csv, area: a}", "give one of 'count'"),
        ("counts: {source: qcew2010, preset: qcew}", "Did you mean 'qcew-2010'"),
        ("seed: 1", "add the key 'counts'"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        resolved(yaml.safe_load(text))


def test_a_repeated_key_is_refused(tmp_path):
    (file := tmp_path / "c.yaml").write_text(f"study: x\nseed: 1\n{COUNTS}seed: 2\n")
    with pytest.raises(InputError, match="line 4: 'seed' is given twice"):
        resolve(yaml.safe_load(file.read_text()), CHECKOUT / "workflow/schemas", MANIFEST, [file])


def test_numbers_that_yaml_reads_as_text():
    config = resolved(yaml.safe_load(COUNTS + "significance: 1e-2\nreplicates: 1e4"))
    assert (config["significance"], config["replicates"]) == (0.01, 10_000)


def test_the_demo_leaks_into_no_other_study():
    assert (
        wants_demo({"seed": 2})
        and not wants_demo({"study": "mine"})
        and not wants_demo({"counts": {}})
    )


@pytest.mark.parametrize(
    "file", sorted((CHECKOUT / "config").glob("*.yaml")), ids=lambda file: file.stem
)
def test_shipped_configs_are_valid(file):
    assert resolved(yaml.safe_load(file.read_text()))["study"] in (file.stem, "demo")


def test_every_source_has_its_rights_and_every_key_its_docs():
    assert all(
        {"title", "citation", "licence", "files", "urls"} <= set(s) for s in MANIFEST.values()
    )
    docs = (CHECKOUT / "config/README.md").read_text() + (CHECKOUT / "docs/data.md").read_text()

    def keys(part):
        if isinstance(part, dict):
            yield from part.get("properties", {})
            for inner in part.values():
                yield from keys(inner)

    assert {
        key
        for key in keys(load_schema(CHECKOUT / "workflow/schemas"))
        if not re.search(rf"[`.]{key}`", docs)
    } == set()


@given(
    codes=st.sets(st.text(st.sampled_from("a./~2F\\ é{*\n"), min_size=1, max_size=60), min_size=2)
)
def test_folders_are_safe_and_distinct(codes):
    folders = {sector_folder(code) for code in codes}
    assert len(folders) == len(codes)
    assert all(re.fullmatch(FOLDER_PATTERN, name) and len(name) <= 100 for name in folders)


def test_no_folder_on_windows_is_named_as_a_device(monkeypatch):
    codes = ["CON", "aux.1", "CONS"]
    monkeypatch.setattr("sys.platform", "linux")
    assert list(map(sector_folder, codes)) == codes
    monkeypatch.setattr("sys.platform", "win32")
    assert list(map(sector_folder, codes)) == ["~43ON", "~61ux.1", "CONS"]


def test_no_formula_reaches_a_spreadsheet(tmp_path):
    texts = ["=1+1", "@x", "+1", "-x", "31-33", "011"]
    write_csv(pd.DataFrame({"=a": texts, "n": -1.5}), tmp_path / "t.csv")
    back = pd.read_csv(tmp_path / "t.csv", dtype=str)
    assert back["'=a"].tolist() == ["'=1+1", "'@x", "'+1", "'-x", "31-33", "011"] and set(
        back["n"]
    ) == {"-1.5"}


def test_records_are_strict_json_with_a_version(tmp_path):
    write_record(file := tmp_path / "r.json", {"x": [float("nan"), 1.5]})
    assert json.loads(file.read_text()) == {"format_version": 1, "x": [None, 1.5]}
    file.write_text('{"format_version": 99}')
    with pytest.raises(InputError, match="Upgrade firmloc"):
        read_record(file)
