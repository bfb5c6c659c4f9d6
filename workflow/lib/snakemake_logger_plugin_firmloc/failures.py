"""Why jobs failed, from the logs that `firmloc.support.logs.logged` writes."""

import os
import re
from pathlib import Path
from typing import NamedTuple

_ENTRY_START = re.compile(r"^\d{4}-\d\d-\d\d [\d:,]+ ([A-Z]+) ", re.M)


class Entry(NamedTuple):
    """One message of a log, which may have several lines."""

    level: str
    text: str


def text_of(log: str | None) -> str:
    """A log's content, which is empty if the log is missing."""
    try:
        return Path(log).read_text(encoding="utf-8", errors="replace") if log else ""
    except OSError:
        return ""


def entries(log: str | None) -> list[Entry]:
    """A log's messages. There are none if it is missing, or is another workflow's."""
    content = text_of(log)
    _, *parts = _ENTRY_START.split(content[: content.rfind("\n") + 1])
    levels, texts = parts[::2], parts[1::2]
    return [Entry(level, text.rstrip()) for level, text in zip(levels, texts, strict=True)]


def stamp(log: str | None) -> float | None:
    """The time at which the log last changed, or None if it is missing."""
    try:
        with open(log or "", "rb") as file:  # on NFS, only opening a file refreshes its times
            return os.fstat(file.fileno()).st_mtime
    except OSError:
        return None


def error_in(log: str | None) -> str | None:
    """The job's last words. A traceback is for the maintainers, and stays in the log."""
    errors = [entry.text for entry in entries(log) if entry.level == "ERROR"]
    return errors[-1].partition("\nTraceback (most recent call last)")[0] if errors else None


def is_cut_short(log: str | None) -> bool:
    """Whether one of firmloc's jobs began this log and did not finish it."""
    lines = entries(log)
    return Entry("INFO", "started") in lines and Entry("INFO", "finished") not in lines


_MOST_LINES = 80
_LINES_OF_A_FOREIGN_LOG = 10
_SIGNALLED = re.compile(r"died with <Signals\.SIG(INT|KILL|TERM)|exit status (130|137|143)\b")
_KILLED = (
    "It stopped without a message of its own. If the lines above do not say why, it was probably "
    "interrupted, or killed for want of memory or time. Run again, with fewer cores if need be."
)
_SEE_ABOVE = "Whatever else it printed is above."


class Failure(NamedTuple):
    """A failed job's name, its logs, and the best account of why it failed."""

    name: str
    logs: list[str]
    message: str


def explain(log: str | None, snakemake_says: str) -> str:
    """The job's own last words if it has any, and otherwise what is known of its end."""
    if error := error_in(log):
        return error
    if is_cut_short(log) or _SIGNALLED.search(snakemake_says):
        return f"{snakemake_says}\n{_KILLED}".strip()
    last_lines = text_of(log).strip().splitlines()[-_LINES_OF_A_FOREIGN_LOG:]
    ending = ["Its log ends:", *last_lines] if last_lines else [_SEE_ABOVE]
    return "\n".join([snakemake_says, *ending]).strip()


def listed(failures: list[Failure]) -> str:
    """Each message once, with the jobs that gave it and the log of the first."""
    by_message: dict[str, list[Failure]] = {}
    for failure in failures:
        by_message.setdefault(failure.message, []).append(failure)
    lines: list[str] = []
    for number, (message, (first, *others)) in enumerate(by_message.items()):
        room = _MOST_LINES - len(lines)
        if room <= 0:
            left = sum(map(len, list(by_message.values())[number:]))
            jobs = "job" if left == 1 else "jobs"
            return "\n".join([f"\n{left} more {jobs} failed than those below.", *lines])
        alike = f", and {len(others)} more in the same way" if others else ""
        text = message.splitlines()
        if len(text) > room:  # a message ends with its cure
            text = [*text[:room], "(the log has the rest)", text[-1]]
        lines += ["", f"The job {first.name} failed{alike}:", *text]
        if first.logs:
            lines.append(f"Its log is {first.logs[0]}")
    return "\n".join(lines)


def whole_logs(failures: list[Failure]) -> str:
    """Every log of every failed job, as `--show-failed-logs` asks."""
    logs = dict.fromkeys(log for failure in failures for log in failure.logs)
    return "\n".join(f"\nThe log {log}:\n{text_of(log).rstrip() or '(empty)'}" for log in logs)
