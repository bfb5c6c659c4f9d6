"""The tables that need every stage."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from firmloc.estimators.coefficient import Coefficient
from firmloc.inference.adjustment import benjamini_hochberg, too_few_replicates
from firmloc.report.general_tables import (
    coefficient_rows,
    general_tables,
)
from firmloc.report.linear_tables import NAMES, frame_of
from firmloc.report.truth_table import truth_table
from firmloc.report.typeset import Table, with_robust_flags
from firmloc.study.records.storage import Record
from firmloc.study.records.summary import Summary

TESTS = ("p_chi2", "p_score", "p_robust")
_ESTIMATES = {
    "c_chi2": ("c (χ²)", ".2e"),
    "c_ml": ("c (ML)", ".2e"),
    "c_low": ("2.5%", ".2e"),
    "c_high": ("97.5%", ".2e"),
}


def result_tables(summaries: Sequence[Summary], truth: Record | None) -> Iterator[Table]:
    """Table 1 of BGV17, the general model, the coefficients and, if it is known, the truth."""
    frame = nonlinear_frame(summaries)
    printed = {"c_chi2": _ESTIMATES["c_chi2"], "p_chi2": ("p (χ²)", "p")} | _ESTIMATES
    printed |= {"p_score": ("p (score)", "p"), "p_robust": ("p (robust)", "p")}
    note = (
        "p-values are for c = 0, by Monte Carlo, one sector at a time. The CSV file has their "
        "errors, and their adjustment for the number of sectors. "
        + too_few_replicates(frame, summaries[0].significance)
    )
    title = "The quadratic externality in the papers' model"
    yield Table("nonlinear", title, frame, NAMES | printed, note.strip(), with_robust_flags(frame))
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
        "Per unit of each term. The errors of polya and multinomial are from resampling zones, and "
        "those of quadratic from the information matrix. Only those of advantage and flexible "
        "allow for neighbours that are alike, and only in a study with boundaries.\n"
        "For a logged control, the estimate is the percent more plants that go with 1% more of it. "
        "The direct elasticity, which only the two linear models have, is its effect on the pull "
        "while the plants already there stay put. Under a large externality that is far smaller."
    )
    return Table("coefficients", "Coefficients of log attractiveness", frame, printed, note)
