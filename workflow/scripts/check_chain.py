from firmloc.study.jobs import running
from firmloc.study.records import NonlinearRecord
from firmloc.study.stages.ergodicity import ergodicity_stage
from firmloc.study.stages.sector import as_sector
from firmloc.study.storage import read_record, write_record

with running(snakemake) as job:
    sector = as_sector(read_record(job.input.data))
    nonlinear = NonlinearRecord.from_record(read_record(job.input.nonlinear))
    record = ergodicity_stage(sector, nonlinear.c_chi2, **job.params.settings)
    write_record(job.output[0], record.to_record())
