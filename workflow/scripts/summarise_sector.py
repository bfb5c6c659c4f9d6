from firmloc.study.general_record import GeneralRecord
from firmloc.study.jobs import running
from firmloc.study.records import LinearRecord, NonlinearRecord, ScoresRecord
from firmloc.study.storage import write_record
from firmloc.study.summary import summary_stage

with running(snakemake) as job:
    summary = summary_stage(
        linear=LinearRecord.load(job.input.linear),
        nonlinear=NonlinearRecord.load(job.input.nonlinear),
        batches=[ScoresRecord.load(path) for path in job.input.scores],
        significance=job.params.significance,
        general=GeneralRecord.load(job.input.general),
    )
    write_record(job.output[0], summary.to_record())
