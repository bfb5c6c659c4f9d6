from firmloc.study.records.areas import SavedAreas
from firmloc.study.running.jobs import running
from firmloc.study.stages.boundaries import save_boundaries

with running(snakemake) as job:
    areas, synthetic = SavedAreas.load(job.input.areas)
    save_boundaries(job.params.boundaries, areas, synthetic, *job.output)
