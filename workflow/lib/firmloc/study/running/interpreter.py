"""A Python whose path has a space in it, as in a clone under `My Documents`."""

import os
import re
import sys
from pathlib import Path

_SAFE_IN_ANY_SHELL = re.compile(r"[\w@+:./\\~-]+")


def name_python_safely() -> None:
    """If this Python's path needs quotes in a shell, call it by its bare name instead.

    Snakemake puts `sys.executable` into shell commands unquoted, and has no setting for it. A bare
    name that comes first on the PATH would go on working if Snakemake added the quotes.
    """
    python = Path(sys.executable)
    if not _SAFE_IN_ANY_SHELL.fullmatch(sys.executable) and python.is_absolute():
        os.environ["PATH"] = os.pathsep.join([str(python.parent), os.getenv("PATH", os.defpath)])
        sys.executable = python.name
