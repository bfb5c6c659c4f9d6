import pandas as pd

from firmloc.io.layers import read_own_layer
from firmloc.report.predictions import write_predictions
from firmloc.study.findings import GeneralRecord
from firmloc.study.records import LinearRecord
from firmloc.support.logs import running

with running(snakemake) as job:
    fits = [LinearRecord.load(path) for path in job.input.fits]
    generals = [GeneralRecord.load(path) for path in job.input.generals]
    zones = pd.read_parquet(job.input.zones)
    write_predictions(read_own_layer(job.input.shapes), zones, fits, generals, job.output[0])
