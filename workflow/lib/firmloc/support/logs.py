"""A job's log, and the progress of long loops. The display of a run reads both."""

import errno
import gc
import logging
import os
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from firmloc.support.errors import FirmlocError

T = TypeVar("T")

WORKING = logging.INFO + 4  # how far a task has got: the next such line outdates it
PROGRESS = logging.INFO + 5  # something that the user should read
logging.addLevelName(WORKING, "WORKING")
logging.addLevelName(PROGRESS, "PROGRESS")
log = logging.getLogger("firmloc")

_SECONDS_BETWEEN_REPORTS = 5.0
_DISK_FULL = "The disk is full. Free some space and run again: finished results are kept."
_UNFORESEEN = (
    "firmloc did not foresee this. `snakemake --cores 1 check_data` may find a cause in the data. "
    "If it does not, please report the fault, with the job's log."
)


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


@contextmanager
def running(job: Any) -> Iterator[Any]:
    """The body of a script, which passes in the global `snakemake` that Snakemake gives it."""
    with logged(job.log[0]):
        _require_library_of(Path(job.scriptdir))
        # A process runs one job, so a search for garbage among its modules would only waste time.
        # Python makes several, and the longest as it ends.
        gc.freeze()
        yield job
    gc.freeze()


def _require_library_of(scripts: Path) -> None:
    """The rules hash the library beside their scripts, so no other copy may make a result."""
    hashed, imported = scripts.parent / "lib" / "firmloc", Path(__file__).parents[1]
    if hashed.is_dir() and not hashed.samefile(imported):
        raise FirmlocError(
            f"This job imported the firmloc in {imported}, but its rules belong to the one in "
            f"{hashed}. Under conda, add --conda-not-block-search-path-envvars to the command. "
            "Otherwise uninstall the first."
        )


@contextmanager
def logged(path: str) -> Iterator[None]:
    """Keep a job's log in `path`. Unless a display shows it, the console gets what matters."""
    console = logging.StreamHandler()
    console.setFormatter(logging.Formatter("%(levelname)s: %(message)s"))
    console.setLevel(WORKING)
    logging.basicConfig(handlers=[console], force=True)
    logging.captureWarnings(True)
    logging.raiseExceptions = False  # a log that cannot be written must not bury the real error
    log.setLevel(logging.INFO)
    try:
        Path(path).parent.mkdir(parents=True, exist_ok=True)
        file = logging.FileHandler(path, mode="w", encoding="utf-8")
        file.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s"))
        logging.getLogger().addHandler(file)
        if os.getenv("FIRMLOC_DISPLAY"):
            logging.getLogger().removeHandler(console)
        log.info("started")
        yield
    except KeyboardInterrupt:
        log.error("It was interrupted. Run the same command again: finished results are kept.")
        sys.exit(1)
    except Exception as error:
        if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
            logging.getLogger().addHandler(console)  # the log may have no room for this
            log.error(_DISK_FULL)
        elif isinstance(error, FirmlocError):
            log.error("%s", error)
        else:
            log.exception("%s: %s\n%s", type(error).__name__, error, _UNFORESEEN)
        sys.exit(1)
    log.info("finished")
