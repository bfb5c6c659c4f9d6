from firmloc.ingest.build import check_data
from firmloc.support.logs import PROGRESS, log, running

with running(snakemake) as job:
    log.log(PROGRESS, "%s", check_data(job.params.study))
    for name, variant in job.params.variants.items():
        log.log(PROGRESS, "Checking the variant %s.", name)
        log.log(PROGRESS, "%s: %s", name, check_data(variant))
