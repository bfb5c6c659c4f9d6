from pathlib import Path

from firmloc.report.optional_tables import variants_table
from firmloc.report.typeset import write_table
from firmloc.study.records import VariantsRecord
from firmloc.support.logs import running

with running(snakemake) as job:
    records = [VariantsRecord.load(path) for path in job.input]
    table = variants_table(job.wildcards.target, records)
    write_table(table, Path(job.output[0]).parent, records[0].synthetic)
