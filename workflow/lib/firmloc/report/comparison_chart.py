"""Each sector's recommended test and upper bound, in the study and in each variant."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from firmloc.inference.findings import NEGATIVE, POSITIVE
from firmloc.report.cautions import has_doubtful_ceiling
from firmloc.report.comparison import sector_labels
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
from firmloc.study.records.findings import StudyFindings

_COLOURS = {NEGATIVE: BLUE, POSITIVE: RED, NOT_REJECTED: "#e4e4e4", NO_RESULT: "white"}
_SIGNS = {POSITIVE: "+", NEGATIVE: "−"}


@styled
def draw_comparison(studies: Sequence[StudyFindings]) -> Figure:
    """Two grids, with a row for each sector and a column for each variant."""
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
    axes: Axes, studies: Sequence[StudyFindings], codes: list[str], named: bool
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
    axes: Axes, studies: Sequence[StudyFindings], codes: list[str], named: bool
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
