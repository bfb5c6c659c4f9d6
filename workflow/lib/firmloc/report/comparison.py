"""A study beside its variants: the table, the chart, and which findings hold across them."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from firmloc.estimators.estimates import FORMS, GeneralEstimates
from firmloc.inference.findings import NEGATIVE, POSITIVE, rejected_sign
from firmloc.inference.sentences import OVERDISPERSION
from firmloc.report.answers import Answer
from firmloc.report.cautions import ceiling_caveats, has_doubtful_ceiling
from firmloc.report.headline import typical
from firmloc.report.style import (
    BLUE,
    MOST_NAMED,
    NO_RESULT,
    NOT_REJECTED,
    OUTCOMES,
    RED,
    WIDTH,
    labelled,
    printable,
    recommended_test_outcome,
    sector_name,
    styled,
)
from firmloc.report.tables import general_frame
from firmloc.report.typeset import Table, all_flags, flag_letters
from firmloc.study.findings import ComparedStudy, GeneralRecord
from firmloc.support.flags import explain, status_of
from firmloc.support.text import in_sectors, listed, sector_title, shown

_TESTS = {"share": "p_externality", "amplification": "p_linear"}
_STARS = (0.10, 0.05, 0.01)
_COLOURS = {NEGATIVE: BLUE, POSITIVE: RED, NOT_REJECTED: "#e4e4e4", NO_RESULT: "white"}
_SIGNS = {POSITIVE: "+", NEGATIVE: "−"}


def sector_labels(studies: Sequence[ComparedStudy]) -> dict[str, str]:
    """Every sector that any of them has, the main study's first."""
    labels: dict[str, str] = {}
    for study in studies:
        for code, record in study.sectors.items():
            labels.setdefault(code, record.label)
    return labels


def comparison_table(studies: Sequence[ComparedStudy]) -> Table:
    """Tabulate the study beside its variants.

    The CSV file has a row for each variant, sector and form. In print a variant is a column.
    """
    frames = {study.name: general_frame(list(study.sectors.values())) for study in studies}
    frame = pd.concat(frames, names=["comparison"]).reset_index(0).reset_index(drop=True)
    letters = flag_letters(all_flags(frame))
    rows = [*_estimate_rows(studies, letters), ["Zones", "", *(f"{s.zones:,}" for s in studies)]]
    for name in dict.fromkeys(name for study in studies for name in study.covariates):
        rows.append(["Covariate", name, *("yes" if name in s.covariates else "" for s in studies)])
    printed = {"label": ("Sector", ""), "estimate": ("Estimate", "")}
    printed |= {str(index): (study.name, "s") for index, study in enumerate(studies, 2)}
    notes = [
        f"The upper bound is a confidence limit on the externality's share. {OVERDISPERSION}",
        "Brackets hold 95% intervals. Stars mark p ≤ 0.10, 0.05 and 0.01, in the test of b = 0 for "
        "a share and of c = 0 for an amplification. Letters are flags.",
        *(f"({letter}) {meaning}" for meaning, letter in letters.items()),
    ]
    layout = pd.DataFrame(rows, columns=list(printed))
    return Table(
        "comparison", "The study and its variants", frame, printed, "\n".join(notes), layout
    )


def _estimate_rows(
    studies: Sequence[ComparedStudy], letters: dict[str, str]
) -> Iterator[list[str]]:
    for code, label in sector_labels(studies).items():
        records = [study.sectors.get(code) for study in studies]
        answers = [_answer_cells(record, letters) if record else ("", "") for record in records]
        papers, ceilings = zip(*answers, strict=True)
        yield [sector_title(code, label), "Linear share", *papers]
        yield ["", "Upper bound", *ceilings]
        for name in _TESTS:
            for index, form in enumerate(FORMS):
                fits = [record.forms[index] if record else None for record in records]
                cells = [_cell(fit, name, letters) if fit else ("", "") for fit in fits]
                yield ["", f"{name.capitalize()}, {form}", *(cell[0] for cell in cells)]
                yield ["", "", *(cell[1] for cell in cells)]


