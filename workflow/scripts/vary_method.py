from firmloc.estimators.estimates import Chi2Settings
from firmloc.study.fit import read_sector
from firmloc.study.optional_fits import variants_stage
from firmloc.support.logs import running

with running(snakemake) as job:
    sector, chi2 = read_sector(job.input[0]), Chi2Settings(**job.params.chi2)
    record = variants_stage(sector, job.wildcards.target, configured=chi2, **job.params.settings)
    record.save(job.output[0])
