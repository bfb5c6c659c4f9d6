from firmloc.study.jobs import running
from firmloc.study.stages.ergodicity import ergodicity_stage
from firmloc.study.stages.sector import as_sector
from firmloc.study.storage import read_record, write_record

with running(snakemake) as job:
    sector, c = as_sector(read_record(job.input.data)), read_record(job.input.nonlinear)["c_chi2"]
    write_record(job.output[0], ergodicity_stage(sector, c, **job.params.settings))
