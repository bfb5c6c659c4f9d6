"""The tables that hold the study's two answers: for its sectors, and for its placebos."""

from collections.abc import Sequence

import pandas as pd

from firmloc.inference.ceiling import CLUMPING
from firmloc.inference.findings import CLUMPING_IN_SHORT
from firmloc.report.cautions import note_on_places
from firmloc.report.linear_tables import NAMES
from firmloc.report.typeset import Table
from firmloc.study.records.general import GeneralRecord
from firmloc.support.flags import status_of

_ANSWERS = {
    "share_papers": ("Papers' share", ".2f"),
    "share_ceiling": ("Ceiling", ".2f"),
    "clumping": ("Clumping", ""),
    "bend": ("Bend", ""),
    "nonlinearity_sign": ("Sign of c", ""),
    "misfit": ("Misfit", ""),
}
_MEANING = (
    "The papers' share is the externality's part of a zone's pull in the papers' model. The "
    f"ceiling is the most that the data allow it to be. {CLUMPING}"
)


def findings_frame(records: Sequence[GeneralRecord]) -> pd.DataFrame:
    """`tables/findings.csv`: a row for each sector."""
    rows = [
        {"sector": record.sector, "label": record.label, "plants": record.plants}
        | finding_columns(record)
        | {
            "externality_in_words": record.externality.sentence,
            "nonlinearity_in_words": record.nonlinearity.sentence,
            "status": record.status,
            "misfit": record.misfit(),
        }
        | answer_columns(record)
        for record in records
    ]
    return pd.DataFrame(rows)


def finding_columns(record: GeneralRecord) -> dict[str, str]:
    """What the two forms' tests say together."""
    return {
        "externality": record.externality.kind,
        "externality_sign": record.externality.sign,
        "nonlinearity": record.nonlinearity.kind,
        "nonlinearity_sign": record.nonlinearity.sign,
    }


def answer_columns(record: GeneralRecord) -> dict[str, object]:
    """The two answers, and the flags that qualify them."""
    return {
        "share_papers": record.share_papers,
        "share_ceiling": record.share_ceiling,
        "bend": record.bend,
        "cautions": status_of(record.cautions),
    }


def findings_table(records: Sequence[GeneralRecord]) -> Table:
    """`tables/findings`."""
    note = (
        f"{_MEANING} Bend says whether the counts bend as zones fill, and whether a curved effect "
        f"of size would explain that. Each sector is tested alone, at "
        f"{100 * records[0].significance:g}%, and what is not seen may still be there: the table "
        "general has the intervals. Misfit names any fit that the test of fit rejects."
    ) + note_on_places(records)
    frame, title = findings_frame(records), "How large the externality can be"
    return Table("findings", title, frame, NAMES | _ANSWERS, note, _in_print(frame))


def placebo_frame(records: Sequence[GeneralRecord]) -> pd.DataFrame:
    """`tables/placebos.csv`: the columns of the findings, for each placebo."""
    return findings_frame(records).rename(columns={"sector": "placebo", "plants": "counted"})


def placebo_table(records: Sequence[GeneralRecord]) -> Table:
    """`tables/placebos`."""
    names = {"placebo": ("Placebo", ""), "label": NAMES["label"], "counted": ("Counted", ",d")}
    note = (
        f"A placebo counts things that cannot draw each other, so its externality is 0. {_MEANING}"
    )
    frame, title = placebo_frame(records), "The same answers for counts with no externality"
    note += note_on_places(records)
    return Table("placebos", title, frame, names | _ANSWERS, note, _in_print(frame))


def _in_print(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.assign(clumping=frame["externality"].map(CLUMPING_IN_SHORT))
