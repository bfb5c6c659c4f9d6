from firmloc.report.diagnostics import draw_diagnostics
from firmloc.report.maps import draw_sector_maps
from firmloc.report.style import save
from firmloc.study.records.data import ZoneOutlines
from firmloc.study.records.summary import read_summary
from firmloc.study.running.jobs import running

with running(snakemake) as job:
    summary = read_summary(job.input.summary)
    save(draw_diagnostics(summary).figure, job.output.diagnostics)
    if job.input.outlines:
        maps = draw_sector_maps(summary, ZoneOutlines.load(job.input.outlines))
        save(maps.figure, job.output.maps)
