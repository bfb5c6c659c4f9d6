"""What Snakemake's own process needs: batches, resources, lost files and a run's closing words.

That process may have no NumPy, so jobs write the closing words and it only prints them.
"""

import atexit
import math
import os
import re
import sys
import time
from collections.abc import Iterable, Mapping
from functools import lru_cache
from pathlib import Path

from firmloc.io.storage import read_record
from firmloc.support.disk import write_text

_ZONES_IN_A_BATCH = 16_000  # over all its sectors: about ten seconds of general fits
_MARKERS = Path(".snakemake", "firmloc", "losses")
_MOST_SECTORS = 3
_SAFE_IN_ANY_SHELL = re.compile(r"[\w@+:./\\~-]+")


def batch_count(items: int, size: int) -> int:
    """How many batches of at most `size` hold this many items."""
    return math.ceil(items / size)


def batch_limits(items: int, size: int, batch: int) -> tuple[int, int]:
    """The start and stop of one batch's items, as for `range`."""
    return batch * size, min((batch + 1) * size, items)


def sector_batches(sizes: Mapping[str, tuple[int, int]]) -> list[list[str]]:
    """The sectors' folders in runs of about equal work. `sizes` has each one's zones and plants."""
    folders, zones = list(sizes), max((zones for zones, _ in sizes.values()), default=1)
    size = max(_ZONES_IN_A_BATCH // zones, 1)
    return [folders[start : start + size] for start in range(0, len(folders), size)]


def index_sizes(index: str) -> dict[str, tuple[int, int]]:
    """Zones and plants by sector folder. Empty before ingest has run."""
    path = Path(index)
    return _read_sizes(path, path.stat().st_mtime_ns) if path.is_file() else {}


@lru_cache(maxsize=16)
def _read_sizes(path: Path, _changed: int) -> dict[str, tuple[int, int]]:
    index = read_record(path)
    return {sector["folder"]: (index["zones"], sector["plants"]) for sector in index["sectors"]}


def memory_mb(
    stage: str, zones: int, plants: int, replicates: int, bootstrap: int, occupancy: str
) -> int:
    """The megabytes to ask for, for one stage of one sector."""
    if stage == "general":
        return 700 + zones // 30
    if stage != "nonlinear":
        return 600 + zones // 100 + bootstrap // 500
    return 800 + zones // 10 + replicates // 200 + (plants // 20_000) * (occupancy == "simulation")


def minutes(
    stage: str, zones: int, plants: int, replicates: int, bootstrap: int, occupancy: str
) -> int:
    """The minutes to ask for, for one stage of one sector."""
    fits = {
        "linear": bootstrap,
        "general": 4000,
        "scores": 2 * min(replicates, 2500),
        "nonlinear": 20_000 + replicates,
    }
    fits["combined"] = sum(fits.values())
    seconds = 5e-6 * zones * fits.get(stage, 0)
    if stage in ("nonlinear", "combined") and occupancy == "simulation":
        # 65 chains of 3 N (1 + N/A) steps, where N/A can be as large as √N.
        seconds += 65 * 3 * plants * (1 + math.sqrt(plants)) * 40e-9
    return 5 + math.ceil(seconds / 60)


def undeclared_files(results: Path, placebo_folders: Iterable[str]) -> list[Path]:
    """The files that ingest writes beside its declared outputs, as far as its index tells."""
    data = results / "data"
    index = read_record(data / "index.json") if (data / "index.json").is_file() else {}
    return [
        data / "areas.json",
        *(data / "sectors" / f"{sector['folder']}.json" for sector in index.get("sectors", [])),
        *(data / "placebos" / f"{folder}.json" for folder in placebo_folders),
        *(results / name for name in index.get("optional_files", [])),
    ]


def is_of_unknown_origin(results: Path) -> bool:
    """Whether there are results, but no record in `.snakemake` of how anything was made."""
    has_records = any(Path(".snakemake").glob("metadata*/*")) or _MARKERS.exists()
    return (results / "sectors").is_dir() and not has_records


def loss_marker(study: str, files: Iterable[str | Path]) -> str:
    """An input for ingest, which is renewed whenever one of `files` is missing.

    Snakemake reruns a job only for an output that another job asks for. It does not know of the
    undeclared files, and a checkpoint that lacks a declared one gives later jobs the input `<TBD>`.
    """
    marker = _MARKERS / f"{study}.txt"
    if lost := [str(file) for file in files if not Path(file).exists()]:
        # Snakemake overlooks a newer input whose content is the same, so the time goes in.
        write_text(marker, "\n".join([f"Missing at {time.time()}:", *lost, ""]))
    elif not marker.exists():
        write_text(marker, "")
        os.utime(marker, (0, 0))  # older than any result
    return marker.as_posix()


def print_closing_words(results: Path, since: float) -> None:
    """Print `latest_summary` at exit, so that they come after Snakemake's own last lines."""
    if text := latest_summary(results, since):
        atexit.register(print, for_terminal(text), flush=True)


def for_terminal(text: str) -> str:
    """The text, with a question mark for each character that the terminal lacks."""
    encoding = sys.stdout.encoding or "utf-8"
    return text.encode(encoding, "replace").decode(encoding)


def latest_summary(results: Path, since: float) -> str:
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


def name_python_safely() -> None:
    """If this Python's path needs quotes in a shell, call it by its bare name instead.

    Snakemake puts `sys.executable` into shell commands unquoted, and has no setting for it. A bare
    name that comes first on the PATH would go on working if Snakemake added the quotes.
    """
    python = Path(sys.executable)
    if not _SAFE_IN_ANY_SHELL.fullmatch(sys.executable) and python.is_absolute():
        os.environ["PATH"] = os.pathsep.join([str(python.parent), os.getenv("PATH", os.defpath)])
        sys.executable = python.name
