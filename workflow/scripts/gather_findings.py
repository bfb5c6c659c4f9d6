from firmloc.io.storage import write_record
from firmloc.study.findings import ComparedStudy, data_warnings, read_fits
from firmloc.study.records import DataIndex
from firmloc.support.logs import running

with running(snakemake) as job:
    index, records = DataIndex.load(job.input.index_file), read_fits(job.input.sectors)
    warnings = data_warnings(index, job.input.outlines)
    write_record(job.output[0], ComparedStudy.of(index, records, warnings).to_record())
