from firmloc.study.fit import general_stage, read_sector
from firmloc.support.logs import running

with running(snakemake) as job:
    sector = read_sector(job.input.sector, job.input.centres)
    general_stage(sector, **job.params.settings).save(job.output[0])
