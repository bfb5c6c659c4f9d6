from pathlib import Path

from firmloc.report.optional_tables import known_a_table
from firmloc.report.typeset import write_table
from firmloc.study.records import KnownARecord
from firmloc.support.logs import running

with running(snakemake) as job:
    records = [KnownARecord.load(path) for path in job.input]
    write_table(known_a_table(records), Path(job.output[0]).parent, records[0].synthetic)
