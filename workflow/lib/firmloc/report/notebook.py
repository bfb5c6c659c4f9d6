"""The plots and maps that the library's results draw of themselves."""

import textwrap
import warnings
from collections.abc import Mapping
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, SymLogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter
from scipy import special

from firmloc.inference.sentences import bound_sentence
from firmloc.model.equilibrium import Equilibrium
from firmloc.report.style import (
    BLUE,
    GREY,
    RED,
    WIDTH,
    NotebookFigure,
    compact,
    labelled,
    recommended_test_sentence,
    sector_name,
    styled,
    write_in_panel,
)
from firmloc.study.findings import GeneralRecord
from firmloc.study.fit import Sector
from firmloc.support.arrays import Floats, Ints
from firmloc.support.errors import AccuracyError
from firmloc.support.flags import explain, flags_of, status_of
from firmloc.support.text import counted, first_few, shown

_POINTS: dict[str, Any] = {
    "marker": ".",
    "linestyle": "",
    "color": BLUE,
    "markersize": 3,
    "alpha": 0.6,
}
_LINE: dict[str, Any] = {"color": GREY, "linewidth": 0.7}
_GAPS = [-100, -50, -25, -10, 10, 33, 100, 300]  # percent, each as far from 0 in ratio as its twin


@styled
def draw_residuals(
    title: str, status: str, counts: Ints, expected: Floats, residuals: Floats, p_fit: float
) -> Figure:
    """The counts against the fit, and residuals that are standard normal if the model is true."""
    figure, (fit, spread, normal) = _panels(title, status, 3)
    if not residuals.size:
        for axes in (fit, spread, normal):
            write_in_panel(axes, "There is no fit: see the flags.")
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
    figure, (effect, fit) = _panels("Quadratic model, by maximum likelihood", status, 2)
    if np.isnan(c["estimate"]):
        for axes in (effect, fit):
            write_in_panel(axes, "There is no estimate of c: see the flags.")
        return figure
    plants = np.linspace(0, counts.max(), 200)
    low, estimate, high = (100 * c[key] * plants for key in ("low", "estimate", "high"))
    effect.axhline(0, label="Linear (c = 0)", **_LINE)
    effect.plot(plants, estimate, color=BLUE, label="Estimate")
    if np.isfinite([c["low"], c["high"]]).all():
        effect.fill_between(plants, low, high, color=BLUE, alpha=0.2, lw=0, label="95% interval")
    effect.plot(counts, np.zeros(counts.size), "|", color="black", alpha=0.3, label="The zones")
    effect.set(xlabel="Plants already there", ylabel="Percent above a linear externality")
    effect.xaxis.set_major_formatter(compact)
    effect.set_title(f"c = {c['estimate']:.3g}; condensation from {shown(threshold, '.3g') or '?'}")
    effect.legend()
    try:
        _against_expected(fit, counts, Equilibrium(a, counts.sum(), c=c["estimate"]).mean())
    except AccuracyError:
        write_in_panel(fit, "The expected plants could not be computed at this c.")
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


@styled
def draw_sector_map(record: GeneralRecord, data: Sector, zones: gpd.GeoDataFrame) -> Figure:
    """Draw the plants, those that the linear model expects, and the gap."""
    shapes, plants = _shapes_of(data.zones, zones), data.counts.astype(float)
    polya = data.polya
    expected = polya.a * (plants.sum() / polya.a.sum()) if polya else np.full(plants.size, np.nan)
    left, low, right, high = shapes.total_bounds
    height = WIDTH / 3 * np.clip((high - low) / (right - left), 0.4, 1.6)
    sentences = [
        recommended_test_sentence(record),
        bound_sentence(record.forms, record.share_papers),
    ]
    sentences += explain(status_of(record.cautions))
    note = textwrap.wrap(" ".join(sentences), 135)
    figure = NotebookFigure((WIDTH, height + 1.05 + 0.13 * len(note)), layout="constrained")
    scale = {"cmap": "YlGnBu", "norm": SymLogNorm(1, vmin=0, vmax=max(plants.max(), 2))}
    gaps = 100 * (plants / np.maximum(expected, 1e-300) - 1)
    panels = {
        "Plants": (plants, scale),
        "Expected from the covariates": (expected, scale),
        "Gap, in percent of those expected": (
            gaps.clip(_GAPS[0], _GAPS[-1] - 1),
            {"cmap": "RdBu_r", "norm": BoundaryNorm(_GAPS, 256)},
        ),
    }
    for axes, (title, (values, look)) in zip(figure.subplots(1, 3), panels.items(), strict=True):
        axes.set_title(title)
        axes.set_axis_off()
        if np.isnan(values).all():
            write_in_panel(axes, "The linear model could not be fitted.")
            continue
        frame = gpd.GeoDataFrame({"value": values}, geometry=shapes.values)
        frame.plot("value", ax=axes, linewidth=0, **look)
        bar = figure.colorbar(axes.collections[0], location="bottom", shrink=0.85, aspect=25)
        bar.minorticks_off()
        bar.formatter = FuncFormatter(compact)
        if look is not scale:
            bar.set_ticks(_GAPS[1:-1])
    name = sector_name(record.sector, record.label, 80)
    title = f"{name}: {counted(record.plants, 'plant')}"
    figure.suptitle(labelled(title, record.synthetic), size=9)
    figure.supxlabel("\n".join(note), size=7)
    return figure


def _shapes_of(codes: list[str], zones: gpd.GeoDataFrame) -> gpd.GeoSeries:
    """Look up the shapes in the order of `codes`. Several rows of one zone are joined."""
    if not isinstance(zones, gpd.GeoDataFrame | gpd.GeoSeries):
        raise ValueError("zones must be a GeoDataFrame")
    in_column = isinstance(zones, gpd.GeoDataFrame) and "zone" in zones
    keys = pd.Index(zones["zone"] if in_column else zones.index).astype(str)
    shapes = gpd.GeoDataFrame(geometry=zones.geometry.values, index=keys)
    if keys.has_duplicates:
        shapes = shapes.set_geometry(shapes.make_valid()).dissolve(level=0)
    if lacking := set(codes) - set(keys):
        fault = (
            f"zones has no shape for {len(lacking):,} of {len(codes):,} zones: {first_few(lacking)}"
        )
        if 2 * len(lacking) > len(codes):
            raise ValueError(
                f"{fault}. Its own codes are {first_few(keys)}. Put the zones' codes in its index, "
                "or in a column `zone`."
            )
        warnings.warn(f"{fault}. They are not drawn.", stacklevel=5)
    return shapes.geometry.reindex(codes)
