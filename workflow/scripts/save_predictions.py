import pandas as pd

from firmloc.data.files.layers import read_own_layer
from firmloc.report.predictions import write_predictions
from firmloc.study.general_record import GeneralRecord
from firmloc.study.jobs import running
from firmloc.study.storage import read_record

with running(snakemake) as job:
    fits = [read_record(path) for path in job.input.fits]
    generals = [GeneralRecord.from_record(read_record(path)) for path in job.input.generals]
    zones = pd.read_parquet(job.input.zones)
    write_predictions(read_own_layer(job.input.shapes), zones, fits, generals, job.output[0])
