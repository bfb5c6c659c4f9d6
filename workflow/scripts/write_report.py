from pathlib import Path

from firmloc.report.page.render import render_report
from firmloc.report.page.study import Placebo, Study, closing_of
from firmloc.report.us_paper import us_paper_tables
from firmloc.study.records.data import DataIndex, ZoneOutlines
from firmloc.study.records.findings import StudyFindings
from firmloc.study.records.general import GeneralRecord
from firmloc.study.records.storage import read_record
from firmloc.study.records.summary import read_summary
from firmloc.study.running.jobs import running
from firmloc.study.stages.linear import linear_stage
from firmloc.study.stages.sector import read_sector
from firmloc.support.disk import write_text

with running(snakemake) as job:
    files = job.input
    study = Study(
        data=DataIndex.load(files.index_file),
        summaries=[read_summary(path) for path in files.summaries],
        provenance=read_record(files.provenance),
        account=files.account,
        outlines=ZoneOutlines.load(files.outlines) if files.outlines else None,
        placebos=[
            # With no bootstrap the linear fit takes a millisecond, and draws no random number.
            Placebo(GeneralRecord.load(path), linear_stage(read_sector(data), seed=0, bootstrap=0))
            for path, data in zip(files.placebos, files.placebo_data, strict=True)
        ],
        truths=read_record(files.truth)["sectors"] if files.truth else None,
        compared=[StudyFindings.from_record(read_record(path)) for path in files.compared],
        sorting=str(files.sorting),
        extra_tables=us_paper_tables(files.beside_paper, job.params.years),
        figures={Path(path).stem: path for path in files.figures},
        sector_figures=job.params.sector_figures,
    )
    write_text(job.output.page, render_report(study, Path(files.templates[0]).parent))
    write_text(job.output.closing, closing_of(study, job.output.page))
