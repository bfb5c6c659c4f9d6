from pathlib import Path

from firmloc.ingest.build import build_zone_table
from firmloc.io.notices import Notices
from firmloc.report.optional_tables import sorting_table
from firmloc.report.typeset import write_table
from firmloc.study.optional_fits import sorting_stage
from firmloc.support.logs import log, progress, running

with running(snakemake) as job:
    config, notices = job.params.study, Notices()
    table = build_zone_table(config, notices, by_area=True)
    for warning in notices.warnings:
        log.warning("%s", warning)
    plants, rows = table.counts.plants, []
    for code in progress(table.counts.chosen, "sorting"):
        terms = table.terms_within_markets(code, config["sorting"]["zero_shares"] == "drop")
        flags = table.counts.flags[code]
        row = sorting_stage(plants[code], terms, table.markets, flags, **config["sorting"])
        rows.append(row._asdict())
    write_table(
        sorting_table(rows, config["sorting"]), Path(job.output[0]).parent, "synthetic" in config
    )
