"""Measure the figures of docs/speed.md and a few others, and print them as a Markdown table."""

import argparse
import os
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from multiprocessing import get_context

os.environ["OPENBLAS_NUM_THREADS"] = "1"
USUAL = (
    "simulator",
    "chi2_replicates",
    "linear_fit",
    "exact_law",
    "intervals",
    "general_model",
    "fit_sectors",
    "ingest",
    "sorting",
    "report_page",
    "demo",
    "last_release",
    "many_sectors",
)
OPT_IN = ("r_peers", "error_bars", "approximation", "population_elasticity", "last_release_cbp")


def print_rows(name):
    for row in import_module(name).run():
        print("|", " | ".join(row), "|", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    choices = f"{', '.join(USUAL)}, which all run if none is named; also {', '.join(OPT_IN)}"
    parser.add_argument("parts", nargs="*", help=choices)
    parts = parser.parse_args().parts or USUAL
    if unknown := set(parts) - {*USUAL, *OPT_IN}:
        parser.error(f"there is no part {min(unknown)}. The parts are {choices}")
    print("| What | Measured | Target |\n|---|---|---|", flush=True)
    # A process for each, since a child's peak memory starts from its parent's.
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        for name in parts:
            pool.submit(print_rows, name).result()
