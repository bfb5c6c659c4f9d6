from running import job

from firmloc.data.ingest.checking import check_data
from firmloc.study.jobs import logged
from firmloc.support.progress import PROGRESS, log

with logged(job.log[0]):
    log.log(PROGRESS, "%s", check_data(job.params.study))
