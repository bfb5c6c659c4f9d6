"""The tables that only some studies have: true values, checks of assumptions, optional methods."""

from collections.abc import Sequence

import pandas as pd

from firmloc.io.storage import Record
from firmloc.report.columns import printed
from firmloc.report.tables import answer_columns, finding_columns, nonlinear_frame
from firmloc.report.typeset import Table, with_robust_flags
from firmloc.study.findings import GeneralRecord
from firmloc.study.records import ErgodicityRecord, KnownARecord, SortingRow, VariantsRecord
from firmloc.study.summary import Summary
from firmloc.support.flags import flags_of, status_of

_KEPT = (
    "sector label plants c_chi2 c_ml c_low c_high tau p_chi2 p_score p_robust verdict_kind status"
)
_SECTOR = printed("sectors", "sector")
_PRINTED = {
    **_SECTOR,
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


def truth_table(summaries: Sequence[Summary], truths: Record) -> Table:
    """`tables/truth`: a synthetic study's estimates, beside the true values."""
    results = nonlinear_frame(summaries)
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
        frame[f"log_{name}"] = [of_sector.get(("polya", f"log_{name}")) for of_sector in estimates]
    if records := [summary.general for summary in summaries if summary.general]:
        general = pd.DataFrame(
            [_general_columns(record, truths[record.sector]) for record in records]
        )
        frame = frame.assign(share_polya=results["externality_elasticity"]).join(general)
        both = zip(frame["status"], (record.status for record in records), strict=True)
        frame["status"] = [status_of(flags_of(*statuses)) for statuses in both]
    columns = {column: style for column, style in _PRINTED.items() if column in frame}
    return Table("truth", "Estimates beside the true values", frame, columns, _NOTE)


def _general_columns(record: GeneralRecord, truth: dict[str, float]) -> dict[str, object]:
    """Say for a synthetic sector whether each interval covers the true value."""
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


def ergodicity_table(records: Sequence[ErgodicityRecord]) -> Table:
    """Tabulate how fast each sector's chain converges."""
    columns = {
        **_SECTOR,
        "c": ("c", ".2e"),
        "relaxation": ("1/r, steps", ",.0f"),
        "relaxation_observed": ("Observed", ",.0f"),
        "time_gap": ("Time average", ".4f"),
        "ensemble_gap": ("Ensemble average", ".4f"),
    }
    note = "The last two give the share of plants by which the average misses the exact means."
    return Table(
        "ergodicity",
        "Convergence of the chain",
        pd.DataFrame(map(vars, records))[[*columns, "status"]],
        columns,
        note,
    )


def years_table(rows: Sequence[Record], warnings: Sequence[str]) -> Table:
    """Tabulate each sector's Kolmogorov-Smirnov test against another year."""
    columns = {
        **_SECTOR,
        **printed("sectors", "plants"),
        "plants_other": ("Other year", ",.0f"),
    }
    columns |= {"ks_distance": ("Distance", ".3f"), "p_ks": ("p", "p")}
    note = "Kolmogorov-Smirnov on plants per zone. A sector that the other year lacks is blank."
    note = "\n".join([note, *warnings])
    frame = pd.DataFrame(rows)[[*columns, "status"]]
    return Table("years", "The two years compared", frame, columns, note)


def variants_table(name: str, records: Sequence[VariantsRecord]) -> Table:
    """Tabulate the χ² estimate of each sector under each choice of method."""
    rows = [row._asdict() for record in records for row in record.rows]
    columns = {
        **_SECTOR,
        "variant": ("Variant", ""),
        "c_chi2": ("c", ".2e"),
        "p_chi2": ("p", "p"),
        "distance": ("Distance", ".3g"),
        "evaluations": ("Evaluations", "d"),
    }
    frame = pd.DataFrame(rows)
    return Table(name, "The minimum-distance estimate under other choices", frame, columns)


def known_a_table(records: Sequence[KnownARecord]) -> Table:
    """Tabulate b and c for each sector and method, where the attractiveness is known."""
    rows = [{"sector": record.sector, **vars(row)} for record in records for row in record.rows]
    columns = {
        **_SECTOR,
        "method": ("Method", ""),
        "b": ("b", ".3g"),
        "b_low": ("2.5%", ".3g"),
        "b_high": ("97.5%", ".3g"),
        "c": ("c", ".2e"),
        "c_low": ("2.5%", ".2e"),
        "c_high": ("97.5%", ".2e"),
    }
    note = (
        "Both are in the units of the covariate that is taken as the attractiveness. "
        "An end that is blank could not be found, or lies beyond the grid."
    )
    frame = pd.DataFrame(rows).drop(columns="likelihoods")
    title = "The externalities, with the attractiveness known"
    return Table("known_a", title, frame, columns, note)


def sorting_table(rows: Sequence[Record], settings: Record) -> Table:
    """Tabulate the `SortingRow`s. The report reads them back from the CSV file."""
    columns = {
        **_SECTOR,
        "locations": ("Areas", ",d"),
        "zero_shares": ("Empty", ",d"),
    }
    headings = {"alpha": "IV", "alpha_se": "s.e.", "alpha_low": "2.5%", "alpha_high": "97.5%"}
    headings |= {"first_stage_f": "F", "alpha_ols": "OLS", "alpha_logit": "ML logit"}
    columns |= {column: (heading, ".2f") for column, heading in headings.items()}
    note = f"The interval is Anderson and Rubin's. Empty areas: {settings['zero_shares']}."
    frame = pd.DataFrame(rows)[list(SortingRow._fields)]
    frame = frame.assign(treatment=settings["zero_shares"])
    return Table("sorting", "The spillover of an area's share of its market", frame, columns, note)
