"""The tables that check the assumptions of convergence and of stability over years."""

from collections.abc import Sequence

from firmloc.report.linear_tables import NAMES, frame_of
from firmloc.report.typeset import Table
from firmloc.study.records.optional_methods import ErgodicityRecord
from firmloc.study.records.storage import Record


def ergodicity_table(records: Sequence[ErgodicityRecord]) -> Table:
    """Tabulate how fast each sector's chain converges."""
    printed = {
        "sector": NAMES["sector"],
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
        frame_of([vars(record) for record in records], " ".join([*printed, "status"])),
        printed,
        note,
    )


def years_table(rows: Sequence[Record], warnings: Sequence[str]) -> Table:
    """Tabulate each sector's Kolmogorov-Smirnov test against another year."""
    printed = {
        "sector": NAMES["sector"],
        "plants": NAMES["plants"],
        "plants_other": ("Other year", ",.0f"),
    }
    printed |= {"ks_distance": ("Distance", ".3f"), "p_ks": ("p", "p")}
    note = "Kolmogorov-Smirnov on plants per zone. A sector that the other year lacks is blank."
    note = "\n".join([note, *warnings])
    frame = frame_of(rows, " ".join([*printed, "status"]))
    return Table("years", "The two years compared", frame, printed, note)
