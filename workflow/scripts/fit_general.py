from firmloc.study.records.data import ZoneCentres
from firmloc.study.records.storage import write_record
from firmloc.study.running.jobs import running
from firmloc.study.stages.general import general_stage
from firmloc.study.stages.sector import read_sector

with running(snakemake) as job:
    general = general_stage(
        sector=read_sector(job.input.sector),
        centres=ZoneCentres.load(job.input.centres) if job.input.centres else None,
        seed=job.params.settings["seed"],
        significance=job.params.significance,
    )
    write_record(job.output[0], general.to_record())
