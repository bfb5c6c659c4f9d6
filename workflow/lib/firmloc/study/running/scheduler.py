"""What firmloc changes in the process that runs Snakemake, where no setting of its does the job."""

import atexit
import compileall
import os
import re
import sys
from pathlib import Path
from typing import Any

from firmloc.support.progress import announce

_SAFE_IN_ANY_SHELL = re.compile(r"[\w@+:./\\~-]+")
# Grow in huge pages, and keep up to 256 MB of freed arrays for the next ones.
_ALLOCATOR = {"hugetlb": 1, "top_pad": 2**24, "mmap_threshold": 2**25, "trim_threshold": 2**28}


def name_python_safely() -> None:
    """Snakemake puts `sys.executable` into shell commands unquoted, so a space fails every job.

    A bare name that comes first on the PATH needs no quotes, whatever the shell, and would go on
    working if Snakemake added them.
    """
    python = Path(sys.executable)
    if not _SAFE_IN_ANY_SHELL.fullmatch(sys.executable) and python.is_absolute():
        os.environ["PATH"] = os.pathsep.join([str(python.parent), os.getenv("PATH", os.defpath)])
        sys.executable = python.name


def drop_default_rate_limit(workflow: Any) -> None:
    """Under a limit, each finished job leaves a timer that wakes the scheduler every second until
    the run ends, and a few hundred of them fill a core. No run here starts 100 jobs a second, but
    the setting `max-jobs-per-timespan` has no value that means no limit."""
    try:
        limiter = workflow.scheduler.job_rate_limiter
        if limiter and (limiter.max_jobs, limiter.timespan) == (100, 1):
            workflow.scheduler.job_rate_limiter = None
    except AttributeError:
        announce(
            "firmloc could not switch off this Snakemake's limit on jobs a second. "
            "The results are the same, but a long run may be slower."
        )


def compile_library() -> None:
    """As pip would have. Containers often tell Python to save no bytecode as it imports, and then
    every job of a checkout would parse the library again."""
    if sys.dont_write_bytecode:
        compileall.compile_dir(Path(__file__).parents[2], quiet=2)


def let_jobs_reuse_memory() -> None:
    """By default glibc returns each large array to the system, and the next must ask for its pages
    again. This spares the larger jobs most of their page faults. Other C libraries ignore it."""
    tunables = ":".join(f"glibc.malloc.{name}={value}" for name, value in _ALLOCATOR.items())
    os.environ.setdefault("GLIBC_TUNABLES", tunables)


def print_last(text: str) -> None:
    """Print once Snakemake has had its say. What the console cannot show becomes a `?`."""
    encoding = sys.stdout.encoding or "utf-8"
    atexit.register(print, text.encode(encoding, "replace").decode(encoding), flush=True)
