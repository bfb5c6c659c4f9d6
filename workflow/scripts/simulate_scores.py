from firmloc.study.fit import read_sector, scores_stage
from firmloc.support.logs import running

with running(snakemake) as job:
    sector, batch = read_sector(job.input.sector), range(*job.params.batch)
    scores_stage(sector, batch=batch, **job.params.settings).save(job.output[0])
