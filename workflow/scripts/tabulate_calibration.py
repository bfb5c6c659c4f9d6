import pandas as pd

from firmloc.experiments.calibration_table import calibration_table
from firmloc.experiments.inflation import inflation_table
from firmloc.study.records.spreadsheet import write_csv
from firmloc.study.records.storage import read_record
from firmloc.study.running.jobs import running

with running(snakemake) as job:
    trials = [trial for path in job.input for trial in read_record(path)["trials"]]
    level, with_papers_tests = job.params.significance, job.params.replicates > 0
    write_csv(calibration_table(pd.DataFrame(trials), level, with_papers_tests), job.output.tests)
    write_csv(inflation_table(trials, level), job.output.inflation)
