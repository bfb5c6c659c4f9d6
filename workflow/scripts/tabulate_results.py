from pathlib import Path

from firmloc.report.result_tables import result_tables
from firmloc.report.typeset import write_table
from firmloc.study.records.storage import read_record
from firmloc.study.records.summary import read_summary
from firmloc.study.running.jobs import running

with running(snakemake) as job:
    summaries = [read_summary(path) for path in job.input.summaries]
    truth = read_record(job.input.truth) if job.input.truth else None
    for table in result_tables(summaries, truth):
        write_table(table, Path(job.output[0]).parent, summaries[0].synthetic)
