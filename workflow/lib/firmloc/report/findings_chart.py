"""The opening chart: each sector's share in the linear model, its upper bound, and the placebo."""

import math
from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from firmloc.inference.findings import share_at_size
from firmloc.report.answer import SHARE_LEAD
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
_MOST_NAMED = 20
_NAME_WIDTH = 44  # characters
TITLE = SHARE_LEAD
LINEAR, BOUND = "Linear model", "Upper bound"
SPOILT = "Bound in doubt"
_DOT: dict[str, Any] = {"marker": "o", "linestyle": "", "markersize": 4, "clip_on": False}


def is_drawn_as_rows(sectors: int, placebos: int) -> bool:
    """Whether the chart lists the sectors. A placebo needs an axis for the number of plants."""
    return sectors <= MOST_ROWS and not placebos


def placebo_label(placebo: GeneralRecord) -> str:
    """What the chart calls a placebo's curve."""
    return f"Placebo ({placebo.sector}), at that size"


def size_limits(records: Sequence[GeneralRecord]) -> tuple[int, int]:
    """The powers of ten between which the numbers of plants lie."""
    sizes = np.log10([max(record.plants, 1) for record in records])
    return math.floor(sizes.min()), math.floor(sizes.max()) + 1


@styled
def draw_findings(
    records: Sequence[GeneralRecord], placebos: Sequence[GeneralRecord] = ()
) -> Figure:
    """A row for each sector if they are few, and otherwise the shares against the plants."""
    as_rows = is_drawn_as_rows(len(records), len(placebos))
    height = 1.45 + 0.18 * len(records) if as_rows else 4.9
    figure = NotebookFigure((WIDTH, height), layout="constrained")
    keys = _draw_rows(figure, records) if as_rows else _draw_by_size(figure, records, placebos)
    figure.suptitle(labelled(TITLE, records[0].synthetic), size=9)
    figure.legend(handles=keys, loc="outside lower center", ncols=3 if as_rows else 2)
    return figure


def _draw_rows(figure: Figure, records: Sequence[GeneralRecord]) -> list[Any]:
    axes, rows = figure.subplots(), sorted(records, key=lambda record: record.share_ceiling)
    for height, record in enumerate(rows):
        axes.barh(height, record.share_ceiling, 0.7, **_bar(has_doubtful_ceiling(record)))
    axes.plot([record.share_papers for record in rows], range(len(rows)), color="black", **_DOT)
    axes.set_yticks(range(len(rows)), _names(rows), size=7)
    axes.tick_params(axis="y", length=0)
    axes.set(xlim=(0, 1), ylim=(len(rows) - 0.3, -0.7), xlabel="Share")
    axes.grid(axis="x", color="#e4e4e4", linewidth=0.5)
    axes.set_axisbelow(True)
    keys = [
        Line2D([], [], color="black", label=LINEAR, **_DOT),
        Patch(label=f"From zero to the {BOUND.lower()}", **_bar(False)),
    ]
    if any(map(has_doubtful_ceiling, rows)):
        keys.append(Patch(label=SPOILT, **_bar(True)))
    return keys


def _bar(spoilt: bool) -> dict[str, Any]:
    hatch = "/////" if spoilt else ""
    return {"facecolor": (BLUE, 0.5), "edgecolor": "white", "linewidth": 0, "hatch": hatch}


def _draw_by_size(
    figure: Figure, records: Sequence[GeneralRecord], placebos: Sequence[GeneralRecord]
) -> list[Any]:
    axes, margin = figure.subplots(1, 2, width_ratios=(1, 0.6), sharey=True)
    margin.set_axis_off()
    fitted, keys = [record for record in records if not math.isnan(record.share_papers)], []
    sound, spoilt = (
        [r for r in fitted if has_doubtful_ceiling(r) == kind] for kind in (False, True)
    )
    bound = {"marker": "v", "color": (BLUE, 0.55), "markeredgewidth": 0}
    for group, value, label, look in (
        (fitted, "share_papers", LINEAR, {"color": "black", "markersize": 2.8, "zorder": 3}),
        (sound, "share_ceiling", BOUND, bound),
        (
            spoilt,
            "share_ceiling",
            SPOILT,
            bound | {"markerfacecolor": "none", "markeredgewidth": 0.5},
        ),
    ):
        if group:
            plants, shares = zip(*((r.plants, getattr(r, value)) for r in group), strict=True)
            keys += axes.plot(plants, shares, label=label, **_DOT | look)
    sizes = np.logspace(*size_limits(records), 100)
    for placebo, style in zip(placebos, cycle(("-", "--", ":", "-."))):
        curve = share_at_size(placebo.share_papers, placebo.plants, sizes)
        keys += axes.plot(sizes, curve, style, color=ORANGE, label=placebo_label(placebo))
    if unfitted := len(records) - len(fitted):
        keys.append(Patch(color="none", label=f"Left out, with no estimate ({unfitted})"))
    axes.set(xscale="log", xlim=sizes[[0, -1]], ylim=(0, 1), xlabel="Plants", ylabel="Share")
    axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.minorticks_off()
    _name_points(axes, margin, worth_naming(records))
    return keys


def worth_naming(records: Sequence[GeneralRecord]) -> list[GeneralRecord]:
    """All the sectors if they are few, or else the largest in each band of shares, from the top."""
    fitted = [record for record in records if not math.isnan(record.share_papers)]
    if len(fitted) > _MOST_NAMED:
        by_size = sorted(fitted, key=lambda record: record.plants)
        fitted = list({int(r.share_papers * _MOST_NAMED): r for r in by_size}.values())
    return sorted(fitted, key=lambda record: -record.share_papers)


def _name_points(axes: Axes, margin: Axes, records: Sequence[GeneralRecord]) -> None:
    """The names stand evenly down the margin, each with a line to its point."""
    line = {"arrowstyle": "-", "color": GREY, "linewidth": 0.2, "relpos": (0, 0.5), "shrinkB": 2}
    heights = np.linspace(0.99, 0.01, len(records))
    for height, record, name in zip(heights, records, _names(records), strict=True):
        margin.annotate(
            name,
            (record.plants, record.share_papers),
            (0, height),
            xycoords=axes.transData,
            textcoords=margin.transAxes,
            arrowprops=line,
            annotation_clip=False,
            va="center",
            size=6.5,
        ).set_in_layout(False)


def _names(records: Sequence[GeneralRecord]) -> list[str]:
    return [
        sector_name(record.sector, record.label, _NAME_WIDTH)
        + " (no estimate)" * math.isnan(record.share_papers)
        for record in records
    ]
