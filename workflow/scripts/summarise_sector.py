from firmloc.report.answers import sector_words
from firmloc.study.jobs import running
from firmloc.study.summary import summarise_files
from firmloc.support.disk import write_text

with running(snakemake) as job:
    summary = summarise_files(
        job.input.linear, job.input.nonlinear, job.input.general, job.input.scores
    )
    summary.save(job.output.summary)
    write_text(job.output.words, sector_words(summary, job.output.summary))
