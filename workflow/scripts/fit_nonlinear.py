from firmloc.estimators.estimates import Chi2Settings
from firmloc.io.storage import write_record
from firmloc.study.fit import nonlinear_stage, read_sector
from firmloc.study.jobs import running

with running(snakemake) as job:
    sector = read_sector(job.input[0])
    settings = Chi2Settings(**job.params.chi2)
    record = nonlinear_stage(
        sector, significance=job.params.significance, settings=settings, **job.params.settings
    )
    write_record(job.output[0], record.to_record())
