"""The last words of a run. Jobs write them, since Snakemake's own process may have no NumPy."""

import atexit
import sys
from pathlib import Path

_MOST_SECTORS = 5  # a run of more was not after any one of them


def print_closing_words(results: Path, since: float) -> None:
    """Print the summary of the study, or else of its sectors, if written after the time `since`."""
    study = _written_since(since, results, "summary.txt")
    sectors = _written_since(since, results, "sectors/*/summary.txt")
    files = study or (sectors if len(sectors) <= _MOST_SECTORS else [])
    if text := "\n".join(file.read_text(encoding="utf-8") for file in files):
        encoding = sys.stdout.encoding or "utf-8"
        # At exit, so that they come after Snakemake's own last lines.
        atexit.register(print, text.encode(encoding, "replace").decode(encoding), flush=True)


def _written_since(since: float, folder: Path, pattern: str) -> list[Path]:
    return sorted(file for file in folder.glob(pattern) if file.stat().st_mtime > since)
