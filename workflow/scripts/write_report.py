from pathlib import Path

from firmloc import __version__
from firmloc.io.storage import read_record
from firmloc.report.html.content import Placebo, Study, closing_of
from firmloc.report.html.render import render_report
from firmloc.report.methods import methods_text
from firmloc.report.us_paper import us_paper_tables
from firmloc.study.findings import ComparedStudy, GeneralRecord
from firmloc.study.fit import linear_stage, read_sector
from firmloc.study.records import DataIndex, ZoneOutlines
from firmloc.study.summary import read_summary
from firmloc.support.disk import write_text
from firmloc.support.logs import running

with running(snakemake) as job:
    files = job.input
    study = Study(
        data=DataIndex.load(files.index_file),
        summaries=[read_summary(path) for path in files.summaries],
        provenance=read_record(files.provenance),
        account=files.account,
        outlines=ZoneOutlines.load(files.outlines) if files.outlines else None,
        placebos=[
            Placebo(GeneralRecord.load(path), linear_stage(read_sector(data)))
            for path, data in zip(files.placebos, files.placebo_data, strict=True)
        ],
        truths=read_record(files.truth)["sectors"] if files.truth else None,
        compared=[ComparedStudy.from_record(read_record(path)) for path in files.compared],
        sorting=str(files.sorting),
        extra_tables=us_paper_tables(files.beside_paper, job.params.years),
        figures={Path(path).stem: path for path in files.figures},
        sector_figures=list(map(Path, files.sector_figures)),
    )
    write_text(job.output.page, render_report(study, Path(files.templates[0]).parent))
    write_text(job.output.closing, closing_of(study, job.output.page))
    methods = methods_text(study.data, study.summaries, study.provenance, __version__)
    write_text(job.output.methods, methods)
