from firmloc.estimators.chi2.settings import Chi2Settings
from firmloc.study.records.storage import write_record
from firmloc.study.running.jobs import running
from firmloc.study.stages.nonlinear import nonlinear_stage
from firmloc.study.stages.sector import read_sector

with running(snakemake) as job:
    sector = read_sector(job.input[0])
    settings = Chi2Settings(**job.params.chi2)
    record = nonlinear_stage(
        sector, significance=job.params.significance, settings=settings, **job.params.settings
    )
    write_record(job.output[0], record.to_record())
