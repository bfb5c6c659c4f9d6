from pathlib import Path

import pandas as pd

from firmloc.data.ingest.notices import Notices
from firmloc.data.ingest.zone_table import other_year_plants
from firmloc.inference.years import compare_years
from firmloc.report.assumption_tables import years_table
from firmloc.report.typeset import write_table
from firmloc.study.records.areas import SavedAreas
from firmloc.study.running.jobs import running
from firmloc.support.progress import log

with running(snakemake) as job:
    plants, notices = pd.read_parquet(job.input.counts), Notices()
    areas, synthetic = SavedAreas.load(job.input.areas)
    other = other_year_plants(job.params.study, areas, list(plants.index), notices)
    notices.raise_problems()
    for warning in notices.warnings:
        log.warning("%s", warning)
    blank = dict.fromkeys(["plants_other", "ks_distance", "p_ks"])
    rows = [{"sector": code, "plants": int(plants[code].sum()), **blank} for code in plants]
    for row in rows:
        if (code := row["sector"]) in other:
            row |= {
                "plants_other": other[code].sum(),
                **compare_years(plants[code], other[code])._asdict(),
            }
    write_table(years_table(rows, notices.warnings), Path(job.output[0]).parent, synthetic)
