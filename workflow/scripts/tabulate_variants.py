from pathlib import Path

from firmloc.report.method_tables import variants_table
from firmloc.report.typeset import write_table
from firmloc.study.records.optional_methods import VariantsRecord
from firmloc.study.running.jobs import running

with running(snakemake) as job:
    records = [VariantsRecord.load(path) for path in job.input]
    table = variants_table(job.wildcards.target, records)
    write_table(table, Path(job.output[0]).parent, records[0].synthetic)
