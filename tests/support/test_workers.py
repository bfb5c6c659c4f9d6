"""Workers that die, and parents that are stopped. Local functions reach a worker by value."""

import multiprocessing
import os
import signal
import subprocess
import sys
from contextlib import suppress

import pytest
from loky import BrokenProcessPool

from firmloc.support.workers import map_in_workers
from support import CHECKOUT

# It has no main guard, and its workers would never finish.
ENDLESS = """
import os, threading
from firmloc.support.workers import map_in_workers

def work(item):
    os.write(1, b"working\\n")
    threading.Event().wait()

list(map_in_workers(work, range(9), 2))
"""


def test_a_death_loses_no_result_and_only_an_item_that_kills_twice_has_none(tmp_path):
    def work(item):
        with open(tries := tmp_path / str(item), "a") as file:
            file.write(".")
        if item == 6 or (item == 3 and tries.read_text() == "."):
            os.kill(os.getpid(), signal.SIGKILL)
        return item**2

    results, tries_when_done = [], {}
    for position, result in map_in_workers(work, range(10), 2):
        results.append((position, result))
        tries_when_done[str(position)] = (tmp_path / str(position)).read_text()
    assert sorted(results) == [(item, None if item == 6 else item**2) for item in range(10)]
    assert {file.name: file.read_text() for file in tmp_path.iterdir()} == tries_when_done


def test_an_error_is_raised_and_not_taken_for_a_death():
    with pytest.raises(ValueError, match="invalid literal"):
        list(map_in_workers(int, ["1", "x"], 2))


def test_workers_that_cannot_start_are_not_blamed_on_the_items(monkeypatch):
    monkeypatch.setenv("PYTHONHASHSEED", "not a number")
    with pytest.raises(BrokenProcessPool):
        list(map_in_workers(abs, [1, 2], 2))


def test_a_daemon_does_the_work_itself(monkeypatch):
    monkeypatch.setattr(multiprocessing.current_process(), "daemon", True)
    assert dict(map_in_workers(lambda _: os.getpid(), "ab", 2)) == {0: os.getpid(), 1: os.getpid()}


@pytest.mark.parametrize(
    ("send", "number"),
    [
        (os.kill, signal.SIGTERM),
        (os.kill, signal.SIGKILL),
        (os.kill, signal.SIGINT),  # a notebook's stop button
        (os.killpg, signal.SIGINT),  # Ctrl-C
    ],
)
def test_no_worker_outlives_a_parent_that_is_stopped(tmp_path, send, number):
    (script := tmp_path / "endless.py").write_text(ENDLESS)
    parent = subprocess.Popen(
        [sys.executable, script],
        env=os.environ | {"PYTHONPATH": str(CHECKOUT / "workflow/lib")},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        assert [parent.stdout.readline() for _ in range(2)] == ["working\n"] * 2
        send(parent.pid, number)
        # The streams close only when every process that shares them has ended.
        more_work, errors = parent.communicate(timeout=60)
    finally:
        with suppress(ProcessLookupError):
            os.killpg(parent.pid, signal.SIGKILL)
    assert (parent.returncode, more_work) == (-number, "")
    assert errors.count("Traceback") == (number == signal.SIGINT)
