"""The tables that need every stage."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from firmloc.report.adjustment import benjamini_hochberg, too_few_replicates
from firmloc.report.general_tables import (
    coefficient_rows,
    general_tables,
    status_of_both,
    truth_columns,
)
from firmloc.report.linear_tables import NAMES, frame_of
from firmloc.report.typeset import Table
from firmloc.study.general_record import general_of
from firmloc.study.storage import Record
from firmloc.support.flags import flags_of, status_of

TESTS = ("p_chi2", "p_score", "p_robust")
_ESTIMATES = {
    "c_chi2": ("c (χ²)", ".2e"),
    "c_ml": ("c (ML)", ".2e"),
    "c_low": ("2.5%", ".2e"),
    "c_high": ("97.5%", ".2e"),
}
_PRINTED_TRUTH = {
    "sector": NAMES["sector"],
    "c_true": ("True c", ".1e"),
    "c_ml": _ESTIMATES["c_ml"],
    "covered": ("Covered", ""),
    "tau_true": ("True τ", ".2f"),
    "tau_flexible": ("τ", ".2f"),
    "share_true": ("True share", ".2f"),
    "share_polya": ("Pólya", ".2f"),
    "share_flexible": ("Flexible", ".2f"),
    "share_flexible_covered": ("Covered", ""),
    "amplification_true": ("True ampl.", ".2f"),
    "amplification_flexible": ("Flexible", ".2f"),
    "amplification_flexible_covered": ("Covered", ""),
}
_TRUTH_NOTE = "Covered says whether the 95% interval of the estimate before it holds the truth."


def result_tables(summaries: Sequence[Record], truth: Record | None) -> Iterator[Table]:
    frame = nonlinear_frame(summaries)
    printed = {"c_chi2": _ESTIMATES["c_chi2"], "p_chi2": ("p (χ²)", "p")} | _ESTIMATES
    printed |= {"p_score": ("p (score)", "p"), "p_robust": ("p (robust)", "p")}
    note = (
        "p-values are for c = 0, by Monte Carlo, one sector at a time. The CSV file has their "
        "errors, and their adjustment for the number of sectors. "
        + too_few_replicates(frame, summaries[0]["significance"])
    )
    title = "The quadratic externality in the papers' model"
    yield Table("nonlinear", title, frame, NAMES | printed, note.strip())
    if records := [record for record in map(general_of, summaries) if record]:
        yield from general_tables(records)
    yield _coefficients(summaries)
    if truth:
        yield _truth(frame, summaries, truth["sectors"])


def nonlinear_frame(summaries: Sequence[Record]) -> pd.DataFrame:
    frame = frame_of(
        summaries,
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
    congested = pd.Series([len(summary["congested_zones"]) for summary in summaries], dtype="Int64")
    frame["congested_zones"] = congested.mask(frame["c_ml"].isna())
    return frame.assign(**{f"{test}_adjusted": benjamini_hochberg(frame[test]) for test in TESTS})


def _coefficients(summaries: Sequence[Record]) -> Table:
    rows: list[Record] = []
    for summary in summaries:
        for row in summary["coefficients"] or [{"model": "polya", "term": "intercept"}]:
            status = summary["status" if row["model"] == "quadratic" else "status_linear"]
            rows.append({"sector": summary["sector"], **row, "status": status})
        if record := general_of(summary):
            rows += coefficient_rows(record)
    frame = frame_of(
        rows, "sector model term estimate se elasticity elasticity_se estimate_per_sd status"
    )
    printed = {name: (name.capitalize(), "") for name in ("sector", "model", "term")}
    printed |= {
        "estimate": ("Estimate", ".4g"),
        "se": ("s.e.", ".3g"),
        "elasticity": ("Elasticity", ".3g"),
    }
    note = (
        "Per unit of each term. The errors of polya and multinomial are from resampling zones, and "
        "those of quadratic from the information matrix. Only those of advantage and flexible "
        "allow for neighbours that are alike, and only in a study with boundaries."
    )
    return Table("coefficients", "Coefficients of log attractiveness", frame, printed, note)


def _truth(results: pd.DataFrame, summaries: Sequence[Record], truths: Record) -> Table:
    frame = results[
        ["sector", "label", "plants", *_ESTIMATES, "tau", *TESTS, "verdict_kind", "status"]
    ].copy()
    both = zip(results["status"], results["status_advantage"], strict=True)
    frame["status"] = [status_of(flags_of(*statuses)) for statuses in both]
    frame.insert(3, "c_true", [truths[code]["c"] for code in frame["sector"]])
    frame.insert(8, "tau_true", [truths[code]["tau"] for code in frame["sector"]])
    covered = frame["c_true"].between(frame["c_low"], frame["c_high"])
    frame["covered"] = covered.map({True: "yes", False: "no"}).mask(frame["c_ml"].isna())
    for name in next(iter(truths.values()))["slopes"]:
        frame[f"log_{name}_true"] = [truths[code]["slopes"][name] for code in frame["sector"]]
        estimates = [
            {(row["model"], row["term"]): row["estimate"] for row in s["coefficients"]}
            for s in summaries
        ]
        frame[f"log_{name}"] = [own.get(("polya", f"log_{name}")) for own in estimates]
    printed = {"sector": NAMES["sector"], "c_true": ("True c", ".1e")} | _ESTIMATES
    printed |= {"covered": ("Covered", ""), "tau_true": ("True τ", ".2f"), "tau": ("τ", ".2f")}
    printed["verdict_kind"] = ("Verdict", "")
    if records := [record for record in map(general_of, summaries) if record]:
        general = pd.DataFrame([truth_columns(record, truths[record.sector]) for record in records])
        frame = frame.assign(share_polya=results["externality_elasticity"]).join(general)
        both = zip(frame["status"], map(status_of_both, records), strict=True)
        frame["status"] = [status_of(flags_of(*statuses)) for statuses in both]
        printed = _PRINTED_TRUTH
    return Table("truth", "Estimates beside the truth", frame, printed, _TRUTH_NOTE)
