import pandas as pd

from firmloc.experiments.calibration import calibration_table, inflation_table
from firmloc.io.storage import read_record, write_csv
from firmloc.support.logs import running

with running(snakemake) as job:
    trials = [trial for path in job.input for trial in read_record(path)["trials"]]
    level, with_papers_tests = job.params.significance, job.params.replicates > 0
    write_csv(calibration_table(pd.DataFrame(trials), level, with_papers_tests), job.output.tests)
    write_csv(inflation_table(trials, level), job.output.inflation)
