from firmloc.estimators.chi2.settings import Chi2Settings
from firmloc.study.records.data import SectorData
from firmloc.study.records.storage import write_record
from firmloc.study.running.jobs import running
from firmloc.study.stages.known_a import known_a_stage, with_zones_left_out

with running(snakemake) as job:
    data, settings = SectorData.load(job.input[0]), Chi2Settings(**job.params.chi2)
    seed = job.params.settings["seed"]
    record = known_a_stage(data, job.params.covariate, job.params.grid, seed, settings)
    if len(data.zones) < job.params.zones:
        record = with_zones_left_out(record)
    write_record(job.output[0], record.to_record())
