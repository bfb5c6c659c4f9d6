"""Print every benchmark, or those named, as a Markdown table."""

import os
import sys
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from multiprocessing import get_context

os.environ["OPENBLAS_NUM_THREADS"] = "1"
NAMES = ("papers_method", "exact_law", "ingest", "sorting", "demo", "many_sectors")


def print_rows(name):
    for row in import_module(name).run():
        print("|", " | ".join(row), "|", flush=True)


if __name__ == "__main__":
    print("| What | Measured | Target |\n|---|---|---|", flush=True)
    # A process for each, since a child's peak memory starts from its parent's.
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        for name in sys.argv[1:] or NAMES:
            pool.submit(print_rows, name).result()
