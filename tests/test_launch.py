"""`firmloc run`."""

import os
import signal
import subprocess
import sys
from contextlib import suppress

import pytest
from snakemake.cli import parse_args
from snakemake.utils import available_cpu_count

from firmloc.command import main
from studies import write_study
from support import CHECKOUT

FIRMLOC = [sys.executable, "-c", "from firmloc.command import main; main()", "run", "mine.yaml"]


@pytest.fixture(autouse=True)
def in_a_bare_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(CHECKOUT / "workflow/lib"))
    monkeypatch.delenv("SNAKEMAKE_PROFILE", raising=False)


@pytest.fixture
def run(monkeypatch):
    """Returns the message with which it stops, or else the options that Snakemake would get."""
    monkeypatch.setattr(os, "execv", lambda _, command: sys.exit(parse_args(command[3:])[1]))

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


@pytest.mark.slow
def test_it_checks_and_runs_one_sector_in_a_bare_folder(run, tmp_path, capfd):
    write_study(tmp_path, ["23", "30/32"], boundaries=None, replicates=9, bootstrap=5)
    subprocess.run([*FIRMLOC, "--check"], check=True)
    assert "1,800 plants, 2 sectors" in "".join(capfd.readouterr())
    other = ("--", "--config", "study=other")
    said = run("mine.yaml", "--sector", "24", *other)
    assert said == "The study other has no sector '24'. Its sectors are: 23, 30/32."
    said = run("mine.yaml", "--sector", "23", *other, "sectors=['30/32']")
    assert said.endswith("add it to `sectors` in the config.")
    for _ in ("fits it", "finds it finished"):
        subprocess.run([*FIRMLOC, "--sector", "30/32", "--cores", "1", *other], check=True)
        assert "".join(capfd.readouterr()).count("χ² Monte Carlo") == 1
    assert [path.name for path in tmp_path.glob("results/*/sectors/*")] == ["30~2F32"]


def test_a_config_is_read_as_snakemake_reads_it(run, tmp_path):
    write_study(tmp_path, ["011"], boundaries=None)
    given = ("--config", "sectors=[011]", "--config", "study=b")
    assert run("mine.yaml", "--", *given).config == ["sectors=[011]", "study=b"]
    assert "significance" in run("mine.yaml", "--", "--config", "significance=5e+0")
    assert run("mine.yaml", "--", "--config", "significance=1e-2").config
    assert "write it as key=value" in run("mine.yaml", "--", "--config", "seed")
    (tmp_path / "more.json").write_text('{\n\t"significance": 1e-2\n}')
    files = run("mine.yaml", "--", "--configfile", "more.json").configfile
    assert list(map(str, files)) == ["mine.yaml", "more.json"]


@pytest.mark.parametrize(
    ("arguments", "profile", "cores"),
    [
        ("", "", available_cpu_count()),
        ("--cores 7", "", 7),
        ("--cores 7 -- findings -c5", "", 5),
        ("-- --executor slurm --jobs 9", "", None),
        ("-- --profile site", "{executor: slurm, cores: 640}", 640),
        ("-- --workflow-profile site", "cores: 640", 640),
        ("-- --profile site", "{executor: slurm, jobs: 9}", None),
        ("-- --profile site", "jobs: 9", None),  # which Snakemake then takes for the cores
        ("-- --profile site", "keep-going: true", available_cpu_count()),
        ("--cores 7 -- --profile site", "cores: 640", 7),
    ],
)
def test_all_cores_are_used_only_if_nothing_says_otherwise(
    run, tmp_path, arguments, profile, cores
):
    write_study(tmp_path, ["1"], boundaries=None)
    (tmp_path / "site").mkdir()
    (tmp_path / "site/config.yaml").write_text(profile)
    assert run("mine.yaml", *arguments.split()).cores == cores


def test_a_profile_may_come_from_the_environment(run, tmp_path, monkeypatch, capsys):
    write_study(tmp_path, ["1"], boundaries=None)
    monkeypatch.setenv("SNAKEMAKE_PROFILE", str(CHECKOUT / "profiles/slurm"))
    options = run("mine.yaml", "--", "findings")
    assert (options.executor, options.cores, options.targets) == ("slurm", 64, ["findings"])
    assert run("mine.yaml", "--", "--no-such-option") == 2
    assert "--no-such-option" in capsys.readouterr().err


# A stand-in for Snakemake, which `python -m` finds in the current folder, and `python -P` does not.
ENDLESS = "import sys, threading; print('running', file=sys.stderr); threading.Event().wait()"


@pytest.mark.slow
@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL, signal.SIGINT])
@pytest.mark.parametrize("arguments", [[], ["--sector", "1"]], ids=["last run", "first of two"])
def test_snakemake_ends_with_the_command(tmp_path, arguments, number):
    write_study(tmp_path, ["1"], boundaries=None)
    (tmp_path / "snakemake.py").write_text(ENDLESS)
    command = subprocess.Popen(
        [sys.executable, "-P", *FIRMLOC[1:], *arguments],
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        assert command.stderr.readline() == "running\n"
        command.send_signal(number)
        # The stream closes only when every process that shares it has ended.
        assert "running" not in command.communicate(timeout=60)[1].splitlines()
    finally:
        with suppress(ProcessLookupError):
            os.killpg(command.pid, signal.SIGKILL)
    assert command.returncode in (-number, 128 + number)
