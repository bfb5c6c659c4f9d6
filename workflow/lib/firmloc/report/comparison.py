"""A study beside its variants: the table, and which findings hold across them."""

from collections import Counter
from collections.abc import Iterator, Sequence

import pandas as pd

from firmloc.estimators.general.result import FORMS, GeneralEstimates
from firmloc.inference.findings import BOTH, DEPENDS, KINDS, Finding
from firmloc.report.cautions import listed
from firmloc.report.general_tables import general_frame
from firmloc.report.headline import Answer, Tally
from firmloc.report.numbers import shown
from firmloc.report.typeset import Table, flag_letters
from firmloc.study.records.findings import StudyFindings
from firmloc.support.flags import explain

QUESTIONS = {"externality": "An externality", "nonlinearity": "Non-linearity"}
_TESTS = {"share": "p_externality", "amplification": "p_linear"}
_STARS = (0.10, 0.05, 0.01)


def sector_labels(studies: Sequence[StudyFindings]) -> dict[str, str]:
    """Every sector that any of them has, the main study's first."""
    labels: dict[str, str] = {}
    for study in studies:
        for code, record in study.sectors.items():
            labels.setdefault(code, record.label)
    return labels


def finding_in(study: StudyFindings, sector: str, question: str) -> Finding | None:
    return getattr(study.sectors[sector], question) if sector in study.sectors else None


def comparison_table(studies: Sequence[StudyFindings]) -> Table:
    """The CSV file has a row for each variant, sector and form. In print a variant is a column."""
    frames = {study.name: general_frame(list(study.sectors.values())) for study in studies}
    frame = pd.concat(frames, names=["comparison"]).reset_index(0).reset_index(drop=True)
    letters = flag_letters(frame["status"])
    rows = [*_estimate_rows(studies, letters), ["Zones", "", *(f"{s.zones:,}" for s in studies)]]
    for name in dict.fromkeys(name for study in studies for name in study.covariates):
        rows.append(["Control", name, *("yes" if name in s.covariates else "" for s in studies)])
    printed = {"0": ("Sector", ""), "1": ("Estimate", "")}
    printed |= {str(at): (study.name, "s") for at, study in enumerate(studies, 2)}
    notes = [
        "Brackets hold 95% intervals. Stars mark p ≤ 0.10, 0.05 and 0.01, in the test of b = 0 for "
        "a share and of c = 0 for an amplification. Letters are flags.",
        *(f"({letter}) {meaning}" for meaning, letter in letters.items()),
    ]
    layout = pd.DataFrame(rows, columns=list(printed))
    return Table(
        "comparison", "The study and its variants", frame, printed, "\n".join(notes), layout
    )


def _estimate_rows(
    studies: Sequence[StudyFindings], letters: dict[str, str]
) -> Iterator[list[str]]:
    for code, label in sector_labels(studies).items():
        heading = f"{code} {label}".strip()
        for name in _TESTS:
            for at, form in enumerate(FORMS):
                fits = [s.sectors[code].forms[at] if code in s.sectors else None for s in studies]
                cells = [_cell(fit, name, letters) if fit else ("", "") for fit in fits]
                yield [heading, f"{name.capitalize()}, {form}", *(cell[0] for cell in cells)]
                yield ["", "", *(cell[1] for cell in cells)]
                heading = ""


def _cell(fit: GeneralEstimates, name: str, letters: dict[str, str]) -> tuple[str, str]:
    """The estimate with its stars and flags, and the interval that goes under it."""
    value, low, high = (shown(getattr(fit, name + end), ".2f") for end in ("", "_low", "_high"))
    stars = "*" * sum(getattr(fit, _TESTS[name]) <= level for level in _STARS)
    flags = ",".join(sorted(letters[meaning] for meaning in explain(fit.status)))
    estimate = f"{value}{stars} ({flags})" if flags else f"{value}{stars}"
    return estimate.strip(), f"[{low or '?'}, {high or '?'}]" if value else ""


def count_kinds(study: StudyFindings, question: str) -> list[int]:
    """The sectors with each kind of finding."""
    counted = Counter(getattr(record, question).kind for record in study.sectors.values())
    return [counted[kind] for kind in KINDS]


def what_holds(studies: Sequence[StudyFindings]) -> Answer:
    """A finding holds if each study with the sector makes it under both forms, with one sign."""
    tallies = []
    for question, name in QUESTIONS.items():
        groups: dict[str, list[str]] = {BOTH: [], DEPENDS: []}
        for code in sector_labels(studies):
            found = [own for study in studies if (own := finding_in(study, code, question))]
            if len(found) > 1 and {own[:2] for own in found} == {(BOTH, found[0].sign)}:
                groups[BOTH].append(code)
            elif any(own.kind == BOTH for own in found):
                groups[DEPENDS].append(code)
        for kind, where in ((BOTH, "every variant"), (DEPENDS, "some variants only")):
            words = f"{name.lower()} under both forms, in {where}{listed(groups[kind])}"
            tallies.append(Tally(len(groups[kind]), kind, f"with {words}"))
    names = ", ".join(study.name for study in studies[1:])
    return Answer(
        "Which findings hold across the variants?", tallies, [f"The variants are {names}."]
    )
