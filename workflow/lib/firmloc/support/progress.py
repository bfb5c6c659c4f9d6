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


class Progress:
    """Logs a line now and then: the bars of parallel jobs would overwrite each other."""

    def __init__(self, task: str, total: int | None = None) -> None:
        self._task, self._total, self._done = task, total, 0
        self._started = self._reported = time.monotonic()

    def advance(self) -> None:
        self._done += 1
        now = time.monotonic()
        if now - self._reported >= _SECONDS_BETWEEN_REPORTS:
            self._reported = now
            share = f"{self._done} of {self._total}" if self._total else f"{self._done} done"
            log.log(PROGRESS, "%s: %s after %.0f s", self._task, share, now - self._started)


def progress(items: Iterable[T], task: str, total: int | None = None) -> Iterator[T]:
    meter = Progress(task, total)
    for item in items:
        yield item
        meter.advance()
