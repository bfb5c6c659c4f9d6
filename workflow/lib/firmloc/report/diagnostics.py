"""One sector's fit, bins, χ² profile and null distributions."""

from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FixedLocator, MaxNLocator, NullLocator

from firmloc.report.numbers import shown
from firmloc.report.style import BLUE, GREY, ORANGE, RED, Sheet, compact, say, sector_sheet
from firmloc.study.storage import Record

_DISTANCES = {
    "chi2": "χ²",
    "hellinger": "Hellinger distance",
    "kullback-leibler": "Kullback-Leibler",
}


def draw_diagnostics(summary: Record) -> Sheet:
    sheet = sector_sheet(summary, summary["status"], 2, 3, 2.1)
    fit, bins, profile, *nulls = (sheet.axes(panel, 0.55, 0.5, 0.1, 0.25) for panel in range(6))
    _fit(fit, summary)
    if summary["c_chi2"] is None:
        for axes in (bins, profile, nulls[0]):
            say(axes, "There is no χ² estimate: see the flags.")
    else:
        null = np.array([summary["c_chi2"], *summary["null_c"]], float)
        power = int(np.floor(np.log10(np.nanmax(np.abs(null)) or 1)))
        unit, label = 10.0**power, f"c, in units of 1e{power}".replace("-", "−")
        _bins(bins, summary["bins"])
        _profile(profile, summary)
        null = null[1:] / unit
        _null(
            nulls[0],
            null,
            summary["c_chi2"] / unit,
            "χ² test",
            summary["p_chi2"],
            f"Estimated {label}",
        )
    tests = (
        ("Score test", "null_linear", "p_score"),
        ("Robust test", "null_advantage", "p_robust"),
    )
    for axes, (title, draws, p) in zip(nulls[1:], tests, strict=True):
        if summary[p] is None:
            say(axes, f"{title}: not run. See the flags.")
        else:
            _null(
                axes,
                np.array(summary[draws], float),
                summary["score"],
                title,
                summary[p],
                "Score, standardised",
            )
    return sheet


def _fit(axes: Axes, summary: Record) -> None:
    if not summary["predicted"]:
        return say(axes, "The linear model could not be fitted: see the flags.")
    x, y = np.log10(1 + np.array([summary["predicted"], summary["counts"]]))
    top = max(x.max(), y.max()) * 1.04
    axes.plot([0, top], [0, top], color=GREY, linewidth=0.7)
    axes.plot(x, y, ".", color=BLUE, markersize=2.5, alpha=0.5, markeredgewidth=0)
    marks = [
        0,
        *(
            m
            for m in ([1, 3, 10, 30] if top < 2 else 10 ** np.arange(1, 9))
            if np.log10(1 + m) < top
        ),
    ]
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_ticks(np.log10(1 + np.array(marks)), [compact(float(mark)) for mark in marks])
    title = f"Linear fit: R² = {shown(summary['efron_r2'], '.2f') or 'none'}"
    axes.set(
        title=title + ", synthetic" * summary["synthetic"],
        xlabel="Predicted plants",
        ylabel="Observed plants",
    )


def _bins(axes: Axes, bins: Record) -> None:
    edges, places = bins["edges"], np.arange(len(bins["edges"]))
    axes.bar(places, bins["observed"], color="#d0d0d0", label="Data")
    axes.plot(places - 0.15, bins["linear"], "o", color=BLUE, markersize=3, label="c = 0")
    axes.plot(places + 0.15, bins["quadratic"], "s", color=ORANGE, markersize=3, label="Best c")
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


def _profile(axes: Axes, summary: Record) -> None:
    c, distance = (
        np.array(summary["profile"]["c"]),
        np.maximum(summary["profile"]["distance"], 1e-9),
    )
    axes.plot(c, distance, ".-", color=BLUE, linewidth=0.8, markersize=3)
    axes.axvline(summary["c_chi2"], color=RED, linewidth=1)
    axes.set(
        title=f"Profile: least at c = {summary['c_chi2']:.2g}".replace("-", "−"),
        xlabel="c (logarithmic away from 0)",
        yscale="log",
    )
    axes.set_ylabel(_DISTANCES[summary["chi2_settings"]["distance"]])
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
