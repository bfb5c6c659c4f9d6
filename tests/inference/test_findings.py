import dataclasses
import json
import math

import numpy as np
import pytest
from scipy import optimize, stats

from firmloc.estimators.estimates import FORMS, GeneralEstimates
from firmloc.inference.findings import (
    amplification_of,
    bend_of,
    ceiling_cautions,
    evidence_on_b,
    evidence_on_c,
    joint_test,
    share_ceiling,
)
from firmloc.inference.p_values import ScoreTests, replicates_needed, verdict_kind
from firmloc.inference.sentences import amplification_sentence, score_tests_sentence, share_sentence
from firmloc.io.storage import read_record, write_record
from firmloc.study.findings import GeneralRecord
from firmloc.study.fit import general_stage, read_sector
from support import CHECKOUT

NAN = math.nan


@pytest.mark.parametrize(
    ("p", "c", "expected"),
    [
        ((0.01, 0.05), (-1, -1), ("under both forms", "negative", "bends")),
        ((0.01, 0.01), (1, 1), ("under both forms", "positive", "bends")),
        ((0.01, 0.01), (1, -1), ("depends on the form", "mixed", "unclear")),
        ((0.01, 0.3), (1, -1), ("depends on the form", "positive", "size would explain it")),
        ((0.3, 0.01), (1, -1), ("depends on the form", "negative", "unclear")),
        ((0.01, NAN), (-1, NAN), ("depends on the form", "negative", "unclear")),
        ((0.06, 0.3), (1, 1), ("not found", "", "does not bend")),
        ((NAN, NAN), (NAN, NAN), ("no estimate", "", "no estimate")),
    ],
)
def test_the_finding_needs_both_forms_and_one_sign(p, c, expected):
    fits = [
        GeneralEstimates(form, "ok", p_linear=own_p, c=own_c)
        for form, own_p, own_c in zip(FORMS, p, c, strict=True)
    ]
    found, sentence = joint_test(evidence_on_c(fits), 0.05), amplification_sentence(fits, 0.05)
    assert (found.kind, found.sign, bend_of(fits, 0.05)) == expected
    assert "form" not in sentence
    # The sentence has one verdict, which is the Cobb-Douglas specification's.
    assert sentence.startswith("c = 0 is rejected") == (p[0] <= 0.05)
    assert ("flexible specification agrees" in sentence) == (found.kind == "under both forms")


def test_not_found_gives_the_interval():
    fits = [GeneralEstimates(form, "ok", 0.1, 0.0, 0.64, 0.4) for form in FORMS]
    sentence = share_sentence(fits, 0.05, NAN)
    assert sentence.count("0.00 to 0.64") == 2 and "absent" not in sentence


@pytest.mark.parametrize(
    ("ends", "ceiling"), [((0.3, 0.6), 0.6), ((0.6, 0.3), 0.6), ((0.3, NAN), 1), ((NAN, NAN), 1)]
)
def test_the_ceiling_is_the_larger_upper_end_and_one_without_either(ends, ceiling):
    fits = [GeneralEstimates(f, "ok", share_high=end) for f, end in zip(FORMS, ends, strict=True)]
    assert share_ceiling(fits) == ceiling
    words = "its upper bound is 0.60." if ceiling < 1 else "no upper bound could be estimated."
    assert ceiling_cautions(fits, 0.05) == ["ceiling_failed"] * (ceiling == 1)
    assert share_sentence(fits, 0.05, 0.9).startswith(
        f"The linear model puts the externality at 0.90 of attractiveness, and {words}"
    )


def test_a_clear_share_is_called_overdispersion_and_its_other_causes_are_named():
    fits = [GeneralEstimates(form, "ok", 0.7, 0.55, 0.78, 1e-6) for form in FORMS]
    found, sentence = joint_test(evidence_on_b(fits), 0.05), share_sentence(fits, 0.05, 0.96)
    assert found.kind == "under both forms" and "draw" not in sentence
    assert all(words in sentence for words in ("overdispersed", "several plants"))


def test_an_interval_that_the_factor_emptied_says_so():
    wide = {"amplification_low": 0.5, "amplification_high": math.inf, "inflation_c": 200}
    fits = [
        GeneralEstimates(form, "ok", 0.1, 0.0, high, 0.4, p_linear=0.9, inflation_b=9, **wide)
        for form, high in zip(FORMS, (0.5, 0.97), strict=True)
    ]
    assert ceiling_cautions(fits, 0.05) == ["share_uninformative", "bend_uninformative"]
    said = share_sentence(fits, 0.05, NAN)
    assert said.count("too wide to say anything, having been widened about 3-fold") == 1
    assert amplification_sentence(fits, 0.05).count("about 14-fold") == 2


@pytest.mark.parametrize(
    ("p", "c", "flags"), [(0.01, -1, ["congested"]), (0.01, 1, []), (0.3, -1, [])]
)
def test_congestion_in_either_form_flags_the_ceiling(p, c, flags):
    fits = [GeneralEstimates(form, "ok", share_high=0.5) for form in FORMS]
    fits[0] = dataclasses.replace(fits[0], p_linear=p, c=c)
    assert ceiling_cautions(fits, 0.05) == flags


def test_a_robust_rejection_never_reads_as_linear():
    kind = verdict_kind(0.3, 0.002, 0.05, 1000)
    sentence = score_tests_sentence(ScoreTests(0.3, 0, 0.002, 0, 1000, kind, "ok"), 0.05)
    assert kind == "robust_only" and "Linear fits" not in sentence and "0.002" in sentence
    assert verdict_kind(0.3, 0.06, 0.05, 1000) == "linear"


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
    general = general_stage(sector, 1, 0.05)
    general.forms[0] = GeneralEstimates("advantage", "ok", c_low=-math.inf, c_high=NAN)
    write_record(tmp_path / "general.json", general.to_record())
    json.loads((tmp_path / "general.json").read_text(), parse_constant=pytest.fail)
    again = GeneralRecord.from_record(read_record(tmp_path / "general.json"))
    assert again.forms[0].c_low == -math.inf and math.isnan(again.forms[0].c_high)
    assert again.forms[1].share_high == general.forms[1].share_high
    assert again.externality == general.externality


def test_a_failed_test_is_no_disagreement_and_a_bound_is_no_estimate():
    found = {"p_externality": 0.01, "p_linear": 0.01, "c": -1, "amplification": 0.51}
    fits = [GeneralEstimates(FORMS[0], "c_on_bound", **found), GeneralEstimates(FORMS[1], "ok")]
    clumping, bend = share_sentence(fits, 0.05, NAN), amplification_sentence(fits, 0.05)
    assert "one of the two tests failed" in clumping and "not estimated in the flexible one" in bend
    assert (
        "0.510 in the Cobb-Douglas specification (only a bound;" in bend
        and "only a bound" not in clumping
    )
