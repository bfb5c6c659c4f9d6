"""Reading the logs that `firmloc.study.running.jobs.logged` writes."""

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
    found = entries(log)
    return Entry("INFO", "started") in found and Entry("INFO", "finished") not in found
