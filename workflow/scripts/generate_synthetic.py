from firmloc.experiments.demo import write_synthetic
from firmloc.study.jobs import running

with running(snakemake) as job:
    write_synthetic(job.params.synthetic, job.params.seed, **dict(job.output.items()))
