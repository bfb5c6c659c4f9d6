from firmloc.estimators.chi2.settings import Chi2Settings
from firmloc.report.sector_words import sector_words
from firmloc.study.records.data import ZoneCentres
from firmloc.study.records.general import GeneralRecord
from firmloc.study.records.papers_model import LinearRecord, NonlinearRecord, ScoresRecord
from firmloc.study.records.storage import write_record
from firmloc.study.records.summary import summary_stage
from firmloc.study.running.jobs import running
from firmloc.study.stages.general import general_stage
from firmloc.study.stages.linear import linear_stage
from firmloc.study.stages.nonlinear import nonlinear_stage
from firmloc.study.stages.scores import scores_stage
from firmloc.study.stages.sector import read_sector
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
