from firmloc.io.storage import write_record
from firmloc.study.fit import read_sector, scores_stage
from firmloc.study.jobs import running

with running(snakemake) as job:
    sector = read_sector(job.input[0])
    record = scores_stage(sector, job.params.settings["seed"], range(*job.params.replicates))
    write_record(job.output[0], record.to_record())
