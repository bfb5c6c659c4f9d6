"""The tables of the optional methods: χ² variants, a known attractiveness, and sorting."""

from collections.abc import Sequence

from firmloc.report.linear_tables import NAMES, frame_of
from firmloc.report.typeset import Table
from firmloc.study.records.optional_methods import (
    KnownARecord,
    SortingRow,
    VariantRow,
    VariantsRecord,
)
from firmloc.study.records.storage import Record


def variants_table(name: str, records: Sequence[VariantsRecord]) -> Table:
    """Tabulate the χ² estimate of each sector under each choice of method."""
    rows = [row._asdict() for record in records for row in record.rows]
    printed = {
        "sector": NAMES["sector"],
        "variant": ("Variant", ""),
        "c_chi2": ("c", ".2e"),
        "p_chi2": ("p", "p"),
        "distance": ("Distance", ".3g"),
        "evaluations": ("Evaluations", "d"),
    }
    frame = frame_of(rows, " ".join(VariantRow._fields))
    return Table(name, "The minimum-distance estimate under other choices", frame, printed)


def known_a_table(records: Sequence[KnownARecord]) -> Table:
    """Tabulate b and c for each sector and method, where the attractiveness is known."""
    rows = [{"sector": record.sector, **vars(row)} for record in records for row in record.rows]
    printed = {
        "sector": NAMES["sector"],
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
    frame = frame_of(rows, "sector method b c status b_se c_se b_low b_high c_low c_high")
    title = "The externalities, with the attractiveness known"
    return Table("known_a", title, frame, printed, note)


def sorting_table(rows: Sequence[Record], settings: Record) -> Table:
    """Each row has the fields of a `SortingRow`. The report reads them back from the CSV file."""
    printed = {
        "sector": NAMES["sector"],
        "locations": ("Areas", ",d"),
        "zero_shares": ("Empty", ",d"),
    }
    headings = {"alpha": "IV", "alpha_se": "s.e.", "alpha_low": "2.5%", "alpha_high": "97.5%"}
    headings |= {"first_stage_f": "F", "alpha_ols": "OLS", "alpha_logit": "ML logit"}
    printed |= {column: (heading, ".2f") for column, heading in headings.items()}
    note = f"The interval is Anderson and Rubin's. Empty areas: {settings['zero_shares']}."
    frame = frame_of(rows, " ".join(SortingRow._fields))
    frame = frame.assign(treatment=settings["zero_shares"])
    return Table("sorting", "The spillover of an area's share of its market", frame, printed, note)