def _answer_cells(record: GeneralRecord, letters: dict[str, str]) -> tuple[str, str]:
    """The linear share and the upper bound, each with the flags that qualify it."""
    of_papers = [flag for flag in record.cautions if flag == "multinomial_limit"]
    of_ceiling = [flag for flag in record.cautions if flag not in of_papers]
    return (
        _with_letters(shown(record.share_papers, ".2f"), status_of(of_papers), letters),
        _with_letters(f"{record.share_ceiling:.2f}", status_of(of_ceiling), letters),
    )


def _cell(fit: GeneralEstimates, name: str, letters: dict[str, str]) -> tuple[str, str]:
    """The estimate with its stars and flags, and the interval that goes under it."""
    value, low, high = (shown(getattr(fit, name + end), ".2f") for end in ("", "_low", "_high"))
    stars = "*" * sum(getattr(fit, _TESTS[name]) <= level for level in _STARS)
    estimate = _with_letters(f"{value}{stars}", fit.status, letters)
    return estimate, f"[{low or '?'}, {high or '?'}]" if value else ""


def _with_letters(number: str, status: str, letters: dict[str, str]) -> str:
    flags = ",".join(sorted(letters[meaning] for meaning in explain(status)))
    return f"{number} ({flags})".strip() if flags else number


def variant_rows(studies: Sequence[ComparedStudy]) -> pd.DataFrame:
    """The answers in brief, with a row for the study and for each variant.

    `ceiling_in_main` is the study's own median over the variant's sectors, which may be fewer, and
    `moved` counts those whose bound differs from the study's by over 0.1.
    """
    rows, main = [], studies[0].sectors
    for study in studies:
        records = list(study.sectors.values())
        share, bound = typical(records)
        pairs = [(main[code], record) for code, record in study.sectors.items() if code in main]
        bounded = [(a, b) for a, b in pairs if not (a.ceiling_failed or b.ceiling_failed)]
        rows.append(
            {"name": study.name, "zones": study.zones, "sectors": len(records)}
            | {"rejected": sum(bool(rejected_sign(r.forms, r.significance)) for r in records)}
            | {"share_papers": share, "share_ceiling": bound}
            | {"ceiling_in_main": typical([pair[0] for pair in pairs])[1] if pairs else math.nan}
            | {"moved": sum(abs(a.share_ceiling - b.share_ceiling) > 0.1 for a, b in bounded)}
            | {"controls": ", ".join(study.covariates) or "none"}
        )
    return pd.DataFrame(rows)


def what_holds(studies: Sequence[ComparedStudy]) -> Answer:
    """The answers in each variant, and how far single sectors' bounds move."""
    rows = [["", "Sectors", "Reject c = 0", "Linear share", "Upper bound", "Moves over 0.1"]]
    for row in variant_rows(studies).itertuples():
        shares = (shown(share, ".2f") for share in (row.share_papers, row.share_ceiling))
        rows.append([row.name, f"{row.sectors:,}", f"{row.rejected:,}", *shares, f"{row.moved:,}"])
    rows[1][-1] = ""
    details = [
        *_every_and_some("The recommended test rejects c = 0", *_found(studies)),
        *(
            f"In {study.name}: {line}"
            for study in studies[1:]
            for line in ceiling_caveats(list(study.sectors.values()))
        ),
    ]
    doubtful = max(
        sum(map(has_doubtful_ceiling, variant.sectors.values())) for variant in studies[1:]
    )
    caveats = [f"A variant's bound is in doubt {in_sectors(doubtful)}."] if doubtful else []
    for study in studies[1:]:
        if failed := sum(math.isnan(r.forms[0].p_linear) for r in study.sectors.values()):
            caveats.append(f"In {study.name} the test has no result {in_sectors(failed)}.")
    notes = ["The last column counts the sectors whose bound moves so far from the main study's."]
    lead = "Rejections by the recommended test, and median shares"
    return Answer("Do the answers hold across the variants?", lead, rows, notes, caveats, details)


