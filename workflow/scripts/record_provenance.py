from running import job

from firmloc.study.jobs import logged
from firmloc.study.provenance import provenance
from firmloc.study.storage import read_record, write_record

with logged(job.log[0]):
    index, params = read_record(job.input.index_file), job.params
    write_record(
        job.output[0],
        provenance(params.study, index, job.input.boundaries, params.sources, params.stages),
    )
