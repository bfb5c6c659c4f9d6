"""The log of one job. The display of a run reads it, in `snakemake_logger_plugin_firmloc`."""

import errno
import logging
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from firmloc.support.errors import FirmlocError
from firmloc.support.progress import WORKING, log

_DISK_FULL = "The disk is full. Free some space and run again: finished results are kept."
_UNFORESEEN = (
    "firmloc did not foresee this. `snakemake --cores 1 check_data` may find a cause in the data. "
    "If it does not, please report the fault, with the job's log."
)


@contextmanager
def running(job: Any) -> Iterator[Any]:
    """The body of a script, which passes in the global `snakemake` that Snakemake gives it."""
    with logged(job.log[0]):
        _require_library_of(Path(job.scriptdir))
        yield job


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
