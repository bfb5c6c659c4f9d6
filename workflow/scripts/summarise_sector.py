from firmloc.report.answers import sector_words
from firmloc.study.summary import summarise_files
from firmloc.support.disk import write_text
from firmloc.support.logs import running

with running(snakemake) as job:
    summary = summarise_files(
        job.input.linear, job.input.nonlinear, job.input.general, job.input.scores
    )
    summary.save(job.output.summary)
    write_text(job.output.words, sector_words(summary, job.output.summary))
