from firmloc.report.diagnostics import draw_diagnostics
from firmloc.report.maps import draw_sector_maps
from firmloc.report.style import save
from firmloc.study.records import ZoneOutlines
from firmloc.study.summary import read_summary
from firmloc.support.logs import running

with running(snakemake) as job:
    summary = read_summary(job.input.summary)
    save(draw_diagnostics(summary).figure, job.output.diagnostics)
    if job.input.outlines:
        maps = draw_sector_maps(summary, ZoneOutlines.load(job.input.outlines))
        save(maps.figure, job.output.maps)
