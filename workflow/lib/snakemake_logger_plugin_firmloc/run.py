"""What a user needs to know of a run: how far it is, its warnings, and why it failed."""

import threading
import time
from dataclasses import dataclass

from snakemake_logger_plugin_firmloc.job_logs import entries, error_in, stamp
from snakemake_logger_plugin_firmloc.screens import Lines, Screen, Status

# With the lines of progress, these keep any run under 300 lines.
_MOST_LINES_TOLD = 120
_MOST_LINES_OF_FAILURES = 80
_SECONDS_BETWEEN_LOOKS = 0.5

_NO_MESSAGE = (
    "It stopped without a message of its own. If the lines above do not say why, it was probably "
    "interrupted, or killed for want of memory or time. Run again, with fewer cores if need be."
)


@dataclass
class Job:
    name: str
    log: str | None
    doing: str = ""
    log_seen: int | None = None


class Run:
    """Follows the jobs through their logs, which a cluster's jobs write too."""

    def __init__(self, screen: Screen) -> None:
        self.begun = False
        self._screen = screen
        self._lock, self._ended = threading.RLock(), threading.Event()
        self._done, self._total, self._started = 0, 0, time.monotonic()
        self._full_log: str | None = None
        self._running: dict[int, Job] = {}
        self._failed: dict[int, tuple[Job, str]] = {}
        self._failed_command = ""
        self._told: set[str] = set()
        self._lines_left = _MOST_LINES_TOLD

    def begin(self, total: int, full_log: str | None) -> None:
        with self._lock:
            self._total, self._full_log = total, full_log
            if not self.begun:
                self.begun = True
                if full_log:
                    self.tell(f"The full log is {full_log}")
                threading.Thread(target=self._watch, daemon=True).start()

    def advance(self, done: int, total: int) -> None:
        self._done, self._total = done, total

    def job_started(self, number: int, job: Job) -> None:
        job.log_seen = stamp(job.log)  # an earlier run's log may still be there
        with self._lock:
            self._running[number] = job
            if number in self._failed:
                self.tell(f"Trying the job {job.name} again.")

    def job_finished(self, number: int) -> None:
        with self._lock:
            self._failed.pop(number, None)  # a retry succeeded
            if job := self._running.pop(number, None):
                self._read_log(job)

    def job_failed(self, number: int, job: Job, executor_says: str) -> None:
        with self._lock:
            job = self._running.pop(number, job)
            self._read_log(job)
            message = error_in(job.log) or f"{executor_says.strip()}\n{_NO_MESSAGE}".lstrip()
            self._failed[number] = (job, message)

    def group_failed(self, members: dict[int, Job], cluster_log: str | None) -> None:
        """Jobs that share a cluster job fail together. Any that says why is the one to blame."""
        with self._lock:
            blamed = [number for number, job in members.items() if error_in(job.log)]
            hint = f"The cluster's log is {cluster_log}" if cluster_log else ""
            for number, job in members.items():
                self.job_failed(number, job, hint)
                if blamed and number not in blamed:
                    del self._failed[number]

    def command_failed(self, text: str) -> None:
        """Snakemake's account of a failure, which matters only if the job gave none."""
        self._failed_command = text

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
        with self._lock:
            if self._ended.is_set():
                return
            self._ended.set()
            self._screen.close()
            if self.begun:
                self._screen.say(f"{self._status()}.")
            if self._failed:
                if any(_NO_MESSAGE in message for _, message in self._failed.values()):
                    self.tell(self._failed_command)
                Lines().say(_failures(list(self._failed.values())))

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


def _failures(failed: list[tuple[Job, str]]) -> str:
    """Each message once, with the jobs that gave it and the log of the first."""
    by_message: dict[str, list[Job]] = {}
    for job, message in failed:
        by_message.setdefault(message, []).append(job)
    lines: list[str] = []
    for number, (message, (job, *others)) in enumerate(by_message.items()):
        room = _MOST_LINES_OF_FAILURES - len(lines)
        if room <= 0:
            left = sum(map(len, list(by_message.values())[number:]))
            return "\n".join([f"\n{left} more jobs failed than those below.", *lines])
        alike = f", and {len(others)} more in the same way" if others else ""
        text = message.splitlines()
        if len(text) > room:  # a message ends with its cure
            text = [*text[:room], "(the log has the rest)", text[-1]]
        lines += ["", f"The job {job.name} failed{alike}:", *text]
        if job.log:
            lines.append(f"Its log is {job.log}")
    return "\n".join(lines)
