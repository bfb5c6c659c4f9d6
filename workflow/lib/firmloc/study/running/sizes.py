"""The memory and time that a sector's jobs ask of a cluster. Each has a margin of several times."""

import math
from functools import lru_cache
from pathlib import Path

from firmloc.study.records.storage import read_record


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
