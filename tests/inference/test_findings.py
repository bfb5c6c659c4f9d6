import json
import math

import numpy as np
import pytest
from scipy import optimize, stats

from firmloc.estimators.general.result import FORMS, GeneralEstimates
from firmloc.inference.adjustment import replicates_needed
from firmloc.inference.amplification import amplification_of
from firmloc.inference.findings import externality_finding, nonlinearity_finding
from firmloc.inference.verdict import verdict
from firmloc.study.records.general import GeneralRecord
from firmloc.study.records.storage import read_record, write_record
from firmloc.study.stages.general import general_stage
from firmloc.study.stages.sector import read_sector
from support import CHECKOUT

NAN = math.nan


@pytest.mark.parametrize(
    ("p", "c", "expected"),
    [
        ((0.01, 0.05), (-1, -1), "under both forms (negative)"),
        ((0.01, 0.01), (1, 1), "under both forms (positive)"),
        ((0.01, 0.01), (1, -1), "depends on the form (mixed)"),
        ((0.01, 0.3), (1, -1), "depends on the form (positive)"),
        ((0.01, NAN), (-1, NAN), "depends on the form (negative)"),
        ((0.06, 0.3), (1, 1), "not found"),
        ((NAN, NAN), (NAN, NAN), "no estimate"),
    ],
)
def test_the_finding_needs_both_forms_and_one_sign(p, c, expected):
    fits = [
        GeneralEstimates(form, "ok", p_linear=own_p, c=own_c)
        for form, own_p, own_c in zip(FORMS, p, c, strict=True)
    ]
    assert nonlinearity_finding(fits, 0.05).in_short() == expected


def test_not_found_gives_the_interval():
    fits = [GeneralEstimates(form, "ok", 0.1, 0.0, 0.64, 0.4) for form in FORMS]
    sentence = externality_finding(fits, 0.05).sentence
    assert sentence.count("0.00 to 0.64") == 2 and "absent" not in sentence


def test_a_robust_rejection_never_reads_as_linear():
    kind, sentence = verdict(0.3, 0.002, 0.05, 1000)
    assert kind == "robust_only" and "Linear fits" not in sentence and "0.002" in sentence
    assert verdict(0.3, 0.06, 0.05, 1000)[0] == "linear"


@pytest.mark.parametrize("sectors", [1, 20, 43])
def test_the_replicates_that_a_lone_rejection_needs(sectors):
    def adjusted(replicates):
        return stats.false_discovery_control([2 / (replicates + 1)] + [1] * (sectors - 1))[0]

    needed = replicates_needed(sectors, 0.05)
    assert adjusted(needed) <= 0.05 + 1e-12 < adjusted(needed - 1)


@pytest.mark.parametrize("c", [-1e-4, 0.0, 2e-5])
def test_the_papers_amplification_is_the_largest_zones_response(c):
    a, z = np.geomspace(1, 300, 50), 0.8

    def settled(own):
        return optimize.newton(lambda n: z * (own + n + c * n * n) - n, 4 * own, tol=1e-10)

    counts = settled(a)
    response = np.log(settled(a[-1] * 1.0001) / counts[-1]) / np.log(1.0001)
    assert amplification_of(c, c, a.sum(), counts) == pytest.approx(response, rel=1e-3)


def test_the_record_keeps_an_unbounded_end_apart_from_a_missing_one(tmp_path):
    sector = read_sector(CHECKOUT / "tests/stored/format-1/data/sectors/1.json")
    general = general_stage(sector, None, 1, 0.05)
    general.forms[0] = GeneralEstimates("advantage", "ok", c_low=-math.inf, c_high=NAN)
    write_record(tmp_path / "general.json", general.to_record())
    json.loads((tmp_path / "general.json").read_text(), parse_constant=pytest.fail)
    again = GeneralRecord.from_record(read_record(tmp_path / "general.json"))
    assert again.forms[0].c_low == -math.inf and math.isnan(again.forms[0].c_high)
    assert again.forms[1].share_high == general.forms[1].share_high
    assert again.externality == general.externality
