"""The tables that need every stage."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from firmloc.estimators.coefficient import Coefficient
from firmloc.estimators.general.result import ADVANTAGE, GeneralEstimates
from firmloc.inference.adjustment import benjamini_hochberg, too_few_replicates
from firmloc.report.answer import SectorFits, opposed_estimates
from firmloc.report.general_tables import (
    MODEL_NAMES,
    coefficient_rows,
    general_tables,
)
from firmloc.report.headline import linearity_answer
from firmloc.report.linear_tables import NAMES, frame_of
from firmloc.report.truth_table import truth_table
from firmloc.report.typeset import Table, with_robust_flags
from firmloc.study.records.storage import Record
from firmloc.study.records.summary import Summary
from firmloc.support.flags import flags_of, status_of

TESTS = ("p_chi2", "p_score", "p_robust")
_PRINTED = {
    "c_chi2": ("c (χ²)", ".2e"),
    "p_chi2": ("p (χ²)", "p"),
    "c": ("c (LR)", ".2e"),
    "p_linear": ("p (LR)", "p"),
    "c_ml": ("c (ML)", ".2e"),
    "p_score": ("p (score)", "p"),
    "p_robust": ("p (robust)", "p"),
}
# Those flags of the fit with heterogeneity that bear on its c or its test.
_OF_THE_TEST = ("general_not_converged", "c_not_converged", "c_on_bound", "neighbours_ignored")


def result_tables(summaries: Sequence[Summary], truth: Record | None) -> Iterator[Table]:
    """Table 1 of BGV17, the fits with heterogeneity, the coefficients and any true values."""
    frame = nonlinear_frame(summaries)
    yield _table_1(frame, summaries)
    if records := [summary.general for summary in summaries if summary.general]:
        yield from general_tables(records)
    yield _coefficients(summaries)
    if truth:
        yield truth_table(frame, summaries, truth["sectors"])


def nonlinear_frame(summaries: Sequence[Summary]) -> pd.DataFrame:
    """`tables/nonlinear.csv`."""
    frame = frame_of(
        [summary.to_record() for summary in summaries],
        """sector label plants c_chi2 p_chi2 c_ml c_low c_high p_score p_robust status verdict_kind
        verdict p_chi2_se p_score_se p_robust_se replicates score loglik_polya loglik_quadratic
        loglik_advantage aicc_multinomial aicc_polya aicc_quadratic aicc_advantage tau
        externality_elasticity externality_share_robust status_advantage c_threshold
        near_condensation c_multistage c_min c_min_wide c_linear_low c_linear_high
        amplification_ml""",
    )
    unbounded = frame["status"].str.contains("interval_unbounded") & ~frame["status"].str.contains(
        "interval_failed"
    )
    for end, infinity in (("c_low", -np.inf), ("c_high", np.inf)):
        frame[end] = frame[end].mask(unbounded & frame[end].isna(), infinity)
    congested = pd.Series(
        [len(summary.nonlinear.congested_zones) for summary in summaries], dtype="Int64"
    )
    frame["congested_zones"] = congested.mask(frame["c_ml"].isna())
    return frame.assign(**{f"{test}_adjusted": benjamini_hochberg(frame[test]) for test in TESTS})


def _table_1(frame: pd.DataFrame, summaries: Sequence[Summary]) -> Table:
    """In print the recommended test stands beside BGV17's. Its CSV columns are in `general`."""
    fits = [
        s.general.forms[0] if s.general else GeneralEstimates(ADVANTAGE, "ok") for s in summaries
    ]
    layout = with_robust_flags(frame).assign(
        c=[fit.c for fit in fits], p_linear=[fit.p_linear for fit in fits]
    )
    layout["status"] = [
        status_of([*flags_of(status), *(f for f in flags_of(fit.status) if f in _OF_THE_TEST)])
        for status, fit in zip(layout["status"], fits, strict=True)
    ]
    opposed = pd.Series([bool(opposed_estimates(summary)) for summary in summaries])
    layout["sector"] = layout["sector"].mask(opposed, layout["sector"] + " †")
    notes = [
        "c (χ²) is the minimum-χ² estimate of Bottazzi et al. (2017), and p (χ²) their Monte Carlo "
        "test of c = 0. p (LR) is the recommended test: the likelihood ratio in the Cobb-Douglas "
        "specification with unobserved heterogeneity, whose c (LR) is on another scale.",
        _on_rejections(summaries),
        "The last three are further results. Any heterogeneity biases c (ML), the quadratic "
        "model's maximum-likelihood estimate, and makes the score test reject too often. The "
        "robust score test allows for it, but not for attractiveness that is not Cobb-Douglas. The "
        "CSV file has the 95% interval of c (ML), and the Monte Carlo p-values' errors and "
        "adjustment for the number of sectors. tables/general has the LR columns. "
        + too_few_replicates(frame, summaries[0].significance),
    ]
    if opposed.any():
        notes.append(
            "† χ² or LR rejects c = 0, but c (χ²) has the opposite sign to c (LR) or c (ML)."
        )
    title = "The quadratic externality c, and tests of c = 0"
    return Table("nonlinear", title, frame, NAMES | _PRINTED, "\n".join(notes), layout)


def _on_rejections(summaries: Sequence[Summary]) -> str:
    """The study's second answer, as sentences."""
    answer = linearity_answer([SectorFits.of(summary) for summary in summaries], truths={})
    tests = [
        f"{name}: {rejections} (c < 0 in {negative}, c > 0 in {positive}), with a power of {power}."
        for name, rejections, negative, positive, power in answer.table[1:]
    ]
    return " ".join([f"{answer.lead}.", *tests, *answer.notes, *answer.cautions])


def _coefficients(summaries: Sequence[Summary]) -> Table:
    rows: list[Record] = []
    for summary in summaries:
        for row in summary.linear.coefficients or [Coefficient("polya", "intercept", np.nan)]:
            rows.append(
                {"sector": summary.sector, **row._asdict(), "status": summary.linear.status}
            )
        for row in summary.nonlinear.coefficients:
            rows.append({"sector": summary.sector, **row._asdict(), "status": summary.status})
        if record := summary.general:
            rows += coefficient_rows(record)
    frame = frame_of(
        rows, "sector model term estimate se elasticity elasticity_se estimate_per_sd status"
    )
    printed = {name: (name.capitalize(), "") for name in ("sector", "model", "term")}
    printed |= {
        "estimate": ("Estimate", ".4g"),
        "se": ("s.e.", ".3g"),
        "elasticity": ("Direct elasticity", ".3g"),
    }
    note = (
        "The linear model is called polya, and the conditional logit multinomial. "
        f"{MODEL_NAMES}\n"
        "Per unit of each term. The errors of polya and multinomial are from resampling zones, and "
        "those of quadratic from the information matrix. Only those of advantage and flexible "
        "allow for neighbours that are alike, and only in a study with boundaries.\n"
        "For a logged covariate, the estimate is the percent more plants that go with 1% more of "
        "it. The direct elasticity, which only polya and multinomial have, is its effect on "
        "attractiveness while the plants already there stay put. Under a large externality that is "
        "far smaller."
    )
    return Table("coefficients", "Coefficients of log attractiveness", frame, printed, note)
