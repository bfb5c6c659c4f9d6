from pathlib import Path

from firmloc.io.storage import read_record
from firmloc.report.answers import closing_words
from firmloc.report.charts import draw_findings
from firmloc.report.headline import study_answers
from firmloc.report.style import save
from firmloc.report.tables import findings_table, placebo_table
from firmloc.report.typeset import write_table
from firmloc.study.findings import GeneralRecord, data_warnings, read_fits
from firmloc.study.fit import linear_stage, read_sector
from firmloc.study.records import DataIndex
from firmloc.study.summary import SectorFits
from firmloc.support.disk import write_text
from firmloc.support.logs import running

with running(snakemake) as job:
    index, tables = DataIndex.load(job.input.index_file), Path(job.output[0]).parent
    records = read_fits(job.input.sectors)
    placebos = [GeneralRecord.load(path) for path in job.input.placebos]
    write_table(findings_table(records, placebos), tables, index.synthetic)
    for stale in tables.glob("placebos.*"):  # the config may have none any more
        stale.unlink()
    if placebos:
        write_table(placebo_table(placebos, records), tables, index.synthetic)
    save(draw_findings(records, placebos), job.output.figure, job.output.vector)
    truths = read_record(job.input.truth)["sectors"] if job.input.truth else None
    warnings = len(data_warnings(index, job.input.outlines))
    last_line = f"Warnings about the data: {warnings}. Chart: {job.output.figure}"
    fits = (linear_stage(read_sector(path)) for path in job.input.data)
    linear = {fit.sector: fit for fit in fits}
    sectors = [SectorFits(linear[record.sector], record) for record in records]
    answers = study_answers(sectors, placebos, truths)
    write_text(job.output.closing, closing_words(index, answers, last_line))
