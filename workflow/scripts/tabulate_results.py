from pathlib import Path

from running import job

from firmloc.report.result_tables import result_tables
from firmloc.report.typeset import write_table
from firmloc.study.jobs import logged
from firmloc.study.storage import read_record

with logged(job.log[0]):
    summaries = [read_record(path) for path in job.input.summaries]
    truth = read_record(job.input.truth) if job.input.truth else None
    for table in result_tables(summaries, truth):
        write_table(table, Path(job.output[0]).parent, summaries[0]["synthetic"])
