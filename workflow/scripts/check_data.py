from running import job

from firmloc.ingest.checking import check_data
from firmloc.progress import PROGRESS, log
from firmloc.study.jobs import logged

with logged(job.log[0]):
    log.log(PROGRESS, "%s", check_data(job.params.study))
