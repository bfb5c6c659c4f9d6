from running import job

from firmloc.study.jobs import logged
from firmloc.synthetic.files import write_synthetic

with logged(job.log[0]):
    write_synthetic(job.params.synthetic, job.params.seed, **dict(job.output.items()))
