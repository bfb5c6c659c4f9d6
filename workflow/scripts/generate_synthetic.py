from firmloc.experiments.synthetic import write_synthetic
from firmloc.support.logs import running

with running(snakemake) as job:
    write_synthetic(job.params.synthetic, job.params.seed, **dict(job.output.items()))
