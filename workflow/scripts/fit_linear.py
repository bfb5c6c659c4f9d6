from firmloc.study.records.storage import write_record
from firmloc.study.running.jobs import running
from firmloc.study.stages.linear import linear_stage
from firmloc.study.stages.sector import read_sector

with running(snakemake) as job:
    sector = read_sector(job.input[0])
    write_record(job.output[0], linear_stage(sector, **job.params.settings).to_record())
