from pathlib import Path

import pandas as pd
from running import job

from firmloc.inference.years import compare_years
from firmloc.ingest.areas import Areas
from firmloc.ingest.findings import Findings
from firmloc.ingest.zone_table import other_year_plants
from firmloc.present.assumption_tables import years_table
from firmloc.present.typeset import write_table
from firmloc.progress import log
from firmloc.study.jobs import logged
from firmloc.study.storage import read_record

with logged(job.log[0]):
    plants, areas, findings = (
        pd.read_parquet(job.input.counts),
        read_record(job.input.areas),
        Findings(),
    )
    synthetic = areas.pop("synthetic")
    other = other_year_plants(job.params.study, Areas(**areas), list(plants.index), findings)
    findings.raise_problems()
    for warning in findings.warnings:
        log.warning("%s", warning)
    rows = [{"sector": code, "plants": int(plants[code].sum())} for code in plants]
    for row in rows:
        if (code := row["sector"]) in other:
            row |= {
                "plants_other": other[code].sum(),
                **compare_years(plants[code], other[code])._asdict(),
            }
    write_table(years_table(rows), Path(job.output[0]).parent, synthetic)
