"""The results of sectors that a study no longer has: kept, but not passing for current."""

from collections.abc import Collection, Iterator
from itertools import count
from pathlib import Path

from firmloc.support.disk import write_text

_EXPLANATION = """\
These are the results of sectors that the study no longer has. They may rest on older data or
settings. A sector that comes back takes its files from here, and what is out of date is then
computed again. The folder can be deleted at any time.
"""


def retire_others(results: Path, folders: Collection[str], synthetic: bool) -> list[str]:
    """Move other sectors' files to `retired`, and these sectors' back. Return the former."""
    retired, moved = results / "retired", set()
    for folder, path in _sector_files(retired):
        if folder in folders and not (results / path).exists():
            _move(retired / path, results / path)
    for folder, path in _sector_files(results):
        if folder not in folders:
            if (retired / path).exists():
                _move(retired / path, _unused(retired / "older", path))
            _move(results / path, retired / path)
            moved.add(folder)
    if moved:
        mark = "The data are synthetic.\n" if synthetic else ""
        write_text(retired / "README.txt", _EXPLANATION + mark)
    return sorted(moved)


def _sector_files(root: Path) -> Iterator[tuple[str, Path]]:
    """Each sector's folder of results, and its data. Hidden files are being written."""
    for path in sorted(root.glob("sectors/[!.]*")):
        if path.is_dir():
            yield path.name, path.relative_to(root)
    for path in sorted(root.glob("data/sectors/[!.]*.json")):
        yield path.stem, path.relative_to(root)


def _unused(root: Path, path: Path) -> Path:
    return next(new for n in count(1) if not (new := root / str(n) / path).exists())


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    source.rename(target)
