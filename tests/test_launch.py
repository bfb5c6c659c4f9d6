"""`firmloc run`."""

import sys

import pytest

from firmloc.command import main
from studies import write_study


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Returns the exit code, or the message that takes its place."""
    monkeypatch.chdir(tmp_path)

    def with_arguments(*arguments):
        monkeypatch.setattr(sys, "argv", ["firmloc", "run", *arguments])
        with pytest.raises(SystemExit) as stopped:
            main()
        return stopped.value.code

    return with_arguments


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (b"study: mine\n  seed: 1\n", "mine.yaml, line 2: this is not valid YAML"),
        (b"study: mine\ncounts: {path: a\nseed: 1", "mine.yaml, line 2 or 3"),
        (b"", "mine.yaml is not a config"),
        (b"county,plants\n1,2\n", "mine.yaml is not a config"),
        (b"study: \xe9\n", "Save it as UTF-8"),
        (b"study: mine\nsead: 1\n", "Did you mean 'seed'"),
        (b"study: mine\ncounts: {path: a, expect: 19,574}", "write that without commas"),
        (b"study: mine\n", "add the key 'counts'"),
    ],
)
def test_a_bad_config_gets_our_own_words(run, tmp_path, text, words):
    (tmp_path / "mine.yaml").write_bytes(text)
    assert words in run("mine.yaml") and not (tmp_path / ".snakemake").exists()
    assert run("mien.yaml") == "There is no config file mien.yaml. Did you mean mine.yaml?"


def test_it_checks_and_runs_one_sector_in_a_bare_folder(run, tmp_path, capfd):
    write_study(tmp_path, ["23", "30/32"], boundaries=None, replicates=9, bootstrap=5)
    assert run("mine.yaml", "--check") == 0
    assert "1,800 plants, 2 sectors" in "".join(capfd.readouterr())
    other = ("--", "--config", "study=other")
    said = run("mine.yaml", "--sector", "24", *other)
    assert said == "The study other has no sector '24'. Its sectors are: 23, 30/32."
    said = run("mine.yaml", "--sector", "23", *other, "sectors=['30/32']")
    assert said.endswith("add it to `sectors` in the config.")
    assert run("mine.yaml", "--sector", "30/32", "--cores", "1", *other) == 0
    assert "the data allow at most" in " ".join("".join(capfd.readouterr()).split())
    assert [path.name for path in tmp_path.glob("results/*/sectors/*")] == ["30~2F32"]
