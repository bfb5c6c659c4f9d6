"""Reading the logs that `firmloc.study.running.jobs.logged` writes."""

import re
from pathlib import Path
from typing import NamedTuple

_ENTRY_START = re.compile(r"^\d{4}-\d\d-\d\d [\d:,]+ ([A-Z]+) ", re.M)


class Entry(NamedTuple):
    level: str
    text: str


def entries(log: str | None) -> list[Entry]:
    """Empty if the log is missing, or is another workflow's."""
    try:
        content = Path(log).read_text(encoding="utf-8", errors="replace") if log else ""
    except OSError:
        return []
    _, *parts = _ENTRY_START.split(content[: content.rfind("\n") + 1])
    levels, texts = parts[::2], parts[1::2]
    return [Entry(level, text.rstrip()) for level, text in zip(levels, texts, strict=True)]


def stamp(log: str | None) -> int | None:
    """Changes when the log does."""
    try:
        return Path(log).stat().st_mtime_ns if log else None
    except OSError:
        return None


def error_in(log: str | None) -> str | None:
    """The job's last words. A traceback is for the maintainers, and stays in the log."""
    errors = [entry.text for entry in entries(log) if entry.level == "ERROR"]
    return errors[-1].partition("\nTraceback (most recent call last)")[0] if errors else None