def _found(studies: Sequence[ComparedStudy]) -> tuple[list[str], list[str]]:
    """The sectors that reject c = 0 with one sign in every variant, and those that do in some."""
    every, some = list[str](), list[str]()
    for code, label in sector_labels(studies).items():
        records = [study.sectors[code] for study in studies if code in study.sectors]
        records = [record for record in records if not math.isnan(record.forms[0].p_linear)]
        signs = {rejected_sign(record.forms, record.significance) for record in records}
        if len(records) > 1 and any(signs):  # with one, there is nothing to compare it with
            (every if len(signs) == 1 else some).append(sector_title(code, label))
    return every, some


def _every_and_some(finding: str, every: list[str], some: list[str]) -> Iterator[str]:
    yield f"{finding}, whatever the variant, {in_sectors(len(every))}{listed(every)}."
    if some:
        yield f"It depends on the variant {in_sectors(len(some))}{listed(some)}."


@styled
def draw_comparison(studies: Sequence[ComparedStudy]) -> Figure:
    """Draw two grids, with a row for each sector and a column for each variant."""
    labels = sector_labels(studies)
    named = len(labels) <= MOST_NAMED
    figure = Figure((WIDTH, 2 + 0.16 * len(labels) if named else 8), layout="constrained")
    tests, ceilings = panels = figure.subplots(1, 2, sharey=True)
    codes = list(labels)
    if not named:
        first = studies[0].sectors
        codes.sort(key=lambda code: first[code].share_ceiling if code in first else 2)
    _draw_ceilings(ceilings, studies, codes, named)
    _draw_tests(tests, studies, codes, named)
    for axes in panels:
        names = [printable(study.name) for study in studies]
        axes.set_xticks(np.arange(len(names)) + 0.5, names, rotation=35, ha="right")
        axes.tick_params(length=0)
        axes.spines[:].set_visible(False)
    if named:
        names = [sector_name(code, label) for code, label in labels.items()]
        tests.set_yticks(np.arange(len(names)) + 0.5, names, size=7)
    else:
        tests.set_ylabel("Sectors, ranked by their upper bound in the study itself")
    tests.set_ylim(len(labels), 0)
    synthetic = any(study.synthetic for study in studies)
    figure.suptitle(labelled("Do the answers hold across the variants?", synthetic), size=9)
    keys = [
        Patch(facecolor=colour, edgecolor="grey", linewidth=0.3, label=OUTCOMES[outcome])
        for outcome, colour in _COLOURS.items()
    ]
    doubt = "† marks an upper bound in doubt" if named else None
    figure.legend(handles=keys, loc="outside lower center", ncols=4, title=doubt)
    return figure


def _draw_ceilings(
    axes: Axes, studies: Sequence[ComparedStudy], codes: list[str], named: bool
) -> None:
    values = np.full((len(codes), len(studies)), np.nan)
    for row, column in np.ndindex(values.shape):
        if record := studies[column].sectors.get(codes[row]):
            values[row, column] = record.share_ceiling
            if named:
                text = f"{record.share_ceiling:.2f}{'†' * has_doubtful_ceiling(record)}"
                ink = "white" if record.share_ceiling > 0.6 else "black"
                axes.text(column + 0.5, row + 0.55, text, ha="center", va="center", color=ink)
    mesh = axes.pcolormesh(
        values, cmap="Greens", vmin=0, vmax=1, ec="white", linewidth=float(named)
    )
    if not named:
        axes.figure.colorbar(mesh, ax=axes, shrink=0.4)
    axes.set_title("How large is it?\nUpper bound on the share")


def _draw_tests(
    axes: Axes, studies: Sequence[ComparedStudy], codes: list[str], named: bool
) -> None:
    kinds = np.zeros((len(codes), len(studies)), int)
    for row, column in np.ndindex(kinds.shape):
        outcome = recommended_test_outcome(studies[column].sectors.get(codes[row]))
        kinds[row, column] = list(_COLOURS).index(outcome)
        if named and (sign := _SIGNS.get(outcome)):
            axes.text(column + 0.5, row + 0.55, sign, ha="center", va="center", color="white")
    colours, last = ListedColormap(list(_COLOURS.values())), len(_COLOURS) - 1
    axes.pcolormesh(kinds, cmap=colours, vmin=0, vmax=last, ec="white", linewidth=float(named))
    axes.set_title("Is the externality linear?\nThe recommended test")
