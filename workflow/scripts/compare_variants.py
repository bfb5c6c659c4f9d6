from pathlib import Path

from firmloc.report.comparison import comparison_table
from firmloc.report.comparison_chart import draw_comparison
from firmloc.report.style import save
from firmloc.report.typeset import write_table
from firmloc.study.records.findings import StudyFindings
from firmloc.study.records.storage import read_record
from firmloc.study.running.jobs import running

with running(snakemake) as job:
    studies = [StudyFindings.from_record(read_record(path)) for path in job.input]
    synthetic = any(study.synthetic for study in studies)
    write_table(comparison_table(studies), Path(job.output[0]).parent, synthetic)
    save(draw_comparison(studies), job.output.figure, job.output.vector)
