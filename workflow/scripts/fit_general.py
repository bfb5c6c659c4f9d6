from firmloc.io.storage import write_record
from firmloc.study.fit import general_stage, read_sector
from firmloc.study.jobs import running
from firmloc.study.records import ZoneCentres

with running(snakemake) as job:
    general = general_stage(
        sector=read_sector(job.input.sector),
        centres=ZoneCentres.load(job.input.centres) if job.input.centres else None,
        seed=job.params.settings["seed"],
        significance=job.params.significance,
    )
    write_record(job.output[0], general.to_record())
