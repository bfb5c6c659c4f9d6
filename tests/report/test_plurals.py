"""One of anything is named in the singular."""

import re
from dataclasses import replace

import pandas as pd

import firmloc
from firmloc.inference.p_values import too_few_replicates
from firmloc.report.html.content import closing_of
from pages import CHECKOUT, page_of, stored_study, with_sectors
from snakemake_logger_plugin_firmloc.screens import Status


def test_a_study_of_one_sector_with_one_plant_in_one_zone():
    study = stored_study()
    summary = study.summaries[0]
    study = with_sectors(study, [replace(summary, linear=replace(summary.linear, plants=1))])
    study = replace(study, data=replace(study.data, zones=1, warnings=["Mind this."]))
    closing, page = closing_of(study, "report.html"), page_of(study)
    assert closing.splitlines()[0].endswith(": 1 plant, 1 sector, 1 zone")
    assert "1 plant in 1 sector" in page
    assert not re.findall(r"(?<![\d.,])1 (?:sector|zone|plant|warning|row|file)s", closing + page)


def test_other_counts_of_one():
    loaded = firmloc.load(CHECKOUT / "tests/stored/release-f148122")
    loaded.warnings = ["Mind this."]
    assert "drew 1 warning:" in repr(loaded)
    assert "1 plant in 1 zone\n" in firmloc.fit_linear([1]).summary()
    tests = pd.DataFrame({"replicates": [1, 1], "p_score": 1.0})
    assert too_few_replicates(tests, 0.05).startswith("With 1 replicate,")
    assert str(Status(1, 1, 0, [])).startswith("1 of 1 job done")
