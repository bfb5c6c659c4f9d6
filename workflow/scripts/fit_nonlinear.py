from firmloc.study.fit import nonlinear_stage, read_sector
from firmloc.support.logs import running

with running(snakemake) as job:
    nonlinear_stage(read_sector(job.input.sector), **job.params.settings).save(job.output[0])
