"""Ingest of a 3-million-row CBP file, against a bare `pandas.read_csv` of the same file."""

import resource
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd

from firmloc.ingest.build import build_zone_table
from firmloc.io.notices import Notices
from firmloc.study.ingest import save_zone_table

COUNTIES, CODES = 3_000, 1_000
HEADER = (
    "fipstate,fipscty,naics,empflag,emp_nf,emp,qp1_nf,qp1,ap_nf,ap,est,n1_4,n5_9,n10_19,n20_49,"
    "n50_99,n100_249,n250_499,n500_999,n1000,n1000_1,n1000_2,n1000_3,n1000_4,censtate,cencty\n"
)


def write_cbp(path: Path) -> int:
    """Synthetic counts in the county layout. Return their sum."""
    rng, total = np.random.default_rng(0), 0
    with path.open("w", encoding="ascii") as file:
        file.write(HEADER)
        for county in range(COUNTIES):
            area = f'"{1 + county // 60:02d}","{1 + county % 60:03d}"'
            plants, pay = rng.geometric(0.2, CODES), rng.integers(1, 99_999, CODES)
            total += int(plants.sum())
            file.writelines(
                f'{area},"{311000 + code}","","G",{9 * n},"G",{p // 4},"G",{p},{n},{n},'
                f"{'0,' * 12}{area}\n"
                for code, (n, p) in enumerate(zip(plants.tolist(), pay.tolist(), strict=True))
            )
    return total


def read_bare(path: Path) -> int:
    return int(pd.read_csv(path)["est"].sum())


def ingest(path: Path) -> int:
    config = {"study": "benchmark", "counts": {"path": str(path), "preset": "cbp"}}
    notices = Notices()
    table = build_zone_table(config, notices)
    save_zone_table(table, config, notices, [str(path)], path.parent / "results")
    return int(table.counts.plants.to_numpy().sum())


def measure(reader: Callable[[Path], int], path: Path) -> tuple[int, float, float]:
    """Plants read, seconds, and the process's peak memory in GB."""
    start = time.perf_counter()
    plants = reader(path)
    seconds = time.perf_counter() - start
    unit = 1 if sys.platform == "darwin" else 1024
    return plants, seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e9


def run() -> list[tuple[str, str, str]]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "cbp.txt"
        total = write_cbp(path)
        # A process for each reader, so that each peak is its own.
        with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
            bare_plants, bare, _ = pool.submit(measure, read_bare, path).result()
            plants, seconds, peak = pool.submit(measure, ingest, path).result()
    if not total == bare_plants == plants:
        raise RuntimeError(f"Wrote {total} plants; pandas read {bare_plants}, ingest {plants}.")
    what = f"Ingest of {COUNTIES * CODES:,} CBP rows"
    ratio = f"{seconds / bare:.2f} ({seconds:.1f} s against {bare:.1f} s)"
    return [
        (f"{what}, time over pandas.read_csv", ratio, "at most 3"),
        (f"{what}, peak memory", f"{peak:.2f} GB", "under 2 GB"),
    ]


if __name__ == "__main__":
    for row in run():
        print(*row, sep=" | ")
