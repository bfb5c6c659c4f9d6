from firmloc.study.records.papers_model import NonlinearRecord
from firmloc.study.records.storage import write_record
from firmloc.study.running.jobs import running
from firmloc.study.stages.ergodicity import ergodicity_stage
from firmloc.study.stages.sector import read_sector

with running(snakemake) as job:
    sector = read_sector(job.input.data)
    nonlinear = NonlinearRecord.load(job.input.nonlinear)
    record = ergodicity_stage(sector, nonlinear.c_chi2, **job.params.settings)
    write_record(job.output[0], record.to_record())
