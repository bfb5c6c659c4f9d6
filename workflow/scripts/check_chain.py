from firmloc.study.fit import read_sector
from firmloc.study.optional_fits import ergodicity_stage
from firmloc.study.records import NonlinearRecord
from firmloc.support.logs import running

with running(snakemake) as job:
    sector = read_sector(job.input.data)
    nonlinear = NonlinearRecord.load(job.input.nonlinear)
    record = ergodicity_stage(sector, nonlinear.c_chi2, **job.params.settings)
    record.save(job.output[0])
