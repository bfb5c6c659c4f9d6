from firmloc.report.answers import sector_words
from firmloc.study.fit import fit_sector, read_sector
from firmloc.study.summary import summarise_files
from firmloc.support.disk import write_text
from firmloc.support.logs import running

with running(snakemake) as job:
    sector, files = read_sector(job.input.sector, job.input.centres), job.output
    fits = fit_sector(sector, batch=range(*job.params.batch), **job.params.settings)[0]
    for stage in ("linear", "nonlinear", "general", "scores"):
        getattr(fits.summary, stage).save(files[stage])
    # Read back, so that the summary is the very one that `summarise_sector` would write.
    batches = [files.scores, *job.input.more_scores]
    summary = summarise_files(files.linear, files.nonlinear, files.general, batches)
    summary.save(files.summary)
    write_text(files.words, sector_words(summary, files.summary))
