from firmloc.study.records.data import SectorData, ZoneCentres
from firmloc.study.records.storage import write_record
from firmloc.study.running.jobs import running
from firmloc.study.stages.general import general_stage
from firmloc.study.stages.sector import as_sector

with running(snakemake) as job:
    data = SectorData.load(job.input.sector)
    general = general_stage(
        sector=as_sector(data),
        centres=ZoneCentres.load(job.input.centres) if job.input.centres else None,
        seed=job.params.settings["seed"],
        significance=job.params.significance,
        data_flags=data.flags,
    )
    write_record(job.output[0], general.to_record())
