from firmloc.data.ingest.areas import Areas
from firmloc.study.jobs import running
from firmloc.study.stages.boundaries import save_boundaries
from firmloc.study.storage import read_record

with running(snakemake) as job:
    areas = read_record(job.input.areas)
    synthetic = areas.pop("synthetic")
    save_boundaries(job.params.boundaries, Areas(**areas), synthetic, *job.output)
