"""The last words of a run. Jobs write them, since Snakemake's own process may have no NumPy."""

import atexit
import sys
from pathlib import Path

_MOST_SECTORS = 3


def print_closing_words(results: Path, since: float) -> None:
    """Print `closing_words` at exit, so that they come after Snakemake's own last lines."""
    if text := closing_words(results, since):
        atexit.register(print, printable(text), flush=True)


def printable(text: str) -> str:
    """The text, with a question mark for each character that the terminal lacks."""
    encoding = sys.stdout.encoding or "utf-8"
    return text.encode(encoding, "replace").decode(encoding)


def closing_words(results: Path, since: float) -> str:
    """The fullest summary written after the time `since`: the study's, or some sectors'."""
    for name in ("summary.txt", "findings.txt"):
        if files := _written_since(since, results, name):
            return files[0].read_text(encoding="utf-8")
    files = _written_since(since, results, "sectors/*/summary.txt")
    texts = [file.read_text(encoding="utf-8") for file in files]
    if len(texts) <= _MOST_SECTORS:
        return "\n\n".join(texts)
    return f"The findings of {len(files)} sectors are in {results / 'sectors/*/summary.txt'}"


def _written_since(since: float, folder: Path, pattern: str) -> list[Path]:
    return sorted(file for file in folder.glob(pattern) if file.stat().st_mtime > since)
