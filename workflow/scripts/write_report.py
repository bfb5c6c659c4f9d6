from pathlib import Path

from firmloc.report.page.render import Study, closing_of, render_report
from firmloc.study.records.data import DataIndex, ZoneOutlines
from firmloc.study.records.findings import StudyFindings
from firmloc.study.records.general import GeneralRecord
from firmloc.study.records.storage import read_record
from firmloc.study.records.summary import read_summary
from firmloc.study.running.jobs import running
from firmloc.support.disk import write_text

with running(snakemake) as job:
    files = job.input
    study = Study(
        data=DataIndex.load(files.index_file),
        summaries=[read_summary(path) for path in files.summaries],
        previews=[read_record(path) for path in files.previews],
        provenance=read_record(files.provenance),
        map_warnings=ZoneOutlines.load(files.outlines).warnings if files.outlines else [],
        account=files.account,
        figures={
            "findings": files.findings,
            "intervals": files.intervals,
            "estimates": files.estimates,
            "linear": files.linear,
            "population": str(files.population),
            "comparison": str(files.comparison),
        },
        compared=[StudyFindings.from_record(read_record(path)) for path in files.compared],
        sorting=str(files.sorting),
        placebos=[GeneralRecord.load(path) for path in files.placebos],
        truths=read_record(files.truth)["sectors"] if files.truth else None,
    )
    write_text(
        job.output.page, render_report(study, Path(files.template).read_text(encoding="utf-8"))
    )
    write_text(job.output.closing, closing_of(study, job.output.page))
