from firmloc.study.jobs import running
from firmloc.study.stages.linear import linear_stage
from firmloc.study.stages.sector import read_sector
from firmloc.study.storage import write_record

with running(snakemake) as job:
    sector = read_sector(job.input[0])
    write_record(job.output[0], linear_stage(sector, **job.params.settings).to_record())
