from running import job

from firmloc.study.jobs import logged
from firmloc.study.stages.general import general_stage
from firmloc.study.stages.sector import as_sector
from firmloc.study.storage import read_record, write_record

with logged(job.log[0]):
    general = general_stage(
        sector=as_sector(read_record(job.input.sector)),
        centres=read_record(job.input.centres) if job.input.centres else None,
        seed=job.params.settings["seed"],
        significance=job.params.significance,
    )
    write_record(job.output[0], general.to_record())
