"""Where a run is shown: redrawn in place on a terminal, or a line now and then in a pipe."""

import sys
from datetime import timedelta
from typing import Any, NamedTuple


class Status(NamedTuple):
    """How far a run is, and the names of its running jobs."""

    done: int
    total: int
    seconds: float
    running: list[str]

    def __str__(self) -> str:
        jobs = "job" if self.total == 1 else "jobs"
        return f"{self.done} of {self.total} {jobs} done in {timedelta(seconds=int(self.seconds))}"


class Screen:
    """Shows nothing, for when Snakemake prints its own log."""

    def say(self, text: str) -> None:
        """Print text that stays."""

    def show(self, status: Status) -> None:
        """Bring the progress up to date."""

    def close(self) -> None:
        """Take the progress off the screen."""


class Lines(Screen):
    """A line for each twentieth of the jobs, and ever more rarely while none finishes."""

    def __init__(self) -> None:
        self._share, self._total = 0, 0
        self._last_line, self._longest_silence = 0.0, 20.0

    def say(self, text: str) -> None:
        print(text, file=sys.stderr, flush=True)

    def show(self, status: Status) -> None:
        share = 20 * status.done // max(status.total, 1)
        if status.total > 2 * self._total:  # the sectors are known now
            self._share, self._total = share, status.total
        if self._share < share < 20:
            self._share = share
        elif status.seconds - self._last_line > self._longest_silence:
            self._longest_silence *= 1.5  # so a month's run prints under 30 of these
        else:
            return
        self._last_line = status.seconds
        self.say(f"{status}. Running: {status.running[0]}" if status.running else f"{status}.")


class Terminal(Screen):
    """A bar, with the running jobs under it."""

    _JOBS_SHOWN = 6

    def __init__(self, console: Any) -> None:
        from rich.live import Live

        self._console = console
        self._live = Live(
            console=console, auto_refresh=False, transient=True, redirect_stdout=False
        )

    def say(self, text: str) -> None:
        self._console.print(text, markup=False, highlight=False, emoji=False, soft_wrap=True)

    def show(self, status: Status) -> None:
        from rich.console import Group
        from rich.progress_bar import ProgressBar
        from rich.table import Table
        from rich.text import Text

        head = Table.grid(padding=(0, 1))
        head.add_row(ProgressBar(status.total, status.done, width=30), str(status))
        jobs = status.running[: self._JOBS_SHOWN]
        if others := len(status.running) - len(jobs):
            jobs.append(f"and {others} more")
        rows = [Text(f"  {job}", "dim", no_wrap=True, overflow="ellipsis") for job in jobs]
        self._live.update(Group(head, *rows))
        self._live.start()
        self._live.refresh()

    def close(self) -> None:
        self._live.stop()


def screen_for(no_colour: bool) -> Screen:
    """The display that suits the standard error stream."""
    if not sys.stderr.isatty():
        return Lines()
    from rich.console import Console  # imported late, since every cluster job loads this plugin

    console = Console(stderr=True, no_color=no_colour or None)
    return Terminal(console) if console.is_interactive else Lines()
