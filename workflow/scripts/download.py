from running import job

from firmloc.data.files.download import download
from firmloc.study.jobs import logged

with logged(job.log[0]):
    download(job.params.source, job.output[0], job.params.contact)
