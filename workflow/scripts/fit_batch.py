from firmloc.io.storage import write_record
from firmloc.study.fit import as_sector, general_stage
from firmloc.study.records import SectorData, ZoneCentres
from firmloc.support.logs import progress, running

with running(snakemake) as job:
    centres = ZoneCentres.load(job.input.centres) if job.input.centres else None
    sectors, records = zip(job.input.sectors, job.params.settings, strict=True), []
    for path, settings in progress(sectors, "sectors", len(job.input.sectors)):
        fit = general_stage(as_sector(SectorData.load(path), centres), **settings)
        records.append(fit.without_residuals().to_record())
    write_record(job.output[0], {"synthetic": fit.synthetic, "sectors": records})
