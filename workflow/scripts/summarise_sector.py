from firmloc.study.general_record import GeneralRecord
from firmloc.study.jobs import running
from firmloc.study.records import LinearRecord, NonlinearRecord, ScoresRecord
from firmloc.study.storage import read_record, write_record
from firmloc.study.summary import summary_stage

with running(snakemake) as job:
    summary = summary_stage(
        linear=LinearRecord.from_record(read_record(job.input.linear)),
        nonlinear=NonlinearRecord.from_record(read_record(job.input.nonlinear)),
        batches=[ScoresRecord.from_record(read_record(path)) for path in job.input.scores],
        significance=job.params.significance,
        general=GeneralRecord.from_record(read_record(job.input.general)),
    )
    write_record(job.output[0], summary.to_record())
