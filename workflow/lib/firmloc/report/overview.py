"""Figures of all sectors."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from firmloc.inference.verdict import ADVANTAGE, LINEAR, NONE, NONLINEAR, PHRASES, ROBUST_ONLY
from firmloc.report.style import (
    BLUE,
    GREY,
    MOST_NAMED,
    ORANGE,
    PURPLE,
    RED,
    WIDTH,
    compact,
    printable,
    say,
    sector_name,
)
from firmloc.study.storage import Record
from firmloc.support.arrays import Floats

_MARKS = {
    LINEAR: (BLUE, "o"),
    ADVANTAGE: (ORANGE, "s"),
    NONLINEAR: (RED, "D"),
    ROBUST_ONLY: (PURPLE, "^"),
    NONE: (GREY, "v"),
}
_FAR = 1e6  # stands for an end that is not finite


def draw_estimates(summaries: Sequence[Record]) -> Figure:
    """c spans orders of magnitude over sectors, so each is shown in units of its own threshold."""
    shown = [s for s in summaries if s["c_ml"] is not None and s["c_threshold"]]
    shown.sort(key=lambda s: s["c_ml"] / s["c_threshold"])
    named = len(shown) <= MOST_NAMED
    figure = Figure((WIDTH, 1.9 + 0.13 * len(shown) if named else 6.5), layout="constrained")
    axes = figure.add_subplot()
    title = "c in the papers' model, with 95% intervals that assume no unmeasured advantage"
    if summaries[0]["synthetic"]:
        title += "\n(synthetic data)"
    if absent := len(summaries) - len(shown):
        title += f"\nSectors with no estimate or threshold: {absent}"
    figure.suptitle(title, size=9)
    if not shown:
        say(axes, "No sector has an estimate of c.")
        return figure
    ends = np.array([[s["c_low"], s["c_ml"], s["c_high"]] for s in shown], float).T
    ends = np.where(np.isnan(ends), np.array([[-_FAR], [0], [_FAR]]), ends)
    low, middle, high = ends / [s["c_threshold"] for s in shown]
    _mark_estimates(axes, shown, (low, middle, high), named)
    axes.axvline(0, color="black", linewidth=0.6)
    axes.axvline(1, color=GREY, linewidth=0.6, linestyle="--")
    axes.set_xscale("symlog", linthresh=1)
    marks = [-100, -30, -10, -3, -1, -0.5, 0, 0.5, 1, 3, 10, 30]
    axes.set_xticks(marks, [compact(mark) for mark in marks])
    axes.set_xlim(
        min(max(low.min(), -30), middle.min(), -1) * 1.3,
        max(min(high.max(), 10), middle.max(), 1) * 1.3,
    )
    axes.set(
        xlabel="c / the sector's condensation threshold (linear from −1 to 1, logarithmic beyond)",
        ylim=(-1, len(shown)),
    )
    if named:
        axes.set_yticks(range(len(shown)), [sector_name(s) for s in shown], size=7)
    else:
        axes.set_ylabel("Sectors, ranked")
    figure.legend(loc="outside lower center", ncols=2)
    return figure


def _mark_estimates(
    axes: Axes, shown: Sequence[Record], values: tuple[Floats, Floats, Floats], named: bool
) -> None:
    """An estimate that the threshold holds back is a cross, and has no interval to draw."""
    (low, middle, high), size = values, 14 if named else 5
    bound = np.array([bool(s["near_condensation"]) for s in shown])
    flagged = np.array([_flagged(s) for s in shown]) & ~bound
    for kind, (colour, marker) in _MARKS.items():
        own = np.array([s["verdict_kind"] == kind for s in shown])
        if not own.any():
            continue
        rows = np.flatnonzero(own & ~bound)
        axes.hlines(rows, low[rows], high[rows], color=colour, linewidth=1 if named else 0.4)
        faces = np.where(flagged[rows], "white", colour)
        axes.scatter(
            middle[rows],
            rows,
            size,
            faces,
            marker=marker,
            edgecolors=colour,
            linewidths=0.7,
            zorder=3,
        )
        rows = np.flatnonzero(own & bound)
        axes.scatter(middle[rows], rows, size, colour, marker="x", linewidths=0.9)
        axes.plot([], [], marker, color=colour, markersize=4, label=PHRASES[kind].capitalize())
    if bound.any():
        axes.plot(
            [], [], "x", color="black", markersize=4, label="At the threshold: a bound, not a size"
        )
    if flagged.any():
        axes.plot([], [], "o", color=GREY, markerfacecolor="white", markersize=4, label="Flagged")


def draw_linear_fits(summaries: Sequence[Record]) -> Figure:
    """The US paper's figure 5, and the distribution of Efron R²."""
    figure = Figure((WIDTH, 3.0), layout="constrained")
    scatter, histogram = figure.subplots(1, 2)
    figure.suptitle("The linear model" + " (synthetic data)" * summaries[0]["synthetic"], size=9)
    rows = [
        (s, row)
        for s in summaries
        for row in s["coefficients"]
        if row["model"] == "polya" and row["elasticity"] is not None
    ]
    terms = [row["term"] for _, row in rows]
    if terms:
        term = next((term for term in terms if "pop" in term.lower()), terms[0])
        chosen = [
            (row["elasticity"], s["externality_elasticity"], s["status_linear"] == "ok")
            for s, row in rows
            if row["term"] == term
        ]
        x, y, sound = np.array(chosen, float).T
        scatter.scatter(
            x,
            y,
            10,
            np.where(sound, BLUE, "white"),
            edgecolors=BLUE,
            linewidths=0.6,
            label="A sector (hollow if flagged)",
        )
        scatter.plot(x.mean(), y.mean(), "D", color=RED, label="Their mean")
        scatter.set(
            xlabel=f"Marginal elasticity of {printable(term)}",
            ylabel="Marginal elasticity of the externality",
        )
        figure.legend(loc="outside lower left", ncols=2)
    else:
        say(scatter, "No covariate has an estimate.")
    fits = np.array([s["efron_r2"] for s in summaries if s["efron_r2"] is not None])
    histogram.hist(fits.clip(0), np.linspace(0, 1, 21), color=BLUE)
    histogram.yaxis.set_major_locator(MaxNLocator(6, integer=True))
    histogram.set(
        xlabel="Efron R²" + " (negative values counted at 0)" * bool((fits < 0).any()),
        ylabel="Sectors",
    )
    return figure


def _flagged(summary: Record) -> bool:
    """Flags of the other models do not touch this estimate."""
    return any(
        not flag.startswith(("ok", "advantage", "chi2", "multistage"))
        for flag in summary["status"].split(";")
    )
