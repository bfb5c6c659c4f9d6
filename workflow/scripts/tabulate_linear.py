from pathlib import Path

import pandas as pd

from firmloc.io.storage import write_csv
from firmloc.report.regression import write_regression
from firmloc.report.tables import (
    covariates_table,
    indices_table,
    linear_table,
    predictions_frame,
    sectors_table,
)
from firmloc.report.typeset import write_table
from firmloc.study.indices import Sampling, benchmark_of, indices_stage
from firmloc.study.records import LinearRecord
from firmloc.study.summary import SectorFits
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
    folder, synthetic, codes = Path(job.output[0]).parent, fits[0].synthetic, list(zones["zone"])
    described = sectors_table(fits, codes), covariates_table(zones)
    for table in (linear_table(fits), *described, indices_table(indices)):
        write_table(table, folder, synthetic)
    write_regression([SectorFits(fit, None) for fit in fits], folder)
    predictions = predictions_frame(fits, codes)
    write_csv(
        predictions.assign(data="synthetic") if synthetic else predictions, job.output.predictions
    )
