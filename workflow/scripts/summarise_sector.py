from firmloc.io.storage import write_record
from firmloc.report.answers import sector_words
from firmloc.study.findings import GeneralRecord
from firmloc.study.jobs import running
from firmloc.study.records import LinearRecord, NonlinearRecord, ScoresRecord
from firmloc.study.summary import summary_stage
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
