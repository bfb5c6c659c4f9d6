from firmloc.study.general_record import GeneralRecord
from firmloc.study.jobs import running
from firmloc.study.storage import read_record, write_record
from firmloc.study.study_findings import gather_findings

with running(snakemake) as job:
    findings = gather_findings(
        index=read_record(job.input.index_file),
        sectors=[GeneralRecord.from_record(read_record(path)) for path in job.input.sectors],
        map_warnings=read_record(job.input.outlines)["warnings"] if job.input.outlines else [],
    )
    write_record(job.output[0], findings.to_record())
