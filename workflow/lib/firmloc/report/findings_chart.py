"""The opening chart: each sector's share in the papers' model, against the most that data allow."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from firmloc.report.cautions import has_doubtful_ceiling
from firmloc.report.style import (
    BLUE,
    GREY,
    ORANGE,
    WIDTH,
    NotebookFigure,
    labelled,
    sector_name,
    styled,
)
from firmloc.study.records.general import GeneralRecord

MOST_ROWS = 45  # beyond this many sectors, a list is no longer read at a glance
_NAMED_IN_CLOUD = 20
_NAME_WIDTH = 50  # characters
TITLE = "How much of a zone's pull can come from the plants already there?"
SPOILT = "The ceiling may be too low, or rests on rounding or a failed fit"
PLACEBO = "Placebo, which has no externality"
_DOT: dict[str, Any] = {"marker": "o", "linestyle": "", "markersize": 4, "clip_on": False}


@styled
def draw_findings(
    records: Sequence[GeneralRecord], placebos: Sequence[GeneralRecord] = ()
) -> Figure:
    """A row for each sector if they are few, and otherwise a point for each."""
    as_rows = len(records) <= MOST_ROWS
    height = 1.45 + 0.18 * (len(records) + 1.5 * len(placebos)) if as_rows else 4.9
    figure = NotebookFigure((WIDTH, height), layout="constrained")
    keys = (_draw_rows if as_rows else _draw_cloud)(figure, records, placebos)
    figure.suptitle(labelled(TITLE, records[0].synthetic), size=9)
    figure.legend(handles=keys, loc="outside lower center", ncols=2)
    return figure


def _draw_rows(
    figure: Figure, records: Sequence[GeneralRecord], placebos: Sequence[GeneralRecord]
) -> list[Any]:
    axes, ranked = figure.subplots(), sorted(records, key=lambda own: own.share_ceiling)
    rows = [*ranked, *placebos]
    heights = np.arange(len(rows)) + 0.5 * (np.arange(len(rows)) >= len(ranked))
    for height, own, is_placebo in zip(heights, rows, heights >= len(ranked), strict=True):
        axes.barh(height, own.share_ceiling, 0.7, **_bar(is_placebo, has_doubtful_ceiling(own)))
    axes.plot([own.share_papers for own in rows], heights, color="black", **_DOT)
    axes.set_yticks(heights, _names(ranked, placebos), size=7)
    axes.tick_params(axis="y", length=0)
    axes.set(
        xlim=(0, 1), ylim=(heights[-1] + 0.7, -0.7), xlabel="The externality's share of the pull"
    )
    axes.grid(axis="x", color="#e4e4e4", linewidth=0.5)
    axes.set_axisbelow(True)
    keys = [
        Line2D([], [], color="black", label="What the papers' model says", **_DOT),
        Patch(label="What the data allow: from zero up to the ceiling", **_bar(False, False)),
    ]
    if placebos:
        keys.append(Patch(label=PLACEBO, **_bar(True, False)))
    if any(map(has_doubtful_ceiling, rows)):
        keys.append(Patch(label=SPOILT, **_bar(False, True)))
    return keys


def _bar(is_placebo: bool, spoilt: bool) -> dict[str, Any]:
    colour, hatch = ORANGE if is_placebo else BLUE, "/////" if spoilt else ""
    return {"facecolor": (colour, 0.5), "edgecolor": "white", "linewidth": 0, "hatch": hatch}


def _draw_cloud(
    figure: Figure, records: Sequence[GeneralRecord], placebos: Sequence[GeneralRecord]
) -> list[Any]:
    axes, margin = figure.subplots(1, 2, width_ratios=(1, 0.72), sharey=True)
    margin.set_axis_off()
    axes.fill_between([0, 1], [0, 1], color="#f2f2f2", linewidth=0, zorder=0)
    axes.text(0.03, 0.97, "The data allow\nthe papers' share", va="top", color="#555555")
    ruled_out = sum(own.share_ceiling < own.share_papers for own in records)
    sound, spoilt = (
        [r for r in records if has_doubtful_ceiling(r) == kind] for kind in (False, True)
    )
    keys = [Patch(color="#e4e4e4", label=f"The data rule out the papers' share ({ruled_out})")]
    for group, label, look in (
        (sound, "Sector", {"color": (BLUE, 0.6), "markeredgewidth": 0}),
        (spoilt, SPOILT, {"color": BLUE, "markerfacecolor": "none", "markeredgewidth": 0.5}),
        (placebos, PLACEBO, {"color": ORANGE, "marker": "D", "markersize": 5}),
    ):
        if group:
            x, y = zip(*((own.share_papers, own.share_ceiling) for own in group), strict=True)
            keys += axes.plot(x, y, label=label, **_DOT | look)
    if unfitted := sum(math.isnan(own.share_papers) for own in records):
        keys.append(Patch(color="none", label=f"Left out, with no estimate ({unfitted})"))
    axes.set(xlim=(0, 1), ylim=(0, 1), xlabel="The externality's share, in the papers' model")
    axes.set_ylabel("The most that the data allow (the ceiling)")
    chosen = worth_naming(records), worth_naming(placebos)
    _name_points(axes, margin, [*chosen[0], *chosen[1]], _names(*chosen))
    return keys


def worth_naming(records: Sequence[GeneralRecord]) -> list[GeneralRecord]:
    """The largest sector in each band of ceilings, so that the names spread over the chart."""
    fitted = [own for own in records if not math.isnan(own.share_papers)]
    by_size = sorted(fitted, key=lambda own: own.plants)
    return list({int(own.share_ceiling * _NAMED_IN_CLOUD): own for own in by_size}.values())


def _name_points(
    axes: Axes, margin: Axes, records: Sequence[GeneralRecord], names: Sequence[str]
) -> None:
    """The names stand evenly down the margin, each with a line to its point."""
    named = sorted(zip(records, names, strict=True), key=lambda pair: pair[0].share_ceiling)
    for height, (own, name) in zip(np.linspace(0.01, 0.99, len(named)), named, strict=True):
        line = {
            "arrowstyle": "-",
            "color": GREY,
            "linewidth": 0.3,
            "relpos": (0, 0.5),
            "shrinkB": 2,
        }
        margin.annotate(
            name,
            (own.share_papers, own.share_ceiling),
            (0, height),
            xycoords=axes.transData,
            textcoords=margin.transAxes,
            arrowprops=line,
            annotation_clip=False,
            va="center",
            size=6.5,
        ).set_in_layout(False)


def _names(records: Sequence[GeneralRecord], placebos: Sequence[GeneralRecord]) -> list[str]:
    names = [sector_name(own.sector, own.label, _NAME_WIDTH) for own in records]
    names += [sector_name("Placebo:", own.label or own.sector, _NAME_WIDTH) for own in placebos]
    return [
        name + " (no estimate)" * math.isnan(own.share_papers)
        for name, own in zip(names, [*records, *placebos], strict=True)
    ]
