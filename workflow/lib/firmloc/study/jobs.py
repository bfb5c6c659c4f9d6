"""The log of one job."""

import errno
import gc
import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from firmloc.support.errors import FirmlocError
from firmloc.support.progress import WORKING, log


@contextmanager
def logged(path: str) -> Iterator[None]:
    """Keep a job's log in `path`, and show its progress, warnings and errors on the console."""
    gc.freeze()  # what was imported stays, so no sweep need visit it
    gc.enable()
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
        log.info("started")
        yield
    except Exception as error:
        if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
            log.error("The disk is full. Free some space and run again: finished results are kept.")
        else:
            log.error("%s", error, exc_info=not isinstance(error, FirmlocError))
        sys.exit(1)
    log.info("finished")
    gc.freeze()  # spares the interpreter its last sweep
