"""One sector's fit, bins, χ² profile and null distributions."""

import math
from collections.abc import Mapping
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FixedLocator, MaxNLocator, NullLocator

from firmloc.report.style import (
    BLUE,
    GREY,
    ORANGE,
    RED,
    Sheet,
    compact,
    sector_sheet,
    styled,
    write_in_panel,
)
from firmloc.study.records import LinearRecord, NonlinearRecord
from firmloc.study.summary import Summary
from firmloc.support.text import shown

_DISTANCES = {
    "chi2": "χ²",
    "hellinger": "Hellinger distance",
    "kullback-leibler": "Kullback-Leibler",
}
_NOTE = (
    "The χ² test is that of Bottazzi et al. (2017), and has little power. The score tests are "
    "further results: heterogeneity fools the first, and attractiveness that is not Cobb-Douglas "
    "fools both."
)


@styled
def draw_diagnostics(summary: Summary) -> Sheet:
    """Draw the linear fit, the χ² bins and profile, and each test's replicates."""
    sheet = sector_sheet(summary, summary.status, 2, 3, 2.1, _NOTE)
    fit, bins, profile, *nulls = (sheet.axes(panel, 0.55, 0.5, 0.1, 0.25) for panel in range(6))
    _fit(fit, summary.linear)
    chi2, scores = summary.nonlinear, summary.scores
    if math.isnan(chi2.c_chi2):
        for axes in (bins, profile, nulls[0]):
            write_in_panel(axes, "There is no χ² estimate: see the flags.")
    else:
        _bins(bins, chi2.bins)
        _profile(profile, chi2)
        power = int(np.floor(np.log10(np.nanmax(np.abs([chi2.c_chi2, *chi2.null_c])) or 1)))
        unit, label = 10.0**power, f"Estimated c, in units of 1e{power}".replace("-", "−")
        _null(nulls[0], chi2.null_c / unit, chi2.c_chi2 / unit, "χ² test", chi2.p_chi2, label)
    tests = (
        ("Score test", scores.null_linear, summary.tests.p_score),
        ("Robust score test", scores.null_advantage, summary.tests.p_robust),
    )
    for axes, (title, draws, p) in zip(nulls[1:], tests, strict=True):
        if math.isnan(p):
            write_in_panel(axes, f"{title}: not run. See the flags.")
        else:
            _null(axes, draws, scores.score, title, p, "Score, standardised")
    return sheet


def _fit(axes: Axes, fit: LinearRecord) -> None:
    if not fit.predicted.size:
        return write_in_panel(axes, "The linear model could not be fitted: see the flags.")
    x, y = np.log10(1 + np.array([fit.predicted, fit.counts]))
    top = max(x.max(), y.max()) * 1.04
    axes.plot([0, top], [0, top], color=GREY, linewidth=0.7)
    axes.plot(x, y, ".", color=BLUE, markersize=2.5, alpha=0.5, markeredgewidth=0)
    steps = [1, 3, 10, 30] if top < 2 else 10 ** np.arange(1, 9)
    marks = [0, *(step for step in steps if np.log10(1 + step) < top)]
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_ticks(np.log10(1 + np.array(marks)), [compact(float(mark)) for mark in marks])
    title = f"Linear fit: R² = {shown(fit.efron_r2, '.2f') or 'none'}"
    axes.set(
        title=f"{title}, synthetic" if fit.synthetic else title,
        xlabel="Predicted plants",
        ylabel="Observed plants",
    )


def _bins(axes: Axes, bins: Mapping[str, np.ndarray]) -> None:
    edges, places = bins["edges"], np.arange(len(bins["edges"]))
    axes.bar(places, bins["observed"], color="#d0d0d0", label="Data")
    axes.plot(places - 0.15, bins["linear"], "o", color=BLUE, markersize=3, label="c = 0")
    axes.plot(places + 0.15, bins["quadratic"], "s", color=ORANGE, markersize=3, label="χ² fit")
    names = [
        str(low) if high == low + 1 else f"{low}–\n{high - 1}" for low, high in pairwise(edges)
    ] + [f"{edges[-1]}+"]
    every = 1 + len(edges) // 7
    axes.set_xticks(places[::every], names[::every], size=6.5)
    axes.set(title="Occupancy bins", xlabel="Plants in the zone", ylabel="Zones")
    axes.set_ylim(0, 1.3 * max(*bins["observed"], *bins["linear"], *bins["quadratic"]))
    axes.yaxis.set_major_locator(MaxNLocator(4))
    axes.legend(
        ncols=3,
        loc="upper center",
        borderaxespad=0,
        columnspacing=0.6,
        handlelength=0.8,
        handletextpad=0.3,
    )


def _profile(axes: Axes, fit: NonlinearRecord) -> None:
    c, distance = fit.profile["c"], np.maximum(fit.profile["distance"], 1e-9)
    axes.plot(c, distance, ".-", color=BLUE, linewidth=0.8, markersize=3)
    axes.axvline(fit.c_chi2, color=RED, linewidth=1)
    axes.set(
        title=f"χ² estimate: c = {fit.c_chi2:.2g}".replace("-", "−"),
        xlabel="c (logarithmic away from 0)",
        yscale="log",
    )
    axes.set_ylabel(_DISTANCES[fit.chi2_settings.distance])
    powers = np.arange(np.floor(np.log10(distance.min())), np.ceil(np.log10(distance.max())) + 1)
    axes.set_ylim(10 ** powers[0], 10 ** max(powers[-1], powers[0] + 1))
    axes.yaxis.set_major_locator(FixedLocator(list(10 ** powers[:: 1 + powers.size // 6])))
    axes.yaxis.set_major_formatter(compact)
    axes.yaxis.set_minor_locator(NullLocator())
    # Positive values of c span far less than negative ones, and would all sit on zero.
    reach = 10 ** np.floor(np.log10(c.max()))
    axes.set_xscale("symlog", linthresh=reach)
    marks = [-reach * 10**power for power in range(12) if reach * 10**power <= -c.min()]
    marks = [*marks[:: -(1 + len(marks) // 3)], reach]
    axes.set_xticks(
        marks, [f"{mark:.0e}".replace("e-0", "e-").replace("-", "−") for mark in marks], size=6.5
    )
    axes.axvline(0, color=GREY, linewidth=0.5)


def _null(axes: Axes, draws: np.ndarray, observed: float, title: str, p: float, label: str) -> None:
    heights, edges = np.histogram(draws[np.isfinite(draws)], 30)
    axes.stairs(heights, edges, fill=True, color=BLUE, alpha=0.55)
    axes.axvline(observed, color=RED, linewidth=1, label="Data")
    axes.set(
        title=f"{title}: p = {shown(p, 'p')}",
        xlabel=label,
        ylabel="Replicates",
        ylim=(0, 1.2 * heights.max() + 1),
    )
    axes.legend(loc="upper center", borderaxespad=0, handlelength=1, frameon=True, edgecolor="none")
    axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_locator(MaxNLocator(4, integer=True))
