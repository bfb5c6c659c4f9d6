from firmloc.study.records.data import SectorData, ZoneCentres
from firmloc.study.records.storage import write_record
from firmloc.study.running.jobs import running
from firmloc.study.stages.general import general_stage
from firmloc.study.stages.sector import as_sector
from firmloc.support.progress import progress

with running(snakemake) as job:
    centres = ZoneCentres.load(job.input.centres) if job.input.centres else None
    paths, records = job.input.sectors, []
    for path, seed in progress(zip(paths, job.params.seeds, strict=True), "sectors", len(paths)):
        data = SectorData.load(path)
        fit = general_stage(as_sector(data), centres, seed, job.params.significance, data.flags)
        records.append(fit.without_residuals().to_record())
    write_record(job.output[0], {"synthetic": data.synthetic, "sectors": records})
