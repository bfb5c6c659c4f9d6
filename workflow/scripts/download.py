from firmloc.io.downloads import download
from firmloc.support.logs import running

with running(snakemake) as job:
    download(job.params.source, job.output[0], job.params.contact)
