"""Each sector's two findings, in the study and in each variant."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from firmloc.inference.findings import KINDS, MIXED, NEGATIVE, POSITIVE
from firmloc.report.comparison import QUESTIONS, finding_in, sector_labels
from firmloc.report.style import MOST_NAMED, WIDTH, labelled, sector_name
from firmloc.study.records.findings import StudyFindings

_COLOURS = ("#009E73", "#F0E442", "#e4e4e4", "white")  # in the order of KINDS
_SIGNS = {POSITIVE: "+", NEGATIVE: "−", MIXED: "±"}


def draw_comparison(studies: Sequence[StudyFindings]) -> Figure:
    labels = sector_labels(studies)
    named = len(labels) <= MOST_NAMED
    figure = Figure((WIDTH, 1.7 + 0.16 * len(labels) if named else 8), layout="constrained")
    panels = figure.subplots(1, 2, sharey=True)
    for axes, (question, name) in zip(panels, QUESTIONS.items(), strict=True):
        _draw_grid(axes, studies, list(labels), question, named)
        axes.set_title(name)
    if named:
        names = [sector_name(code, label) for code, label in labels.items()]
        panels[0].set_yticks(np.arange(len(names)) + 0.5, names, size=7)
    else:
        panels[0].set_ylabel("Sectors, in the order of the table")
    panels[0].set_ylim(len(labels), 0)
    title = "Which findings hold across the variants?"
    synthetic = any(study.synthetic for study in studies)
    figure.suptitle(labelled(title, synthetic), size=9)
    keys = [
        Patch(facecolor=colour, edgecolor="grey", linewidth=0.3, label=kind.capitalize())
        for kind, colour in zip(KINDS, _COLOURS, strict=True)
    ]
    signs = "+ is agglomeration, − congestion, and ± both" if named else None
    figure.legend(handles=keys, loc="outside lower center", ncols=4, title=signs)
    return figure


def _draw_grid(
    axes: Axes, studies: Sequence[StudyFindings], codes: list[str], question: str, named: bool
) -> None:
    kinds = np.full((len(codes), len(studies)), len(KINDS) - 1)
    for row, column in np.ndindex(kinds.shape):
        if finding := finding_in(studies[column], codes[row], question):
            kinds[row, column] = KINDS.index(finding.kind)
            if named and finding.sign:
                axes.text(column + 0.5, row + 0.55, _SIGNS[finding.sign], ha="center", va="center")
    colours, edge = ListedColormap(_COLOURS), 1.0 if named else 0.0
    axes.pcolormesh(kinds, cmap=colours, vmin=0, vmax=len(KINDS) - 1, ec="white", linewidth=edge)
    names = [study.name for study in studies]
    axes.set_xticks(np.arange(len(names)) + 0.5, names, rotation=35, ha="right")
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
