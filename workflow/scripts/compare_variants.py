from pathlib import Path

from firmloc.io.storage import read_record
from firmloc.report.comparison import comparison_table, draw_comparison
from firmloc.report.style import save
from firmloc.report.typeset import write_table
from firmloc.study.findings import ComparedStudy
from firmloc.support.logs import running

with running(snakemake) as job:
    studies = [ComparedStudy.from_record(read_record(path)) for path in job.input]
    synthetic = any(study.synthetic for study in studies)
    write_table(comparison_table(studies), Path(job.output[0]).parent, synthetic)
    save(draw_comparison(studies), job.output.figure, job.output.vector)
