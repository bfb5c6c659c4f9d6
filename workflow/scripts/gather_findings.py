from firmloc.study.data_records import DataIndex, ZoneOutlines
from firmloc.study.general_record import GeneralRecord
from firmloc.study.jobs import running
from firmloc.study.storage import write_record
from firmloc.study.study_findings import gather_findings

with running(snakemake) as job:
    findings = gather_findings(
        index=DataIndex.load(job.input.index_file),
        sectors=[GeneralRecord.load(path) for path in job.input.sectors],
        map_warnings=ZoneOutlines.load(job.input.outlines).warnings if job.input.outlines else [],
    )
    write_record(job.output[0], findings.to_record())
