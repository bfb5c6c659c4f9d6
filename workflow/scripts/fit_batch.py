from firmloc.io.storage import write_record
from firmloc.study.fit import general_stage, read_sector
from firmloc.study.jobs import running
from firmloc.study.records import ZoneCentres
from firmloc.support.progress import progress

with running(snakemake) as job:
    centres = ZoneCentres.load(job.input.centres) if job.input.centres else None
    paths, records = job.input.sectors, []
    for path, seed in progress(zip(paths, job.params.seeds, strict=True), "sectors", len(paths)):
        fit = general_stage(read_sector(path), centres, seed, job.params.significance)
        records.append(fit.without_residuals().to_record())
    write_record(job.output[0], {"synthetic": fit.synthetic, "sectors": records})
