from firmloc.ingest.spec import AreaFileSpec
from firmloc.study.boundaries import save_boundaries
from firmloc.study.ingest import SavedAreas
from firmloc.support.logs import running

with running(snakemake) as job:
    areas, synthetic = SavedAreas.load(job.input.areas)
    save_boundaries(AreaFileSpec.from_entry(job.params.boundaries), areas, synthetic, *job.output)
