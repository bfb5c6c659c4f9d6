"""Each sector's two answers, in the study and in each variant."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from firmloc.inference.findings import BEND_KINDS, MIXED, NEGATIVE, POSITIVE
from firmloc.report.comparison import sector_labels
from firmloc.report.findings_chart import has_doubtful_ceiling
from firmloc.report.style import MOST_NAMED, WIDTH, labelled, printable, sector_name, styled
from firmloc.study.records.findings import StudyFindings

_COLOURS = ("#D55E00", "#F0E442", "#CC79A7", "#e4e4e4", "white")  # in the order of BEND_KINDS
_SIGNS = {POSITIVE: "+", NEGATIVE: "−", MIXED: "±"}


@styled
def draw_comparison(studies: Sequence[StudyFindings]) -> Figure:
    """Two grids, with a row for each sector and a column for each variant."""
    labels = sector_labels(studies)
    named = len(labels) <= MOST_NAMED
    figure = Figure((WIDTH, 2 + 0.16 * len(labels) if named else 8), layout="constrained")
    ceilings, bends = panels = figure.subplots(1, 2, sharey=True)
    codes = list(labels)
    if not named:
        first = studies[0].sectors
        codes.sort(key=lambda code: first[code].share_ceiling if code in first else 2)
    _draw_ceilings(ceilings, studies, codes, named)
    _draw_bends(bends, studies, codes, named)
    for axes in panels:
        names = [printable(study.name) for study in studies]
        axes.set_xticks(np.arange(len(names)) + 0.5, names, rotation=35, ha="right")
        axes.tick_params(length=0)
        axes.spines[:].set_visible(False)
    if named:
        names = [sector_name(code, label) for code, label in labels.items()]
        ceilings.set_yticks(np.arange(len(names)) + 0.5, names, size=7)
    else:
        ceilings.set_ylabel("Sectors, ranked by their ceiling in the study itself")
    ceilings.set_ylim(len(labels), 0)
    synthetic = any(study.synthetic for study in studies)
    figure.suptitle(labelled("Do the answers hold across the variants?", synthetic), size=9)
    keys = [
        Patch(facecolor=colour, edgecolor="grey", linewidth=0.3, label=kind.capitalize())
        for kind, colour in zip(BEND_KINDS, _COLOURS, strict=True)
    ]
    signs = "† marks a ceiling in doubt. + is agglomeration, − congestion, and ± both."
    figure.legend(handles=keys, loc="outside lower center", ncols=5, title=signs if named else None)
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
    mesh = axes.pcolormesh(values, cmap="Blues", vmin=0, vmax=1, ec="white", linewidth=float(named))
    if not named:
        axes.figure.colorbar(mesh, ax=axes, shrink=0.4)
    axes.set_title("The most that the externality can be")


def _draw_bends(
    axes: Axes, studies: Sequence[StudyFindings], codes: list[str], named: bool
) -> None:
    last = len(BEND_KINDS) - 1
    kinds = np.full((len(codes), len(studies)), last)
    for row, column in np.ndindex(kinds.shape):
        if record := studies[column].sectors.get(codes[row]):
            kinds[row, column] = BEND_KINDS.index(record.bend)
            if named and (sign := record.nonlinearity.sign):
                axes.text(column + 0.5, row + 0.55, _SIGNS[sign], ha="center", va="center")
    colours = ListedColormap(_COLOURS)
    axes.pcolormesh(kinds, cmap=colours, vmin=0, vmax=last, ec="white", linewidth=float(named))
    axes.set_title("Do the counts bend?")
