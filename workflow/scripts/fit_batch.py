from firmloc.study.records.data import ZoneCentres
from firmloc.study.records.storage import write_record
from firmloc.study.running.jobs import running
from firmloc.study.stages.general import general_stage
from firmloc.study.stages.sector import read_sector
from firmloc.support.progress import progress

with running(snakemake) as job:
    centres = ZoneCentres.load(job.input.centres) if job.input.centres else None
    paths, records = job.input.sectors, []
    for path, seed in progress(zip(paths, job.params.seeds, strict=True), "sectors", len(paths)):
        fit = general_stage(read_sector(path), centres, seed, job.params.significance)
        records.append(fit.without_residuals().to_record())
    write_record(job.output[0], {"synthetic": fit.synthetic, "sectors": records})
