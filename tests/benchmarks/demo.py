"""The demo on one core, on two, in one process, and as the paper would have run it."""

import json
import shutil
import tempfile
from pathlib import Path

from simulator import plain_step
from timing import PAPERS_EVALUATIONS
from whole_runs import compile_kernels, cost_of, workflow

from firmloc.estimators.linear import fit_polya
from firmloc.io.storage import read_record
from firmloc.model.polya import relaxation_steps
from firmloc.study.fit import read_sector

STATISTICS = (
    "analyse_sector",
    "fit_linear",
    "fit_nonlinear",
    "simulate_scores",
    "summarise_sector",
)


def papers_procedure(results):
    """Seconds on a plain loop: a run of 3/r steps for each sample, at each c that is tried."""
    total = 0.0
    for file in (results / "data/sectors").glob("*.json"):
        sector = read_sector(file)
        summary = read_record(results / "sectors" / file.stem / "summary.json")
        a, counts = fit_polya(sector.counts, sector.design).a, sector.counts
        runs = (1 + summary["replicates"]) * PAPERS_EVALUATIONS
        steps = 3 * relaxation_steps(a, 1.0, int(counts.sum()))
        total += runs * steps * plain_step(a, counts, 0.0)
    return total


def tables(results):
    return {file.name: file.read_bytes() for file in (results / "tables").iterdir()}


def compare(scratch):
    two = workflow(scratch / "two", 2)
    one = workflow(folder := scratch / "one", 1, "--skip-script-cleanup")
    shutil.rmtree(folder / "results")
    alone = cost_of(folder, Path(__file__).with_name("replay.py"), ".snakemake/scripts")
    assert tables(folder / "results/demo") == tables(scratch / "two/results/demo")
    by_rule = json.loads(alone.printed.splitlines()[-1])
    ours = sum(by_rule.get(rule, 0) for rule in STATISTICS)
    theirs = papers_procedure(folder / "results/demo")
    yield (
        f"Demo's statistics over the papers' procedure, with {PAPERS_EVALUATIONS} evaluations",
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


def run():
    with tempfile.TemporaryDirectory() as scratch:
        compile_kernels(Path(scratch))
        yield from compare(Path(scratch))
