from pathlib import Path

from running import job

from firmloc.report.method_tables import known_a_table
from firmloc.report.typeset import write_table
from firmloc.study.jobs import logged
from firmloc.study.storage import read_record

with logged(job.log[0]):
    records = [read_record(path) for path in job.input]
    write_table(known_a_table(records), Path(job.output[0]).parent, records[0]["synthetic"])
