from pathlib import Path

from firmloc.ingest.build import build_zone_table
from firmloc.io.notices import Notices
from firmloc.io.storage import write_csv
from firmloc.study.ingest import published_table, save_zone_table
from firmloc.support.logs import log, running

with running(snakemake) as job:
    config, notices = job.params.study, Notices()
    table = build_zone_table(config, notices)
    if "published" in config:
        write_csv(published_table(table, config["published"], notices), job.output.published[0])
    save_zone_table(
        table, config, notices, list(job.input.raw), Path(job.output.index_file).parents[1]
    )
    for note in notices.notes:
        log.info("%s", note)
    for warning in notices.warnings:
        log.warning("%s", warning)
