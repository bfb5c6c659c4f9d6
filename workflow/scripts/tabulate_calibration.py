import pandas as pd

from firmloc.experiments.calibration_table import calibration_table
from firmloc.study.records.spreadsheet import write_csv
from firmloc.study.records.storage import read_record
from firmloc.study.running.jobs import running

with running(snakemake) as job:
    trials = pd.DataFrame([trial for path in job.input for trial in read_record(path)["trials"]])
    write_csv(calibration_table(trials, job.params.significance), job.output[0])
