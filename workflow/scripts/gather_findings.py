from firmloc.io.storage import write_record
from firmloc.study.findings import gather_findings, read_fits
from firmloc.study.jobs import running
from firmloc.study.records import DataIndex, ZoneOutlines

with running(snakemake) as job:
    findings = gather_findings(
        index=DataIndex.load(job.input.index_file),
        sectors=read_fits(job.input.sectors),
        map_warnings=ZoneOutlines.load(job.input.outlines).warnings if job.input.outlines else [],
    )
    write_record(job.output[0], findings.to_record())
