from firmloc.report.sector_words import sector_words
from firmloc.study.records.general import GeneralRecord
from firmloc.study.records.papers_model import LinearRecord, NonlinearRecord, ScoresRecord
from firmloc.study.records.storage import write_record
from firmloc.study.records.summary import summary_stage
from firmloc.study.running.jobs import running
from firmloc.support.disk import write_text

with running(snakemake) as job:
    summary = summary_stage(
        linear=LinearRecord.load(job.input.linear),
        nonlinear=NonlinearRecord.load(job.input.nonlinear),
        batches=[ScoresRecord.load(path) for path in job.input.scores],
        significance=job.params.significance,
        general=GeneralRecord.load(job.input.general),
    )
    write_record(job.output.summary, summary.to_record())
    write_text(job.output.words, sector_words(summary, job.output.summary))
