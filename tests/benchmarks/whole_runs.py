"""Whole Snakemake runs, start-up and drawing included."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
from papers_method import plain_loop
from timing import seconds

from firmloc.estimate.linear import fit_polya
from firmloc.model.polya import relaxation_steps
from firmloc.stages.sector import as_sector
from firmloc.study.storage import read_record

CHECKOUT = Path(__file__).resolve().parents[2]
RAW_DIR = Path(os.getenv("FIRMLOC_RAW_DIR", CHECKOUT.parent / "shared/data/us")).resolve()
STATISTICS = ("fit_linear", "fit_nonlinear", "simulate_scores", "summarise_sector")


class Cost(NamedTuple):
    seconds: float  # by the clock
    gigabytes: float  # of the largest process
    printed: str


def cost_of(folder, *arguments):
    started = time.perf_counter()
    with tempfile.TemporaryFile("w+") as log:
        command = [sys.executable, *map(str, arguments)]
        process = subprocess.Popen(command, cwd=folder, stdout=log, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
        log.seek(0)
        printed = log.read()
    assert status == 0, printed
    unit = 1 if sys.platform == "darwin" else 1024
    return Cost(time.perf_counter() - started, usage.ru_maxrss * unit / 1e9, printed)


def workflow(folder, cores, *arguments):
    folder.mkdir()
    snakemake = ("-m", "snakemake", "-s", CHECKOUT / "Snakefile", "--cores", cores)
    return cost_of(folder, *snakemake, *arguments)


def papers_procedure(results):
    """Seconds on a plain loop, and the mean grid: a 3/r run for each sample and each c tried."""
    total, grids = 0.0, []
    for file in (results / "data/sectors").glob("*.json"):
        sector = as_sector(read_record(file))
        summary = read_record(results / "sectors" / file.stem / "summary.json")
        a, counts = fit_polya(sector.counts, sector.design).a, sector.counts
        step = seconds(lambda a=a, n=counts: plain_loop(a, n, 50_000, 0.0)) / 50_000
        grids.append(summary["evaluations"])
        runs = (1 + summary["replicates"]) * grids[-1]
        total += runs * 3 * relaxation_steps(a, 1.0, int(counts.sum())) * step
    return total, np.mean(grids)


def tables(results):
    return {file.name: file.read_bytes() for file in (results / "tables").iterdir()}


def demo(scratch):
    workflow(scratch / "compiling", 2, "--config", "sectors=[20, 45, 62, 362]")
    two = workflow(scratch / "two", 2)
    one = workflow(folder := scratch / "one", 1, "--skip-script-cleanup")
    shutil.rmtree(folder / "results")
    alone = cost_of(folder, Path(__file__).with_name("replay.py"), ".snakemake/scripts")
    assert tables(folder / "results/demo") == tables(scratch / "two/results/demo")
    by_rule = json.loads(alone.printed.splitlines()[-1])
    ours = sum(by_rule[rule] for rule in STATISTICS)
    theirs, grid = papers_procedure(folder / "results/demo")
    yield (
        f"Demo's statistics over BGV17's procedure, on a grid of {grid:.0f}",
        f"{theirs / ours:,.0f} ({ours:.0f} s against {theirs / 86_400:,.0f} days)",
        "1,000",
    )
    yield (
        "Demo's time on one core, over the same work in one process",
        f"{one.seconds / alone.seconds:.2f} ({one.seconds:.0f} s against {alone.seconds:.0f} s)",
        "at most 2",
    )
    yield "Demo on two cores over one", f"{one.seconds / two.seconds:.2f}", "1.7"
    yield "Demo on two cores", f"{two.seconds:.0f} s, {two.gigabytes:.2f} GB", "at most 300 s, 2 GB"


def county_business_patterns(scratch):
    def study(name, *settings):
        config = ("--configfile", CHECKOUT / "config/us-cbp-2012-2016.yaml")
        cost = workflow(scratch / name, 2, *config, "--config", f"raw_dir={RAW_DIR}", *settings)
        index = read_record(scratch / name / "results/us-cbp-2012-2016/data/index.json")
        return cost, index["sectors"]

    whole, sectors = study("all")
    # Evenly spaced by size, so that the 20 are like the 289.
    by_size = sorted(sectors, key=lambda sector: sector["plants"])
    some = [by_size[int((i + 0.5) * len(by_size) / 20)] for i in range(20)]
    part, _ = study("some", f"sectors={json.dumps([sector['sector'] for sector in some])}")
    plants = [sum(sector["plants"] for sector in group) for group in (sectors, some)]
    ratio = whole.seconds / part.seconds
    yield (
        f"CBP: time of {len(sectors)} sectors over 20; per sector, per plant",
        f"{ratio * 20 / len(sectors):.2f}, {ratio * plants[1] / plants[0]:.2f}",
        "at most 1.3",
    )
    measured = f"{whole.seconds / 60:.0f} min, {whole.gigabytes:.2f} GB"
    yield f"CBP: {len(sectors)} sectors on two cores", measured, "at most 2 GB"


def run():
    with tempfile.TemporaryDirectory() as scratch:
        yield from demo(Path(scratch))
        if RAW_DIR.is_dir():
            yield from county_business_patterns(Path(scratch))
        else:
            yield "CBP", "not run: set FIRMLOC_RAW_DIR to its raw files", ""
