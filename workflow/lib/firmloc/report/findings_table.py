"""The tables of findings: for the study's sectors, and for its placebos."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from firmloc.inference.findings import NEGATIVE, POSITIVE, rejected_sign, share_at_size
from firmloc.inference.sentences import OVERDISPERSION
from firmloc.report.answer import POWER, RECOMMENDED_TEST, placebo_share
from firmloc.report.cautions import note_on_places, placebo_caveats
from firmloc.report.linear_tables import NAMES
from firmloc.report.page.flag_words import MISFIT, MISFIT_OF_TEST, marked_flags
from firmloc.report.typeset import Table
from firmloc.study.records.general import GeneralRecord
from firmloc.support.flags import status_of

ANSWERS = {
    "p_linear": ("p, LR test", "p"),
    "rejected": ("Finding", ""),
    "share_papers": ("Linear share", ".2f"),
    "share_ceiling": ("Upper bound", ".2f"),
}
PLACEBO_SHARE = {"share_placebo": ("Placebo", ".2f")}
_REJECTED = {NEGATIVE: "c < 0", POSITIVE: "c > 0", "": "not rejected"}
_MEANING = (
    "The likelihood-ratio (LR) test is of c = 0, with Cobb-Douglas attractiveness and unobserved "
    "heterogeneity. Its power in simulations is {}% to {}%. ".format(*POWER[RECOMMENDED_TEST])
    + "The linear share is the externality's share of attractiveness in the linear (Pólya) model. "
    f"The upper bound is its confidence limit once heterogeneity is allowed for. {OVERDISPERSION}"
)


def findings_frame(
    records: Sequence[GeneralRecord], placebos: Sequence[GeneralRecord] = ()
) -> pd.DataFrame:
    """`tables/findings.csv`: a row for each sector."""
    rows = [
        {"sector": record.sector, "label": record.label, "plants": record.plants}
        | finding_columns(record)
        | {
            "externality_in_words": record.externality_in_words,
            "nonlinearity_in_words": record.nonlinearity_in_words,
            "status": record.status,
            "misfit": record.misfit(),
        }
        | answer_columns(record)
        | ({"share_placebo": placebo_share(placebos, record.plants)} if placebos else {})
        for record in records
    ]
    return pd.DataFrame(rows)


def finding_columns(record: GeneralRecord) -> dict[str, str]:
    """What the two specifications' tests say together."""
    return {
        "externality": record.externality.kind,
        "externality_sign": record.externality.sign,
        "nonlinearity": record.nonlinearity.kind,
        "nonlinearity_sign": record.nonlinearity.sign,
    }


def answer_columns(record: GeneralRecord) -> dict[str, object]:
    """The shares, the joint result of the tests of c, and the flags that qualify them."""
    return {
        "share_papers": record.share_papers,
        "share_ceiling": record.share_ceiling,
        "bend": record.bend,
        "cautions": status_of(record.cautions),
    }


def printed_answers(record: GeneralRecord) -> dict[str, object]:
    """The values of `ANSWERS`."""
    p, sign = record.forms[0].p_linear, rejected_sign(record.forms, record.significance)
    return {
        "p_linear": p,
        "rejected": "" if np.isnan(p) else _REJECTED[sign],
        "share_papers": record.share_papers,
        "share_ceiling": np.nan if record.ceiling_failed else record.share_ceiling,
    }


def findings_table(
    records: Sequence[GeneralRecord], placebos: Sequence[GeneralRecord] = ()
) -> Table:
    """`tables/findings`."""
    note = f"{_MEANING} Each sector is tested alone, at {100 * records[0].significance:g}%."
    if placebos:
        note += " Placebo is a placebo's linear share, at the sector's number of plants."
        note = " ".join([note, *placebo_caveats(placebos, [record.plants for record in records])])
    frame, title = findings_frame(records, placebos), "Is the externality linear, and how large?"
    return _table("findings", title, frame, NAMES, records, note)


def placebo_frame(
    placebos: Sequence[GeneralRecord], sectors: Sequence[GeneralRecord]
) -> pd.DataFrame:
    """`tables/placebos.csv`: the findings' columns, and the share at the median sector's size."""
    frame = findings_frame(placebos or sectors)[: len(placebos)]
    plants = np.median([record.plants for record in sectors])
    frame["share_placebo"] = share_at_size(frame["share_papers"], frame["plants"], plants)
    return frame.rename(columns={"sector": "placebo", "plants": "counted"})


def placebo_table(placebos: Sequence[GeneralRecord], sectors: Sequence[GeneralRecord]) -> Table:
    """`tables/placebos`."""
    names = {"placebo": ("Placebo", ""), "label": NAMES["label"], "counted": ("Counted", ",d")}
    note = (
        "A placebo counts things that cannot attract each other, so its externality is 0. A share "
        "grows with the number counted, so compare sectors only with the share at their own size. "
        + _MEANING
    )
    frame = placebo_frame(placebos, sectors)
    table = _table("placebos", "Counts with no externality", frame, names, placebos, note)
    heading = {"share_placebo": ("Share at the median sector's size", ".2f")}
    return table._replace(printed=table.printed | heading)


def _table(
    name: str,
    title: str,
    frame: pd.DataFrame,
    names: dict[str, tuple[str, str]],
    records: Sequence[GeneralRecord],
    note: str,
) -> Table:
    """In print, a row has only the flags that should change what an author writes."""
    flags, misfits = [marked_flags(record) for record in records], {MISFIT, MISFIT_OF_TEST}
    layout = frame.drop(columns="cautions").assign(
        **pd.DataFrame(map(printed_answers, records)),
        misfit=["poor" if misfits & set(marked) else "" for marked in flags],
        status=[status_of(flag for flag in marked if flag not in misfits) for marked in flags],
    )
    printed = names | ANSWERS | (PLACEBO_SHARE if "share_placebo" in frame else {})
    note += " The CSV file has every flag." + note_on_places(records)
    return Table(name, title, frame, printed | {"misfit": ("Fit", "")}, note, layout)
