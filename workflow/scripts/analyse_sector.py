from firmloc.estimators.estimates import Chi2Settings
from firmloc.io.storage import write_record
from firmloc.report.answers import sector_words
from firmloc.study.findings import GeneralRecord
from firmloc.study.fit import (
    general_stage,
    linear_stage,
    nonlinear_stage,
    read_sector,
    scores_stage,
)
from firmloc.study.jobs import running
from firmloc.study.records import LinearRecord, NonlinearRecord, ScoresRecord, ZoneCentres
from firmloc.study.summary import summary_stage
from firmloc.support.disk import write_text

with running(snakemake) as job:
    sector, files, params = read_sector(job.input.sector), job.output, job.params
    centres = ZoneCentres.load(job.input.centres) if job.input.centres else None
    seed, replicates = params.settings["seed"], params.settings["replicates"]
    chi2 = Chi2Settings(**params.chi2)
    records = {
        files.general: general_stage(sector, centres, seed, params.significance),
        files.linear: linear_stage(sector, seed, params.settings["bootstrap"]),
        files.nonlinear: nonlinear_stage(sector, seed, replicates, params.significance, chi2),
        files.scores: scores_stage(sector, seed, range(*params.first_batch)),
    }
    for path, record in records.items():
        write_record(path, record.to_record())
    # Read back, so that the summary is the very one that `summarise_sector` would write.
    summary = summary_stage(
        linear=LinearRecord.load(files.linear),
        nonlinear=NonlinearRecord.load(files.nonlinear),
        batches=[ScoresRecord.load(path) for path in (files.scores, *job.input.more_scores)],
        significance=params.significance,
        general=GeneralRecord.load(files.general),
    )
    write_record(files.summary, summary.to_record())
    write_text(files.words, sector_words(summary, files.summary))
