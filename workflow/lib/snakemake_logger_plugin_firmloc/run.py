"""What a user needs to know of a run: how far it is, its warnings, and why it failed."""

import threading
import time
from dataclasses import dataclass, field, replace

from snakemake_logger_plugin_firmloc.failures import (
    Failure,
    entries,
    error_in,
    explain,
    is_cut_short,
    listed,
    stamp,
    whole_logs,
)
from snakemake_logger_plugin_firmloc.screens import Lines, Screen, Status

# With the lines of progress and of failed jobs, these keep any run under 300 lines.
_MOST_LINES_TOLD = 120
_MOST_LINES_OF_ERRORS = 30
_SECONDS_BETWEEN_LOOKS = 0.5


@dataclass
class Job:
    """A job's name and logs, and what it last said that it was doing."""

    name: str
    logs: list[str]
    doing: str = ""
    log_seen: float | None = None
    earlier_logs: dict[str, float] = field(default_factory=dict)  # their stamps at submission

    @property
    def current_logs(self) -> list[str]:
        """The job's logs, without an earlier run's, which stay until a cluster's job starts."""
        stale = [log for log, then in self.earlier_logs.items() if stamp(log) == then]
        return [log for log in self.logs if log not in stale]

    @property
    def log(self) -> str | None:
        """The job's own log. A cluster's log comes after it."""
        return next(iter(self.current_logs), None)


class Run:
    """Follows the jobs through their logs, which a cluster's jobs write too."""

    def __init__(self, screen: Screen, shows_failed_logs: bool = False) -> None:
        self.begun = False
        self._screen, self._shows_failed_logs = screen, shows_failed_logs
        self._lock, self._ended = threading.RLock(), threading.Event()
        self._done, self._total, self._started = 0, 0, time.monotonic()
        self._running: dict[int, Job] = {}
        self._failed: dict[int, Failure] = {}
        self._errors: list[str] = []
        self._told: set[str] = set()
        self._lines_left = _MOST_LINES_TOLD

    def begin(self, total: int, full_log: str | None) -> None:
        """Start to show the progress of `total` jobs."""
        with self._lock:
            self._total = total
            if not self.begun:
                self.begun = True
                if full_log:
                    self.tell(f"The full log is {full_log}")
                threading.Thread(target=self._watch, daemon=True).start()

    def advance(self, done: int, total: int) -> None:
        """Note how many jobs are done. The total grows once the sectors are known."""
        self._done, self._total = done, total

    def job_started(self, number: int, job: Job, submitted: float = 0.0) -> None:
        """Follow this job's log from here on."""
        for log in job.logs:
            # A quick job may have written before its event arrives, and file times are coarse.
            if (changed := stamp(log)) is not None and changed < submitted - 1:
                job.earlier_logs[log] = changed
        with self._lock:
            self._running[number] = job
            if number in self._failed:
                self.tell(f"Trying the job {job.name} again.")

    def job_finished(self, number: int) -> None:
        """Tell what the job last logged, and forget it."""
        with self._lock:
            self._failed.pop(number, None)  # a retry succeeded
            if job := self._running.pop(number, None):
                self._read_log(job)

    def job_failed(self, number: int, job: Job, snakemake_says: str) -> None:
        """Keep the reason for the end of the run, unless a retry succeeds."""
        with self._lock:
            job = replace(self._running.pop(number, job), logs=job.logs)
            self._read_log(job)
            reason = explain(job.log, snakemake_says)
            self._failed[number] = Failure(job.name, job.current_logs, reason)

    def group_failed(self, members: dict[int, Job], cluster_logs: list[str]) -> None:
        """Blame a group's failure on a job that says why it failed, or that was cut short."""
        with self._lock:
            logs = {number: self._running.get(number, job).log for number, job in members.items()}
            blamed = [number for number, log in logs.items() if error_in(log)]
            blamed = blamed or [number for number, log in logs.items() if is_cut_short(log)]
            hint = f"The cluster's log is {cluster_logs[0]}" if cluster_logs else ""
            for number, job in members.items():
                written = [log for log in job.logs if stamp(log) is not None]
                self.job_failed(number, Job(job.name, written + cluster_logs), hint)
                if blamed and number not in blamed:
                    del self._failed[number]

    def error(self, text: str) -> None:
        """An error that belongs to no job. It waits for the end, where no warning can hide it."""
        with self._lock:
            if not self.begun:
                self._screen.say(text)
            elif text not in self._errors:
                self._errors.append(text)

    def tell(self, text: str) -> None:
        """Say each thing once, for as long as there is room."""
        with self._lock:
            if not self.begun:
                self._screen.say(text)
            elif text not in self._told and self._lines_left > 0:
                self._told.add(text)
                lines = text.splitlines()
                self._screen.say("\n".join(lines[: self._lines_left]))
                self._lines_left -= len(lines)
                if self._lines_left <= 0:
                    self._screen.say("There is more to read, in the logs of the jobs and the run.")

    def end(self) -> None:
        """Close the display, and say what went wrong."""
        with self._lock:
            if self._ended.is_set():
                return
            self._ended.set()
            self._screen.close()
            if self.begun:
                self._screen.say(f"{self._status()}.")
            failures = list(self._failed.values())
            if failures and self._shows_failed_logs:
                self._screen.say(whole_logs(failures))
            if lines := "\n".join(self._errors).splitlines():
                if len(lines) > _MOST_LINES_OF_ERRORS:
                    lines[_MOST_LINES_OF_ERRORS:] = ["(the full log has the rest)"]
                self._screen.say("\n".join(["", *lines]))
            if failures:
                Lines().say(listed(failures))

    def _watch(self) -> None:
        while not self._ended.wait(_SECONDS_BETWEEN_LOOKS):
            with self._lock:
                if self._ended.is_set():
                    return
                for job in self._running.values():
                    if (now := stamp(job.log)) != job.log_seen:
                        job.log_seen = now
                        self._read_log(job)
                self._screen.show(self._status())

    def _read_log(self, job: Job) -> None:
        for level, text in entries(job.log):
            if level == "WORKING":
                job.doing = text
            elif level == "PROGRESS":
                self.tell(text)
            elif level == "WARNING":
                self.tell(f"WARNING: {text}")

    def _status(self) -> Status:
        jobs = self._running.values()
        running = [f"{job.name} ({job.doing})" if job.doing else job.name for job in jobs]
        return Status(self._done, self._total, time.monotonic() - self._started, running)
