from pathlib import Path

import pandas as pd

from firmloc.report.linear_tables import linear_tables
from firmloc.report.typeset import write_table
from firmloc.study.jobs import running
from firmloc.study.storage import read_record

with running(snakemake) as job:
    fits = [read_record(path) for path in job.input.fits]
    zones, counts = pd.read_parquet(job.input.zones), pd.read_parquet(job.input.counts)
    all_plants = pd.read_parquet(job.input.all_plants)["plants"]
    for table in linear_tables(fits, zones, counts, job.params.indices, all_plants):
        write_table(table, Path(job.output[0]).parent, fits[0]["synthetic"])
