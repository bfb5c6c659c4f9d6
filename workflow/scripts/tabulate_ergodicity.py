from pathlib import Path

from firmloc.report.optional_tables import ergodicity_table
from firmloc.report.typeset import write_table
from firmloc.study.records import ErgodicityRecord
from firmloc.support.logs import running

with running(snakemake) as job:
    records = [ErgodicityRecord.load(path) for path in job.input]
    write_table(ergodicity_table(records), Path(job.output[0]).parent, records[0].synthetic)
