"""The diagnostics that a single fit of the library draws of itself."""

import textwrap
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import special

from firmloc.model.equilibrium import Equilibrium
from firmloc.report.numbers import shown
from firmloc.report.style import BLUE, GREY, RED, WIDTH, NotebookFigure, compact, say, styled
from firmloc.support.arrays import Floats, Ints
from firmloc.support.errors import AccuracyError
from firmloc.support.flags import flags_of

_POINTS: dict[str, Any] = {
    "marker": ".",
    "linestyle": "",
    "color": BLUE,
    "markersize": 3,
    "alpha": 0.6,
}
_LINE: dict[str, Any] = {"color": GREY, "linewidth": 0.7}


@styled
def draw_residuals(
    title: str, status: str, counts: Ints, expected: Floats, residuals: Floats, p_fit: float
) -> Figure:
    """The counts against the fit, and residuals that are standard normal if the model is true."""
    figure, (fit, spread, normal) = _panels(title, status, 3)
    if not residuals.size:
        for axes in (fit, spread, normal):
            say(axes, "There is no fit: see the flags.")
        return figure
    _against_expected(fit, counts, expected)
    spread.plot(expected, residuals, **_POINTS)
    for level in (-2, 0, 2):
        spread.axhline(level, linestyle=":" if level else "-", **_LINE)
    _count_scale(spread, "x", expected.max())
    spread.set(title="Is the spread even?", xlabel="Expected plants", ylabel="Residual")
    quantiles = special.ndtri((np.arange(residuals.size) + 0.5) / residuals.size)
    normal.axline((0, 0), slope=1, **_LINE)
    normal.plot(quantiles, np.sort(residuals), **_POINTS)
    normal.set(xlabel="Normal quantile", ylabel="Residual")
    normal.set_title(f"Test of fit: p = {shown(p_fit, 'p') or 'none'}")
    return figure


@styled
def draw_quadratic(
    status: str, counts: Ints, a: Floats, c: Mapping[str, float], threshold: float
) -> Figure:
    """Draw c's effect on the externality, and the fit. `c` has low, estimate and high."""
    figure, (pull, fit) = _panels("Quadratic model, by maximum likelihood", status, 2)
    if np.isnan(c["estimate"]):
        for axes in (pull, fit):
            say(axes, "There is no estimate of c: see the flags.")
        return figure
    plants = np.linspace(0, counts.max(), 200)
    low, estimate, high = (100 * c[key] * plants for key in ("low", "estimate", "high"))
    pull.axhline(0, label="Linear (c = 0)", **_LINE)
    pull.plot(plants, estimate, color=BLUE, label="Estimate")
    if np.isfinite([c["low"], c["high"]]).all():
        pull.fill_between(plants, low, high, color=BLUE, alpha=0.2, lw=0, label="95% interval")
    pull.plot(counts, np.zeros(counts.size), "|", color="black", alpha=0.3, label="The zones")
    pull.set(xlabel="Plants already there", ylabel="Percent above a linear externality")
    pull.xaxis.set_major_formatter(compact)
    pull.set_title(f"c = {c['estimate']:.3g}; condensation from {shown(threshold, '.3g') or '?'}")
    pull.legend()
    try:
        _against_expected(fit, counts, Equilibrium(a, counts.sum(), c=c["estimate"]).mean())
    except AccuracyError:
        say(fit, "The expected plants could not be computed at this c.")
    return figure


def _panels(title: str, status: str, count: int) -> tuple[Figure, list[Axes]]:
    figure = NotebookFigure((WIDTH, 2.9), layout="constrained")
    figure.suptitle(title, size=9)
    if flags := flags_of(status):
        figure.supxlabel(textwrap.fill(f"Flags: {', '.join(flags)}", 130), color=RED, size=7)
    return figure, list(figure.subplots(1, count))


def _against_expected(axes: Axes, counts: Ints, expected: Floats) -> None:
    diagonal = [0, max(counts.max(), expected.max())]
    axes.plot(diagonal, diagonal, **_LINE)
    axes.plot(expected, counts, **_POINTS)
    for name in "xy":
        _count_scale(axes, name, diagonal[1])
    axes.set(title="Counts against the fit", xlabel="Expected plants", ylabel="Plants")


def _count_scale(axes: Axes, name: str, largest: float) -> None:
    """Logarithmic, but with room for zero."""
    axes.set(**{f"{name}scale": "symlog", f"{name}lim": (-0.2, 1.3 * largest)})
    getattr(axes, f"{name}axis").set_major_formatter(compact)
