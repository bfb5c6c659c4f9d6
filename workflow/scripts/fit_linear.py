from running import job

from firmloc.study.jobs import logged
from firmloc.study.stages.linear import linear_stage
from firmloc.study.stages.sector import as_sector
from firmloc.study.storage import read_record, write_record

with logged(job.log[0]):
    sector = as_sector(read_record(job.input[0]))
    write_record(job.output[0], linear_stage(sector, **job.params.settings))
