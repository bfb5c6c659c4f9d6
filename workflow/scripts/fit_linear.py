from firmloc.study.fit import linear_stage, read_sector
from firmloc.study.jobs import running

with running(snakemake) as job:
    linear_stage(read_sector(job.input.sector), **job.params.settings).save(job.output[0])
