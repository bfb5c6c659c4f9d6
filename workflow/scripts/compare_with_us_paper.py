from pathlib import Path

from firmloc.report.typeset import write_table
from firmloc.report.us_paper import us_paper_tables
from firmloc.support.logs import running

with running(snakemake) as job:
    for table in us_paper_tables(job.input.indexes, job.params.years):
        write_table(table, Path(job.output[0]).parent, job.params.synthetic)
