"""The log and the progress display of one job."""

import logging
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

from firmloc.errors import FirmlocError

T = TypeVar("T")
log = logging.getLogger("firmloc")

_SECONDS_BETWEEN_REPORTS = 15.0
_PROGRESS = logging.INFO + 5
logging.addLevelName(_PROGRESS, "PROGRESS")


@contextmanager
def logged(path: str) -> Iterator[None]:
    """Keep a job's log in `path`, and show its progress, warnings and errors on the console."""
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    file = logging.FileHandler(path, mode="w", encoding="utf-8")
    file.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s"))
    console = logging.StreamHandler()
    console.setFormatter(logging.Formatter("%(levelname)s: %(message)s"))
    console.setLevel(_PROGRESS)
    logging.basicConfig(handlers=[file, console], force=True)
    logging.captureWarnings(True)
    log.setLevel(logging.INFO)
    log.info("started")
    try:
        yield
    except FirmlocError as error:
        log.error("%s", error)
        sys.exit(1)
    except Exception:
        log.exception("the job failed")
        sys.exit(1)
    log.info("finished")


def progress(items: Iterable[T], task: str, total: int | None = None) -> Iterator[T]:
    """Pass items through, with a line now and then: bars of parallel jobs would overwrite."""
    started = reported = time.monotonic()
    for done, item in enumerate(items, start=1):
        yield item
        now = time.monotonic()
        if now - reported >= _SECONDS_BETWEEN_REPORTS:
            reported = now
            share = f"{done} of {total}" if total else f"{done} done"
            log.log(_PROGRESS, "%s: %s after %.0f s", task, share, now - started)
