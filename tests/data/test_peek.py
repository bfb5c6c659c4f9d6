import sys
from importlib import metadata

import pytest
import yaml

from firmloc.command import main
from studies import ingest, write_study
from support import CHECKOUT


@pytest.fixture
def firmloc(monkeypatch, capsys):
    def run(*words):
        monkeypatch.setattr(sys, "argv", ["firmloc", *map(str, words)])
        main()
        return capsys.readouterr().out

    return run


def draft(printed):
    return yaml.safe_load(printed.partition("A draft")[2].split("\n\n")[1])


@pytest.mark.parametrize(
    ("file", "plants", "shown"),
    [
        ("genesis-footer/t.csv", 60, "set aside as footnotes: 4 of its rows"),
        ("unnamed-area-column/t.csv", 60, "header is on line 2"),
        ("level-padded-codes/cbp.txt", 30, "code levels: 1 of 2, 2 of 3, 1 of 4"),
        ("level-label-then-code/t.csv", 78, "utf-8-sig"),
        ("eurostat-tsv/sbs.tsv", 220, "marks ': c'"),
        ("census-api-json/cbp.json", 65, "is JSON"),
        ("code-prefix/cbp.csv", 65, "part of the header"),
        ("rds-sav-message/plants.rds", 65, "a file of R"),
    ],
)
def test_the_draft_reads_the_file(firmloc, file, plants, shown):
    printed = firmloc("peek", CHECKOUT / "tests/data/cases" / file)
    assert shown in printed and f"it has {plants} plants" in printed
    assert ingest(draft(printed))[0].counts.plants.to_numpy().sum() == plants


def test_the_files_of_a_first_study(firmloc, tmp_path):
    write_study(tmp_path, ["23", "42"])
    names = ("plants.csv", "people.csv", "counties.gpkg")
    counts, people, shapes = (draft(firmloc("peek", tmp_path / name)) for name in names)
    table, _ = ingest(counts | people | shapes)
    assert table.counts.plants.sum().tolist() == [900, 900]
    assert people["covariates"][0]["column"] == "pop" and shapes["boundaries"]["area"] == "GEOID"


def test_a_bad_file_gets_words(firmloc, tmp_path):
    with pytest.raises(SystemExit, match="no such file"):
        firmloc("peek", tmp_path / "absent.csv")


def test_version(firmloc, capsys):
    with pytest.raises(SystemExit):
        firmloc("--version")
    assert capsys.readouterr().out == f"firmloc {metadata.version('firmloc')}\n"
