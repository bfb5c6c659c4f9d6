"""Each sector's intervals without unobserved heterogeneity, and in both specifications with it."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from firmloc.estimators.coefficient import Z_95
from firmloc.estimators.general.result import ADVANTAGE, FLEXIBLE, FORMS, GeneralEstimates
from firmloc.report.style import (
    BLUE,
    GREY,
    MOST_NAMED,
    RED,
    WIDTH,
    sector_name,
    study_title,
    styled,
)
from firmloc.study.records.summary import Summary
from firmloc.support.arrays import Floats
from firmloc.support.flags import data_flags_of

PAPERS = "papers"
_LOOKS = {
    PAPERS: (GREY, "s", "Linear or quadratic model, no heterogeneity"),
    ADVANTAGE: (BLUE, "o", "Heterogeneity, Cobb-Douglas (recommended for c)"),
    FLEXIBLE: (RED, "D", "Heterogeneity, flexible (a check)"),
}
# What lies beyond is drawn at the edge. Only the quadratic model can go below the first.
_LEAST_AMPLIFICATION, _MOST_AMPLIFICATION = 0.5, 4.0


class Interval(NamedTuple):
    estimate: float = math.nan
    low: float = math.nan
    high: float = math.nan
    is_bound: bool = False


@styled
def draw_intervals(summaries: Sequence[Summary]) -> Figure:
    """Draw the amplification in one panel, and the share in the other."""
    named = len(summaries) <= MOST_NAMED
    rows = [_intervals(summary) for summary in summaries]
    if not named:
        rows.sort(key=lambda row: -np.nansum([row[form][1].estimate for form in FORMS]))
    figure = Figure((WIDTH, 1.75 + 0.21 * len(rows) if named else 7.5), layout="constrained")
    panels = figure.subplots(
        1 if named else len(_LOOKS), 2, sharey=True, sharex="col", squeeze=False
    )
    for place, model in enumerate(_LOOKS):
        heights = np.arange(len(rows), dtype=np.float64) + (0.27 * (place - 1) if named else 0)
        for column, axes in enumerate(panels[0 if named else place]):
            intervals = [row[model][column] for row in rows]
            _draw_model(axes, heights, intervals, model, thin=not named)
    for amplifications, shares in panels:
        _frame_panels(shares, amplifications)
        shares.set_ylim(len(rows) - 0.5, -0.5)
        if not named:
            amplifications.set_ylabel("Sectors, ranked by share")
    if named:
        names = [
            sector_name(summary.sector, summary.linear.label)
            + " †" * bool(data_flags_of(summary.status))
            for summary in summaries
        ]
        panels[0, 0].set_yticks(range(len(rows)), names, size=7)
        for axes in panels[0]:
            axes.tick_params(axis="y", length=0)
            for row in range(0, len(rows), 2):
                axes.axhspan(row - 0.5, row + 0.5, color="#f2f2f2", linewidth=0, zorder=0)
    figure.suptitle(
        study_title("Estimates with 95% confidence intervals", summaries, "† " * named), size=9
    )
    _label(figure, panels)
    return figure


def _intervals(summary: Summary) -> dict[str, tuple[Interval, Interval]]:
    """By model: the amplification, and the share."""
    fits = summary.general.forms if summary.general else [GeneralEstimates(f, "") for f in FORMS]
    return {PAPERS: _of_papers(summary)} | {fit.model: _of_form(fit) for fit in fits}


def _of_form(fit: GeneralEstimates) -> tuple[Interval, Interval]:
    amplification = (fit.amplification, fit.amplification_low, fit.amplification_high)
    return (
        Interval(*amplification, is_bound="c_on_bound" in fit.status),
        Interval(fit.share, fit.share_low, fit.share_high),
    )


def _of_papers(summary: Summary) -> tuple[Interval, Interval]:
    share, error = summary.linear.externality_elasticity, summary.linear.externality_elasticity_se
    shares = Interval(share, max(share - Z_95 * error, 0), min(share + Z_95 * error, 1))
    estimate, low, high = np.maximum(summary.amplifications(), _LEAST_AMPLIFICATION)
    if summary.nonlinear.near_condensation:  # the interval says where the model ends, not what c is
        return Interval(estimate, is_bound=True), shares
    if math.isnan(estimate):
        return Interval(), shares
    # An end that is missing or unbounded runs to the edge of the chart.
    low, high = (
        (_LEAST_AMPLIFICATION if math.isnan(low) else low),
        (math.inf if math.isnan(high) else high),
    )
    return Interval(estimate, low, high), shares


def _draw_model(
    axes: Axes, heights: Floats, intervals: list[Interval], model: str, thin: bool
) -> None:
    colour, marker, _ = _LOOKS[model]
    estimate, low, high, is_bound = np.array(intervals, float).T
    beyond, bound = high > _MOST_AMPLIFICATION, is_bound > 0
    estimate, low, high = np.minimum([estimate, low, high], _MOST_AMPLIFICATION)
    axes.hlines(heights, low, high, color=colour, linewidth=0.3 if thin else 0.9)
    size = 1.2 if thin else 2.8
    style: dict[str, Any] = {"color": colour, "linestyle": "", "markeredgewidth": 0.7}
    axes.plot(estimate[~bound], heights[~bound], marker=marker, markersize=size, **style)
    axes.plot(estimate[bound], heights[bound], marker="x", markersize=1.4 * size, **style)
    axes.plot(high[beyond], heights[beyond], marker=9, markersize=size, **style)


def _frame_panels(shares: Axes, amplifications: Axes) -> None:
    shares.set_xlim(-0.03, 1.03)
    shares.axvline(0, color="black", linewidth=0.6)
    amplifications.set_xscale("log")
    amplifications.set_xlim(0.47, 1.1 * _MOST_AMPLIFICATION)
    amplifications.set_xticks(
        [0.5, 0.7, 1, 1.5, 2, 3, 4], ["≤0.5", "0.7", "1", "1.5", "2", "3", "≥4"]
    )
    amplifications.xaxis.set_minor_locator(NullLocator())
    amplifications.axvline(1, color="black", linewidth=0.6)


def _label(figure: Figure, panels: np.ndarray) -> None:
    panels[0, 0].set_title("Is the externality linear?")
    panels[0, 1].set_title("How large is it?")
    panels[-1, 1].set_xlabel("Share of attractiveness\n(any overdispersion raises it)")
    panels[-1, 0].set_xlabel(
        "Amplification in the largest zone\n(1 is linear, and less is congestion)"
    )
    key = panels[0, 0]
    for colour, marker, name in _LOOKS.values():
        key.plot([], [], marker=marker, color=colour, markersize=3, linewidth=0.9, label=name)
    bound = "At the limit of what the model allows: a bound, not a size"
    key.plot([], [], "x", color="black", markersize=4, markeredgewidth=0.7, label=bound)
    key.plot(
        [], [], marker=9, color="black", markersize=3, linewidth=0, label="The interval goes on"
    )
    figure.legend(loc="outside lower center", ncols=2)
