from firmloc.report.diagnostics import draw_diagnostics
from firmloc.report.maps import draw_sector_maps
from firmloc.report.style import missing_letters, save_with_previews
from firmloc.study.records.data import ZoneOutlines
from firmloc.study.records.storage import write_record
from firmloc.study.records.summary import read_summary
from firmloc.study.running.jobs import running

with running(snakemake) as job:
    summary = read_summary(job.input.summary)
    record = {
        "synthetic": summary.synthetic,
        "warnings": missing_letters(summary.sector, summary.linear.label),
        "diagnostics": save_with_previews(draw_diagnostics(summary), job.output.diagnostics),
    }
    if job.input.outlines:
        maps = draw_sector_maps(summary, ZoneOutlines.load(job.input.outlines))
        record["maps"] = save_with_previews(maps, job.output.maps)
    write_record(job.output.previews, record)
