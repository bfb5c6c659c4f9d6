from firmloc.study.data_records import DataIndex
from firmloc.study.jobs import running
from firmloc.study.provenance import provenance
from firmloc.study.storage import write_record

with running(snakemake) as job:
    index, params = DataIndex.load(job.input.index_file), job.params
    write_record(
        job.output[0],
        provenance(params.study, index, job.input.boundaries, params.sources, params.stages),
    )
