from firmloc.io.storage import write_record
from firmloc.study.jobs import running
from firmloc.study.provenance import provenance
from firmloc.study.records import DataIndex

with running(snakemake) as job:
    index, params = DataIndex.load(job.input.index_file), job.params
    record = provenance(
        params.study, index, job.input.boundaries, params.sources, params.stages, params.packages
    )
    write_record(job.output[0], record)
