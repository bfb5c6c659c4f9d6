from firmloc.data.files.download import download
from firmloc.study.running.jobs import running

with running(snakemake) as job:
    download(job.params.source, job.output[0], job.params.contact)
