from firmloc.study.records.data import DataIndex, ZoneOutlines
from firmloc.study.records.findings import gather_findings
from firmloc.study.records.general import read_fits
from firmloc.study.records.storage import write_record
from firmloc.study.running.jobs import running

with running(snakemake) as job:
    findings = gather_findings(
        index=DataIndex.load(job.input.index_file),
        sectors=read_fits(job.input.sectors),
        map_warnings=ZoneOutlines.load(job.input.outlines).warnings if job.input.outlines else [],
    )
    write_record(job.output[0], findings.to_record())
