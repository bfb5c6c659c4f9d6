from firmloc.study.records.data import DataIndex
from firmloc.study.records.provenance import provenance
from firmloc.study.records.storage import write_record
from firmloc.study.running.jobs import running

with running(snakemake) as job:
    index, params = DataIndex.load(job.input.index_file), job.params
    record = provenance(
        params.study, index, job.input.boundaries, params.sources, params.stages, params.packages
    )
    write_record(job.output[0], record)
