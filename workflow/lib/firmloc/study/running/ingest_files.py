"""Making ingest run again when any file that it wrote is lost.

Snakemake reruns a job only for an output that another job asks for. It does not know of ingest's
undeclared files, and a checkpoint that lacks a declared one gives later jobs the input `<TBD>`.
"""

import os
import time
from collections.abc import Iterable
from pathlib import Path

from firmloc.study.records.storage import read_record
from firmloc.support.disk import write_text

_MARKERS = Path(".snakemake", "firmloc", "losses")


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
    """An input for ingest, which is renewed whenever one of `files` is missing."""
    marker = _MARKERS / f"{study}.txt"
    if lost := [str(file) for file in files if not Path(file).exists()]:
        # Snakemake overlooks a newer input whose content is the same, so the time goes in.
        write_text(marker, "\n".join([f"Missing at {time.time()}:", *lost, ""]))
    elif not marker.exists():
        write_text(marker, "")
        os.utime(marker, (0, 0))  # older than any result
    return marker.as_posix()
