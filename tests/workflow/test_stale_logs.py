"""A cluster's job may die before it starts, and so before it replaces an earlier run's log."""

import os

import pytest

from snakemake_logger_plugin_firmloc.run import Job, Run
from snakemake_logger_plugin_firmloc.screens import Lines

STAMP = "2026-01-01 00:00:00,000"


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Two jobs have been submitted, whose logs an earlier run left."""
    monkeypatch.chdir(tmp_path)
    run = Run(Lines(), shows_failed_logs=True)
    for number in (1, 2):
        (log := tmp_path / f"{number}.log").write_text(
            f"{STAMP} INFO started\n{STAMP} WARNING Old news.\n{STAMP} ERROR An old fault.\n"
        )
        os.utime(log, (0, 0))
        run.job_started(number, Job(f"fit {number}", [log.name]), submitted=100)
    return run


def after_the_group_fails(run, capsys):
    run.group_failed({number: Job("fit", [f"{number}.log"]) for number in (1, 2)}, ["slurm.log"])
    run.end()
    return capsys.readouterr().err


def test_a_group_that_never_started_is_explained_by_the_clusters_log(run, tmp_path, capsys):
    (tmp_path / "slurm.log").write_text("python: command not found\n")
    shown = after_the_group_fails(run, capsys)
    assert "old" not in shown.lower() and "1.log" not in shown
    assert "fit 1 failed, and 1 more" in shown
    assert shown.endswith("Its log ends:\npython: command not found\nIts log is slurm.log\n")


def test_of_a_group_only_the_job_that_ran_can_be_blamed(run, tmp_path, capsys):
    (tmp_path / "2.log").write_text(f"{STAMP} INFO started\n")
    shown = after_the_group_fails(run, capsys)
    assert "fit 2 failed:" in shown and "killed" in shown
    assert "fit 1" not in shown and "An old fault" not in shown


def test_a_single_job_that_never_started_is_not_explained_by_its_old_log(run, capsys):
    run.job_failed(1, Job("fit", ["1.log"]), "SLURM status is: NODE_FAIL")
    run.end()
    shown = capsys.readouterr().err
    assert "NODE_FAIL" in shown and "old" not in shown.lower()


def test_a_log_written_before_the_display_hears_of_its_job_is_not_old(tmp_path, capsys):
    """Snakemake's events reach a logger through a queue, which a quick job can overtake."""
    (log := tmp_path / "1.log").write_text(f"{STAMP} ERROR A new fault.\n")
    os.utime(log, (101, 101))
    run = Run(Lines())
    run.job_started(1, Job("fit", [str(log)]), submitted=100)
    run.job_failed(1, Job("fit", [str(log)]), "")
    run.end()
    assert "A new fault." in capsys.readouterr().err
