from firmloc.study.records.storage import write_record
from firmloc.study.running.jobs import running
from firmloc.study.stages.scores import scores_stage
from firmloc.study.stages.sector import read_sector

with running(snakemake) as job:
    sector = read_sector(job.input[0])
    record = scores_stage(sector, job.params.settings["seed"], range(*job.params.replicates))
    write_record(job.output[0], record.to_record())
