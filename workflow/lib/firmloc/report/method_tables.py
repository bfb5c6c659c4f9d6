"""The tables of the optional methods: χ² variants, a known attractiveness, and sorting."""

from collections.abc import Sequence

from firmloc.report.linear_tables import NAMES, frame_of
from firmloc.report.typeset import Table
from firmloc.study.storage import Record


def variants_table(name: str, records: Sequence[Record]) -> Table:
    rows = [row for record in records for row in record["rows"]]
    printed = {"sector": NAMES["sector"], "variant": ("Variant", ""), "c_chi2": ("c", ".2e")}
    printed |= {
        "p_chi2": ("p", "p"),
        "distance": ("Distance", ".3g"),
        "evaluations": ("Evaluations", "d"),
    }
    return Table(
        name,
        "The minimum-distance estimate under other choices",
        frame_of(rows, " ".join(rows[0])),
        printed,
    )


def known_a_table(records: Sequence[Record]) -> Table:
    rows = [{"sector": record["sector"], **row} for record in records for row in record["rows"]]
    printed = {"sector": NAMES["sector"], "method": ("Method", "")}
    printed |= {"b": ("b", ".3g"), "c": ("c", ".2e")}
    note = "Both are in the units of the covariate that is taken as the attractiveness."
    frame = frame_of(rows, "sector method b c status")
    return Table(
        "known_a", "The externalities, with the attractiveness known", frame, printed, note
    )


def sorting_table(rows: Sequence[Record], settings: Record) -> Table:
    printed = {
        "sector": NAMES["sector"],
        "locations": ("Areas", ",d"),
        "zero_shares": ("Empty", ",d"),
    }
    headings = {"alpha": "IV", "alpha_se": "s.e.", "alpha_low": "2.5%", "alpha_high": "97.5%"}
    headings |= {"first_stage_f": "F", "alpha_ols": "OLS", "alpha_logit": "ML logit"}
    printed |= {column: (heading, ".2f") for column, heading in headings.items()}
    note = f"The interval is Anderson and Rubin's. Empty areas: {settings['zero_shares']}."
    frame = frame_of(rows, " ".join(rows[0])).assign(treatment=settings["zero_shares"])
    return Table("sorting", "The spillover of an area's share of its market", frame, printed, note)
