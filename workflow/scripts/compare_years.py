import math
from pathlib import Path

import pandas as pd

from firmloc.inference.years import compare_years
from firmloc.ingest.build import other_year_plants
from firmloc.ingest.spec import data_spec
from firmloc.io.notices import Notices
from firmloc.report.optional_tables import years_table
from firmloc.report.typeset import write_table
from firmloc.study.fit import read_sector
from firmloc.study.ingest import SavedAreas
from firmloc.support.flags import status_of
from firmloc.support.logs import log, running

with running(snakemake) as job:
    plants, notices = pd.read_parquet(job.input.counts), Notices()
    areas, synthetic = SavedAreas.load(job.input.areas)
    other = other_year_plants(data_spec(job.params.study), areas, list(plants.index), notices)
    notices.raise_problems()
    for warning in notices.warnings:
        log.warning("%s", warning)
    blank = dict.fromkeys(["plants_other", "ks_distance", "p_ks"], math.nan)
    rows = []
    for sector in map(read_sector, job.input.sectors):
        code = sector.code
        status = status_of([*sector.flags, *other.flags.get(code, [])])
        row = {"sector": code, "plants": int(plants[code].sum()), **blank, "status": status}
        if code in other.chosen:
            row["plants_other"] = other.plants[code].sum()
            row |= compare_years(plants[code], other.plants[code])._asdict()
        rows.append(row)
    write_table(years_table(rows, notices.warnings), Path(job.output[0]).parent, synthetic)
