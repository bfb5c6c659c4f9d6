from firmloc.estimators.estimates import Chi2Settings
from firmloc.io.storage import write_record
from firmloc.study.jobs import running
from firmloc.study.optional_fits import known_a_stage, with_zones_left_out
from firmloc.study.records import SectorData

with running(snakemake) as job:
    data, settings = SectorData.load(job.input[0]), Chi2Settings(**job.params.chi2)
    seed = job.params.settings["seed"]
    record = known_a_stage(data, job.params.covariate, job.params.grid, seed, settings)
    if len(data.zones) < job.params.zones:
        record = with_zones_left_out(record)
    write_record(job.output[0], record.to_record())
