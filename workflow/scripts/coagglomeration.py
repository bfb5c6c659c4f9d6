from pathlib import Path

import pandas as pd

from firmloc.report.coagglomeration import coagglomeration_table, draw_coagglomeration
from firmloc.report.style import save
from firmloc.report.typeset import write_table
from firmloc.study.findings import GeneralRecord
from firmloc.study.indices import benchmark_of, coagglomeration_stage
from firmloc.support.logs import running

with running(snakemake) as job:
    zones, counts = pd.read_parquet(job.input.zones), pd.read_parquet(job.input.counts)
    all_plants = pd.read_parquet(job.input.all_plants)["plants"]
    records = (GeneralRecord.load(path) for path in job.input.fits)
    pairs = coagglomeration_stage(
        records, counts, benchmark_of(job.params.benchmark, zones, all_plants)
    )
    write_table(coagglomeration_table(pairs), Path(job.output.tables[0]).parent, pairs.synthetic)
    save(draw_coagglomeration(pairs), *job.output.figures)
