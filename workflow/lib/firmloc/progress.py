"""Progress of long loops, through `logging`."""

import logging
import time
from collections.abc import Iterable, Iterator
from typing import TypeVar

T = TypeVar("T")

PROGRESS = logging.INFO + 5
logging.addLevelName(PROGRESS, "PROGRESS")
log = logging.getLogger("firmloc")

_SECONDS_BETWEEN_REPORTS = 15.0


def progress(items: Iterable[T], task: str, total: int | None = None) -> Iterator[T]:
    """Pass items through, with a line now and then: bars of parallel jobs would overwrite."""
    started = reported = time.monotonic()
    for done, item in enumerate(items, start=1):
        yield item
        now = time.monotonic()
        if now - reported >= _SECONDS_BETWEEN_REPORTS:
            reported = now
            share = f"{done} of {total}" if total else f"{done} done"
            log.log(PROGRESS, "%s: %s after %.0f s", task, share, now - started)
