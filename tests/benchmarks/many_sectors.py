"""The 289 sectors of ZIP Business Patterns, without the variants, against 20 of them."""

import json
import os
import tempfile
from pathlib import Path

import yaml
from whole_runs import CHECKOUT, compile_kernels, workflow

from firmloc.io.storage import read_record

RAW_DIR = Path(os.getenv("FIRMLOC_RAW_DIR", CHECKOUT.parent / "shared/data/us")).resolve()


def compare(scratch):
    given = yaml.safe_load((CHECKOUT / "config/us-zbp-2012.yaml").read_text())
    del given["comparisons"]
    (file := scratch / "study.json").write_text(json.dumps(given))

    def study(name, *settings):
        config = ("--configfile", file)
        cost = workflow(scratch / name, 2, *config, "--config", f"raw_dir={RAW_DIR}", *settings)
        index = read_record(scratch / name / "results/us-zbp-2012/data/index.json")
        return cost, index["sectors"]

    whole, sectors = study("all")
    # Evenly spaced by size, so that the 20 are like the 289.
    by_size = sorted(sectors, key=lambda sector: sector["plants"])
    some = [by_size[int((i + 0.5) * len(by_size) / 20)] for i in range(20)]
    part, _ = study("some", f"sectors={json.dumps([sector['code'] for sector in some])}")
    plants = [sum(sector["plants"] for sector in group) for group in (sectors, some)]
    ratio = whole.seconds / part.seconds
    yield (
        f"ZBP: time of {len(sectors)} sectors over 20; per sector, per plant",
        f"{ratio * 20 / len(sectors):.2f}, {ratio * plants[1] / plants[0]:.2f}",
        "at most 1.2",
    )
    measured = f"{whole.seconds / 60:.1f} min, {whole.gigabytes:.2f} GB"
    yield f"ZBP: {len(sectors)} sectors on two cores", measured, "at most 2 GB"


def run():
    if not RAW_DIR.is_dir():
        yield "ZBP", "not run: set FIRMLOC_RAW_DIR to its raw files", ""
        return
    with tempfile.TemporaryDirectory() as scratch:
        compile_kernels(Path(scratch))
        yield from compare(Path(scratch))
