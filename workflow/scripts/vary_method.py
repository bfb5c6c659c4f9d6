from firmloc.estimators.estimates import Chi2Settings
from firmloc.study.fit import read_sector
from firmloc.study.jobs import running
from firmloc.study.optional_fits import variants_stage

with running(snakemake) as job:
    sector, own = read_sector(job.input[0]), Chi2Settings(**job.params.chi2)
    record = variants_stage(sector, job.wildcards.target, own=own, **job.params.settings)
    record.save(job.output[0])
