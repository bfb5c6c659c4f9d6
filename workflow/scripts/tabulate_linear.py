from pathlib import Path

import pandas as pd

from firmloc.report.tables import indices_table, linear_tables
from firmloc.report.typeset import write_table
from firmloc.study.indices import Sampling, benchmark_of, indices_stage
from firmloc.study.records import LinearRecord
from firmloc.support.logs import progress, running

with running(snakemake) as job:
    fits = [LinearRecord.load(path) for path in job.input.fits]
    settings = job.params.indices
    zones, counts = pd.read_parquet(job.input.zones), pd.read_parquet(job.input.counts)
    all_plants = pd.read_parquet(job.input.all_plants)["plants"]
    benchmark, indices = benchmark_of(settings.get("benchmark"), zones, all_plants), []
    for fit in progress(fits, "indices"):
        code = fit.sector
        herfindahl = settings.get("herfindahl", {}).get(code)
        sampling = Sampling.of(code, job.params.sampling)
        indices.append(indices_stage(fit, counts[code].to_numpy(), benchmark, herfindahl, sampling))
    for table in (*linear_tables(fits, zones, counts), indices_table(indices)):
        write_table(table, Path(job.output[0]).parent, fits[0].synthetic)
