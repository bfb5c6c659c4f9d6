from firmloc.io.storage import write_record
from firmloc.study.fit import linear_stage, read_sector
from firmloc.study.jobs import running

with running(snakemake) as job:
    sector = read_sector(job.input[0])
    write_record(job.output[0], linear_stage(sector, **job.params.settings).to_record())
