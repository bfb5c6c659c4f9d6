import os
import re
import subprocess
import sys
from contextlib import suppress

import pytest

from firmloc.study.scheduling import name_python_safely
from snakemake_logger_plugin_firmloc.run import Job, Run
from snakemake_logger_plugin_firmloc.screens import Lines, Status
from studies import write_study
from support import CHECKOUT, jobs_run, snakemake

MINE = ("--configfile", "mine.yaml")
ACCOUNT = "results/mine/tables/account.csv"


@pytest.fixture(autouse=True)
def this_checkouts_display(monkeypatch):
    """Snakemake loads the plugin before any rule, and another copy of it may be installed."""
    monkeypatch.setenv("PYTHONPATH", str(CHECKOUT / "workflow/lib"))


# Rules of a user's, whose scripts keep their logs as ours do.
RULES = f"""
include: {str(CHECKOUT / "Snakefile")!r}

rule own:
    output: "{{what}}.own"
    log: "{{what}}.log"
    script: "own.py"
"""
SCRIPT = """
import os, signal
from firmloc.support.logs import logged
from firmloc.support.logs import log

with logged(snakemake.log[0]):
    log.warning("Every job says this.")
    if snakemake.wildcards.what == "killed":
        os.kill(os.getpid(), signal.SIGKILL)
    if snakemake.wildcards.what == "bug":
        {}["key"]
    if not os.path.exists("tried"):
        open("tried", "w")
        raise ValueError("only the first time")
    open(snakemake.output[0], "w")
"""


@pytest.mark.slow
def test_a_data_error_has_the_last_word(tmp_path):
    write_study(tmp_path, ["1"], boundaries=None)
    (tmp_path / "people.csv").write_text("<html>Not found</html>")
    quiet = snakemake(tmp_path, ACCOUNT, *MINE, ok=False)
    full = snakemake(tmp_path, ACCOUNT, *MINE, "--logger-firmloc-full", ok=False)
    for done in (quiet, full):
        head, *message, tail = done.stdout.split("\n\n")[-1].splitlines()
        assert head == "The job ingest failed:" and "people.csv is a web page" in "".join(message)
        assert tail == "Its log is results/mine/logs/ingest.log"
        assert jobs_run(done) == {("ingest", None)}
    assert "CalledProcessError" not in quiet.stdout and len(quiet.stdout.splitlines()) < 12
    assert "localcheckpoint ingest:" in full.stdout
    on_disk = tmp_path / re.search("The full log is (.*)", quiet.stdout)[1]
    assert "CalledProcessError" in on_disk.read_text()


def test_a_forgotten_config_is_named_as_the_cure(tmp_path):
    assert "with --configfile" in snakemake(tmp_path, ACCOUNT, ok=False).stdout


@pytest.mark.slow
def test_a_bug_a_kill_and_a_retry(tmp_path):
    (tmp_path / "Snakefile").write_text(RULES)
    (tmp_path / "own.py").write_text(SCRIPT)
    targets = ("bug.own", "killed.own", "retried.own")
    options = ("--logger", "firmloc", "--keep-going", "--retries", 1)
    shown = snakemake(tmp_path, *targets, *options, ok=False, checkout=tmp_path).stdout
    assert shown.count("Every job says this.") == 1 and "own retried failed" not in shown
    assert "Trying the job own bug again." in shown
    assert re.search(
        r"own bug failed:\nKeyError: 'key'\n.*report the fault.*\nIts log is bug", shown
    )
    assert re.search(
        r"own killed failed:\n.*\nIt stopped without.*memory.*\nIts log is killed", shown
    )
    assert "Traceback" not in shown and "Traceback" in (tmp_path / "bug.log").read_text()


USERS_RULES = """
rule noisy:
    output: touch("noisy")
    log: "noisy.log"
    shell: "for n in $(seq 200); do echo 2026-01-01 00:00:00,000 WARNING mind $n; done > {log}"

rule forgets:
    input: "noisy"
    output: "forgotten"
    shell: "true"

rule mistyped:
    input: "noisy"
    output: "mistyped"
    log: "mistyped.log"
    shell: "seq 101 130 > {log}; exit 3"
"""


def test_the_faults_of_a_users_own_rules_are_told_after_any_number_of_warnings(tmp_path):
    (tmp_path / "Snakefile").write_text(USERS_RULES)
    options = ("forgets", "mistyped", "--logger", "firmloc", "--keep-going", "--latency-wait", 0)
    shown = snakemake(tmp_path, *options, "--show-failed-logs", ok=False, checkout=tmp_path).stdout
    before, after = shown.split("There is more to read")
    assert "mind 100" in before and "MissingOutputException in rule forgets" in after
    whole_log, reason = after.split("The job mistyped failed:")
    assert "The log mistyped.log:\n101\n102" in whole_log and "\n101\n" not in reason
    assert "exit status 3" in reason and reason.endswith("129\n130\nIts log is mistyped.log\n")
    assert "interrupted" not in shown


