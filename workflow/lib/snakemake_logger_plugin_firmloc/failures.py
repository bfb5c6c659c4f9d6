"""Why jobs failed, in the words with which a run ends."""

import re
from typing import NamedTuple

from snakemake_logger_plugin_firmloc.job_logs import error_in, is_cut_short, text_of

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
    if own := error_in(log):
        return own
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
