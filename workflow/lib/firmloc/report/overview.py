"""Figures of all sectors."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from firmloc.inference.findings import NEGATIVE, POSITIVE
from firmloc.report.style import (
    BLUE,
    GREY,
    MOST_NAMED,
    NO_RESULT,
    NOT_REJECTED,
    OUTCOMES,
    PURPLE,
    RED,
    WIDTH,
    compact,
    printable,
    recommended_test_outcome,
    say,
    sector_name,
    study_title,
    styled,
)
from firmloc.study.records.papers_model import LinearRecord
from firmloc.study.records.summary import Summary
from firmloc.support.arrays import Floats

_MARKS = {
    NEGATIVE: (BLUE, "s"),
    POSITIVE: (RED, "D"),
    NOT_REJECTED: (GREY, "o"),
    NO_RESULT: (PURPLE, "v"),
}
_FAR = 1e6  # stands for an end that is not finite


@styled
def draw_estimates(summaries: Sequence[Summary]) -> Figure:
    """c spans orders of magnitude over sectors, so each is shown in units of its own threshold."""
    shown = [s for s in summaries if np.isfinite(_in_thresholds(s)[1])]
    shown.sort(key=lambda summary: _in_thresholds(summary)[1])
    named = len(shown) <= MOST_NAMED
    figure = Figure((WIDTH, 2.1 + 0.13 * len(shown) if named else 6.5), layout="constrained")
    axes = figure.add_subplot()
    title = "c by maximum likelihood, with 95% intervals that assume no heterogeneity"
    title = study_title(title, summaries)
    if absent := len(summaries) - len(shown):
        title += f"\nSectors with no estimate or threshold: {absent}"
    figure.suptitle(title, size=9)
    if not shown:
        say(axes, "No sector has an estimate of c.")
        return figure
    low, middle, high = np.array([_in_thresholds(summary) for summary in shown]).T
    low, high = np.nan_to_num(low, nan=-_FAR), np.nan_to_num(high, nan=_FAR)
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
        axes.set_yticks(
            range(len(shown)), [sector_name(s.sector, s.linear.label) for s in shown], size=7
        )
    else:
        axes.set_ylabel("Sectors, ranked")
    key = "Colours give the recommended test, which allows for heterogeneity and has its own c"
    figure.legend(loc="outside lower center", ncols=2, title=key)
    return figure


def _in_thresholds(summary: Summary) -> Floats:
    fit = summary.nonlinear
    return np.array([fit.c_low, fit.c_ml, fit.c_high]) / (fit.c_threshold or np.nan)


def _mark_estimates(
    axes: Axes, shown: Sequence[Summary], values: tuple[Floats, Floats, Floats], named: bool
) -> None:
    """An estimate that the threshold holds back is a cross, and has no interval to draw."""
    (low, middle, high), size = values, 14 if named else 5
    bound = np.array([bool(s.nonlinear.near_condensation) for s in shown])
    flagged = np.array([_flagged(s) for s in shown]) & ~bound
    for kind, (colour, marker) in _MARKS.items():
        own = np.array([recommended_test_outcome(s.general) == kind for s in shown])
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
        axes.plot([], [], marker, color=colour, markersize=4, label=OUTCOMES[kind])
    if bound.any():
        axes.plot(
            [], [], "x", color="black", markersize=4, label="At the threshold: a bound, not a size"
        )
    if flagged.any():
        axes.plot([], [], "o", color=GREY, markerfacecolor="white", markersize=4, label="Flagged")


@styled
def draw_linear_fits(summaries: Sequence[Summary]) -> Figure:
    """The US paper's figure 5, and the distribution of Efron R²."""
    figure = Figure((WIDTH, 3.0), layout="constrained")
    scatter, histogram = figure.subplots(1, 2)
    figure.suptitle(study_title("The linear (Pólya) model", summaries), size=9)
    fits = [summary.linear for summary in summaries]
    _draw_elasticities(scatter, fits)
    r2 = np.array([fit.efron_r2 for fit in fits if np.isfinite(fit.efron_r2)])
    histogram.hist(r2.clip(0), np.linspace(0, 1, 21), color=BLUE)
    histogram.yaxis.set_major_locator(MaxNLocator(6, integer=True))
    label = "Efron R² (negative values counted at 0)" if (r2 < 0).any() else "Efron R²"
    histogram.set(xlabel=label, ylabel="Sectors")
    return figure


def _draw_elasticities(axes: Axes, fits: Sequence[LinearRecord]) -> None:
    """The externality's against that of population or, failing that, of the first covariate."""
    rows = [
        (fit, row)
        for fit in fits
        for row in fit.coefficients
        if row.model == "polya" and np.isfinite(row.elasticity)
    ]
    if not rows:
        return say(axes, "No covariate has an estimate.")
    term = next((row.term for _, row in rows if "pop" in row.term.lower()), rows[0][1].term)
    chosen = [
        (row.elasticity, fit.externality_elasticity, fit.status == "ok")
        for fit, row in rows
        if row.term == term
    ]
    x, y, sound = np.array(chosen, float).T
    faces, label = np.where(sound, BLUE, "white"), "A sector (hollow if flagged)"
    axes.scatter(x, y, 10, faces, edgecolors=BLUE, linewidths=0.6, label=label)
    axes.plot(x.mean(), y.mean(), "D", color=RED, label="Their mean")
    axes.set_xlabel(f"Marginal elasticity of {printable(term)}")
    axes.set_ylabel("Marginal elasticity of the externality")
    axes.figure.legend(loc="outside lower left", ncols=2)


def _flagged(summary: Summary) -> bool:
    """Flags of the other models do not touch this estimate."""
    return any(
        not flag.startswith(("ok", "advantage", "chi2", "multistage"))
        for flag in summary.status.split(";")
    )
