from pathlib import Path

from running import job

from firmloc.report.method_tables import variants_table
from firmloc.report.typeset import write_table
from firmloc.study.jobs import logged
from firmloc.study.storage import read_record

with logged(job.log[0]):
    records = [read_record(path) for path in job.input]
    table = variants_table(job.wildcards.target, records)
    write_table(table, Path(job.output[0]).parent, records[0]["synthetic"])
