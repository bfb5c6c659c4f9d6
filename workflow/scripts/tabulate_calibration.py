import pandas as pd

from firmloc.experiments.calibration_table import calibration_table
from firmloc.study.jobs import running
from firmloc.study.spreadsheet import write_csv
from firmloc.study.storage import read_record

with running(snakemake) as job:
    trials = pd.DataFrame([trial for path in job.input for trial in read_record(path)["trials"]])
    write_csv(calibration_table(trials, job.params.significance), job.output[0])
