"""Progress of long loops, through `logging`."""

import logging
import sys
import time
from collections.abc import Iterable, Iterator
from functools import cache
from typing import TypeVar

T = TypeVar("T")

WORKING = logging.INFO + 4  # how far a task has got: the next such line outdates it
PROGRESS = logging.INFO + 5  # something that the user should read
logging.addLevelName(WORKING, "WORKING")
logging.addLevelName(PROGRESS, "PROGRESS")
log = logging.getLogger("firmloc")

_SECONDS_BETWEEN_REPORTS = 5.0


@cache
def announce(message: str) -> None:
    """Say something once, even to a caller of the library who has not set up `logging`."""
    if log.isEnabledFor(PROGRESS):
        log.log(PROGRESS, "%s", message)
    elif log.isEnabledFor(logging.WARNING):
        print(message, file=sys.stderr, flush=True)


class Progress:
    """Logs a line now and then: the bars of parallel jobs would overwrite each other."""

    def __init__(self, task: str, total: int | None = None) -> None:
        self._task, self._total, self._done = task, total, 0
        self._started = self._reported = time.monotonic()

    def advance(self) -> None:
        """Count one more item as done."""
        self._done += 1
        now = time.monotonic()
        if now - self._reported >= _SECONDS_BETWEEN_REPORTS:
            self._reported = now
            share = f"{self._done} of {self._total}" if self._total else f"{self._done} done"
            log.log(WORKING, "%s: %s after %.0f s", self._task, share, now - self._started)


def progress(items: Iterable[T], task: str, total: int | None = None) -> Iterator[T]:
    """Yield the items, and log now and then how many are done."""
    meter = Progress(task, total)
    for item in items:
        yield item
        meter.advance()
