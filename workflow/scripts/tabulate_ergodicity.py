from pathlib import Path

from firmloc.report.assumption_tables import ergodicity_table
from firmloc.report.typeset import write_table
from firmloc.study.records.optional_methods import ErgodicityRecord
from firmloc.study.running.jobs import running

with running(snakemake) as job:
    records = [ErgodicityRecord.load(path) for path in job.input]
    write_table(ergodicity_table(records), Path(job.output[0]).parent, records[0].synthetic)
