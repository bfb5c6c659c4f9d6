from firmloc.estimators.estimates import Chi2Settings
from firmloc.ingest.spec import CovariateSpec
from firmloc.study.optional_fits import known_a_stage
from firmloc.study.records import SectorData
from firmloc.support.logs import running

with running(snakemake) as job:
    data, settings = SectorData.load(job.input[0]), Chi2Settings(**job.params.chi2)
    covariate, seed = CovariateSpec.from_entry(job.params.covariate), job.params.settings["seed"]
    record = known_a_stage(data, job.params.zones, covariate, job.params.grid, seed, settings)
    record.save(job.output[0])
