from pathlib import Path

from firmloc.io.storage import read_record
from firmloc.report.optional_tables import truth_table
from firmloc.report.tables import result_tables
from firmloc.report.typeset import write_table
from firmloc.study.summary import read_summary
from firmloc.support.logs import running

with running(snakemake) as job:
    summaries = [read_summary(path) for path in job.input.summaries]
    tables = list(result_tables(summaries))
    if job.input.truth:
        tables.append(truth_table(summaries, read_record(job.input.truth)["sectors"]))
    for table in tables:
        write_table(table, Path(job.output[0]).parent, summaries[0].synthetic)
