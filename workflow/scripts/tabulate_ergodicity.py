from pathlib import Path

from firmloc.report.assumption_tables import ergodicity_table
from firmloc.report.typeset import write_table
from firmloc.study.jobs import running
from firmloc.study.storage import read_record

with running(snakemake) as job:
    records = [read_record(path) for path in job.input]
    write_table(ergodicity_table(records), Path(job.output[0]).parent, records[0]["synthetic"])
