from firmloc.report.charts import draw_estimates, draw_intervals, draw_linear_fits
from firmloc.report.style import save
from firmloc.study.summary import read_summary
from firmloc.support.logs import running

with running(snakemake) as job:
    summaries = [read_summary(path) for path in job.input.summaries]
    save(draw_estimates(summaries), job.output.estimates, job.output.vectors[0])
    save(draw_linear_fits(summaries), job.output.linear, job.output.vectors[1])
    save(draw_intervals(summaries), job.output.intervals, job.output.vectors[2])
