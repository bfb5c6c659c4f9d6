from firmloc.study.jobs import running
from firmloc.study.stages.summary import summary_stage
from firmloc.study.storage import read_record, write_record

with running(snakemake) as job:
    linear, nonlinear = read_record(job.input.linear), read_record(job.input.nonlinear)
    batches = [read_record(path) for path in job.input.scores]
    general = read_record(job.input.general)
    summary = summary_stage(linear, nonlinear, batches, job.params.significance, general)
    write_record(job.output[0], summary)
