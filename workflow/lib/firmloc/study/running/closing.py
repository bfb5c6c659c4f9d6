"""The last words of a run. Jobs write them, since Snakemake's own process may have no NumPy."""

import atexit
import sys
from pathlib import Path

_MOST_LINES = 20


def print_closing_words(results: Path, since: float) -> None:
    """Print `closing_words` at exit, so that they come after Snakemake's own last lines."""
    if text := closing_words(results, since):
        encoding = sys.stdout.encoding or "utf-8"
        atexit.register(print, text.encode(encoding, "replace").decode(encoding), flush=True)


def closing_words(results: Path, since: float) -> str:
    """The fullest summary written after the time `since`: the study's, or some sectors'."""
    for name in ("summary.txt", "findings.txt"):
        if files := _written_since(since, results, name):
            return files[0].read_text(encoding="utf-8")
    files = _written_since(since, results, "sectors/*/summary.txt")
    texts = [file.read_text(encoding="utf-8") for file in files]
    if len(texts) == 1 or len("\n".join(texts).splitlines()) <= _MOST_LINES:
        return "\n".join(texts)
    return f"The findings of {len(files)} sectors are in {results / 'sectors/*/summary.txt'}"


def _written_since(since: float, folder: Path, pattern: str) -> list[Path]:
    return sorted(file for file in folder.glob(pattern) if file.stat().st_mtime > since)
