from firmloc.estimators.chi2.settings import Chi2Settings
from firmloc.study.records.storage import write_record
from firmloc.study.running.jobs import running
from firmloc.study.stages.robustness import variants_stage
from firmloc.study.stages.sector import read_sector

with running(snakemake) as job:
    sector, own = read_sector(job.input[0]), Chi2Settings(**job.params.chi2)
    record = variants_stage(sector, job.wildcards.target, own=own, **job.params.settings)
    write_record(job.output[0], record.to_record())