def test_the_dryrun_executor_lists_its_jobs(tmp_path):
    write_study(tmp_path, ["1"])
    done = snakemake(tmp_path, ACCOUNT, *MINE, "--executor", "dryrun")
    assert "checkpoint ingest:" in done.stdout and "Job stats" in done.stdout
    assert "jobs done" not in done.stdout and not (tmp_path / "results").exists()


COMPILING_SCRIPT = """
import time
from firmloc.support.logs import running
from kernels import twice

with running(snakemake) as job:
    time.sleep(twice(0.5))
    open(job.output[0], "w")
"""


def on_a_terminal(command, folder):
    screen, terminal = pytest.importorskip("pty").openpty()
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "200", "FIRMLOC_CACHE": "cache"}
    process = subprocess.Popen(
        command, cwd=folder, env=environment, stdout=terminal, stderr=terminal
    )
    os.close(terminal)
    sent = b""
    with suppress(OSError):  # which is how a terminal ends
        while chunk := os.read(screen, 4096):
            sent += chunk
    os.close(screen)
    assert process.wait() == 0, sent
    return sent.decode()


def lines_left(sent):
    """What stays on a screen that obeys "go up a line" and "erase the line"."""
    lines, row = [""], 0
    for piece in re.findall(r"\x1b\[[?\d;]*[a-zA-Z]|[^\r]", sent):
        if piece == "\n":
            row += 1
            lines.append("")
        elif piece == "\x1b[1A":
            row -= 1
        elif piece == "\x1b[2K":
            lines[row] = ""
        elif len(piece) == 1:
            lines[row] += piece
    return [line for line in lines if line]


@pytest.mark.slow
def test_a_terminal_has_one_live_display_and_one_notice_of_compiling(tmp_path):
    (tmp_path / "Snakefile").write_text(RULES)
    (tmp_path / "own.py").write_text(COMPILING_SCRIPT)
    (tmp_path / "kernels.py").write_text(
        "from firmloc.support.jit import kernel\n@kernel\ndef twice(x): return 2 * x"
    )
    command = [sys.executable, "-m", "snakemake", "a.own", "b.own", "c.own", "--cores", "2"]
    sent = on_a_terminal([*command, "--logger", "firmloc"], tmp_path)
    assert "0 of 3 jobs done" in sent and all(f"own {job}" in sent for job in "abc")
    log, compiling, done = lines_left(sent)
    assert log.startswith("The full log is") and compiling.startswith("Compiling")
    assert done.startswith("3 of 3 jobs done")
    assert sent.rindex("\x1b[?25h") > sent.rindex("\x1b[?25l"), "the cursor stays hidden"


@pytest.mark.parametrize(
    ("last_entry", "reason"),
    [
        ("ERROR Mend the data.", "Mend the data."),
        ("INFO started", "The cluster's log is slurm.log"),
    ],
)
def test_of_jobs_that_share_a_cluster_job_the_one_at_fault_is_named(
    tmp_path, capsys, last_entry, reason
):
    (log := tmp_path / "1.log").write_text(f"2026-01-01 00:00:00,000 {last_entry}\n")
    run = Run(Lines())
    run.group_failed({1: Job("fit 1", [str(log)]), 2: Job("fit 2", ["2.log"])}, ["slurm.log"])
    run.end()
    shown = capsys.readouterr().err
    assert shown.strip().splitlines()[:2] == ["The job fit 1 failed:", reason]
    assert "fit 2" not in shown and ("killed" in shown) == ("INFO" in last_entry)


def test_no_run_prints_300_lines(tmp_path, capsys):
    """A month of 3,000 jobs, of which each warns in its own words and a third fail."""
    run = Run(screen := Lines())
    run.begin(11, "full.log")
    for number in range(3000):
        error = f"2026-01-01 00:00:00,000 ERROR fault {number}\n" + "and more\n" * (number % 200)
        (log := tmp_path / f"{number}.log").write_text(
            f"2026-01-01 00:00:00,000 WARNING mind {number}\n{error}"
        )
        run.job_started(number, job := Job(f"job {number}", [str(log)]))
        if number % 3:
            run.job_finished(number)
        else:
            run.job_failed(number, job, "")
        screen.show(Status(number, 11 if number < 10 else 3000, 900.0 * number, [job.name]))
        run.error(f"Error {number}")
    run.end()
    lines = capsys.readouterr().err.splitlines()
    assert 200 < len(lines) < 300 and lines[-1].startswith("Its log is")
    assert any(re.match(r"9\d\d more jobs failed", line) for line in lines)


@pytest.mark.parametrize(
    ("python", "named"),
    [("/an env/bin/python3", "python3"), ("/R&D/bin/python", "python"), ("/e/python", "/e/python")],
)
def test_python_is_named_so_that_it_needs_no_quotes(monkeypatch, python, named):
    monkeypatch.setattr(sys, "executable", python)
    monkeypatch.setenv("PATH", "/bin")
    for _ in range(2):  # as when the rules are loaded again as a module
        name_python_safely()
    assert sys.executable == named
    folders = [] if named == python else [python.rpartition("/")[0]]
    assert os.environ["PATH"].split(":") == [*folders, "/bin"]
