from running import job

from firmloc.experiments.synthetic.files import write_synthetic
from firmloc.study.jobs import logged

with logged(job.log[0]):
    write_synthetic(job.params.synthetic, job.params.seed, **dict(job.output.items()))
