"""The estimates of a synthetic study, beside the true values of its data-generating process."""

from collections.abc import Sequence

import pandas as pd

from firmloc.report.findings_table import answer_columns, finding_columns
from firmloc.report.linear_tables import NAMES
from firmloc.report.typeset import Table, with_robust_flags
from firmloc.study.records.general import GeneralRecord
from firmloc.study.records.storage import Record
from firmloc.study.records.summary import Summary
from firmloc.support.flags import flags_of, status_of

_KEPT = (
    "sector label plants c_chi2 c_ml c_low c_high tau p_chi2 p_score p_robust verdict_kind status"
)
_PRINTED = {
    "sector": NAMES["sector"],
    "c_true": ("True c", ".1e"),
    "c_ml": ("c (ML)", ".2e"),
    "covered": ("Covered", ""),
    "tau_true": ("True τ", ".2f"),
    "tau_flexible": ("τ, flexible", ".2f"),
    "share_true": ("True share", ".2f"),
    "share_polya": ("Share, Pólya", ".2f"),
    "share_ceiling": ("Upper bound", ".2f"),
    "share_flexible": ("Share, flexible", ".2f"),
    "share_flexible_covered": ("Covered", ""),
    "amplification_true": ("True ampl.", ".2f"),
    "amplification_flexible": ("Ampl., flexible", ".2f"),
    "amplification_flexible_covered": ("Covered", ""),
}
_NOTE = (
    "Covered says whether the 95% interval of the estimate before it covers the true value. "
    "The flags are those of any model in the row."
)


def truth_table(results: pd.DataFrame, summaries: Sequence[Summary], truths: Record) -> Table:
    """`tables/truth`. `results` is the frame of `tables/nonlinear`."""
    frame = with_robust_flags(results)[_KEPT.split()].copy()
    frame.insert(3, "c_true", [truths[code]["c"] for code in frame["sector"]])
    frame.insert(8, "tau_true", [truths[code]["tau"] for code in frame["sector"]])
    has_ends = frame[["c_ml", "c_low", "c_high"]].notna().all(axis=1)
    covered = frame["c_true"].between(frame["c_low"], frame["c_high"])
    frame["covered"] = covered.map({True: "yes", False: "no"}).where(has_ends)
    for name in next(iter(truths.values()))["slopes"]:
        frame[f"log_{name}_true"] = [truths[code]["slopes"][name] for code in frame["sector"]]
        estimates = [
            {(row.model, row.term): row.estimate for row in s.linear.coefficients}
            for s in summaries
        ]
        frame[f"log_{name}"] = [own.get(("polya", f"log_{name}")) for own in estimates]
    if records := [summary.general for summary in summaries if summary.general]:
        general = pd.DataFrame(
            [_general_columns(record, truths[record.sector]) for record in records]
        )
        frame = frame.assign(share_polya=results["externality_elasticity"]).join(general)
        both = zip(frame["status"], (record.status for record in records), strict=True)
        frame["status"] = [status_of(flags_of(*statuses)) for statuses in both]
    printed = {column: style for column, style in _PRINTED.items() if column in frame}
    return Table("truth", "Estimates beside the true values", frame, printed, _NOTE)


def _general_columns(record: GeneralRecord, truth: dict[str, float]) -> dict[str, object]:
    """For a synthetic sector: whether each interval covers the true value."""
    row: dict[str, object] = {**finding_columns(record)}
    for name in ("share", "amplification"):
        row[f"{name}_true"] = truth[name]
        for fit in record.forms:
            value, low, high = (getattr(fit, name + end) for end in ("", "_low", "_high"))
            row |= {f"{name}_{fit.model}": value}
            row |= {f"{name}_{fit.model}_low": low, f"{name}_{fit.model}_high": high}
            covered = "yes" if low <= truth[name] <= high else "no"
            row[f"{name}_{fit.model}_covered"] = covered if low <= high else None
    for fit in record.forms:
        row[f"tau_{fit.model}"] = fit.tau
        row |= {f"{slope.term}_{fit.model}": slope.estimate for slope in fit.coefficients[1:]}
    return row | answer_columns(record)
