"""Maps of zones."""

from collections.abc import Mapping, Sequence

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.colors import BoundaryNorm
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from firmloc.estimators.estimates import FLEXIBLE, POLYA
from firmloc.report.style import (
    WIDTH,
    Sheet,
    compact,
    labelled,
    printable,
    sector_sheet,
    styled,
    write_in_panel,
)
from firmloc.study.records import ZoneOutlines
from firmloc.study.summary import Summary
from firmloc.support.arrays import Floats

_RESIDUALS = (
    np.array([-6, -3, -2, -1, 1, 2, 3, 6]),
    "RdBu_r",
    "Standard deviations above what the model expects",
)
_MANY_ZONES = 5000  # past this, the zones' borders would hide their colours


class Outlines:
    """The zones' boundaries, ready to be filled with colours."""

    def __init__(self, record: ZoneOutlines, zones: Sequence[str]) -> None:
        self.drawn = [index for index, zone in enumerate(zones) if record.rings.get(zone)]
        self.paths = [_path(record.rings[zones[index]]) for index in self.drawn]
        self.size = np.max(
            [np.max(path.vertices, axis=0) for path in self.paths] or [[2, 1]], axis=0
        )

    def height(self, width: float) -> float:
        """The height that a map of this width needs."""
        return width * min(max(self.size[1] / self.size[0], 0.4), 1.3)

    def draw(
        self, axes: Axes, bar: Axes, values: Floats, classes: Floats, colours: str, unit: str
    ) -> None:
        """Colour each zone by the class of its value, and draw the key in `bar`."""
        if not self.paths:
            bar.set_axis_off()
            write_in_panel(axes, "The boundaries could not be used: see the report's warnings.")
            return
        norm, scale = BoundaryNorm(classes, 256), mpl.colormaps[colours]
        patches = PathCollection(self.paths, cmap=scale, norm=norm, linewidths=0.1)
        patches.set_edgecolor("#00000030" if len(self.paths) < _MANY_ZONES else "face")
        patches.set_array(values[self.drawn])
        axes.add_collection(patches, autolim=False)
        axes.set(xlim=(0, self.size[0]), ylim=(0, self.size[1]), aspect="equal")
        axes.set_axis_off()
        _draw_key(bar, classes, scale(norm(classes[:-1])), unit)


def _draw_key(axes: Axes, classes: Floats, colours: Floats, unit: str) -> None:
    """Draw the colour key. Matplotlib's colour bar takes longer to draw than the map."""
    axes.set_axis_off()
    for place, colour in enumerate(colours):
        axes.add_artist(Rectangle((place, 0), 1, 1, fc=colour, ec="black", lw=0.4, clip_on=False))
        if place:
            axes.text(place, -0.5, compact(classes[place]), ha="center", va="top", size=6.5)
    axes.text(len(colours) / 2, -2.2, unit, ha="center", va="top")
    axes.set_xlim(0, len(colours))


@styled
def draw_sector_maps(summary: Summary, record: ZoneOutlines) -> Sheet:
    """Observed and predicted plants, and the residuals without heterogeneity and with it."""
    outlines, general = Outlines(record, summary.linear.zone_codes), summary.general
    height = round(min(outlines.height(3.3), 3.0) + 0.75, 2)
    sheet = sector_sheet(summary, summary.linear.status, 2 if general else 1, 2, height)
    observed = summary.linear.counts.astype(float)
    plants = (_classes(observed, 7), "YlGnBu", "Plants")
    mark = ", synthetic" if summary.synthetic else ""
    panels: list[tuple[str, ArrayLike, tuple[Floats, str, str]]] = [
        (f"Observed{mark}", observed, plants),
        ("Predicted (linear model)", summary.linear.predicted, plants),
    ]
    names = {POLYA: "linear model", FLEXIBLE: "heterogeneity, flexible specification"}
    for model, name in names.items() if general else ():
        check = general and general.check_of(model)
        panels.append((f"Residual ({name})", check.residuals if check else [], _RESIDUALS))
    for panel, (title, values, scale) in enumerate(panels):
        axes = sheet.axes(panel, 0.05, 0.5, 0.05, 0.24)
        axes.set_title(title)
        if np.size(values):
            bar = sheet.axes(panel, 0.6, 0.38, 0.6, height - 0.46)
            outlines.draw(axes, bar, np.array(values), *scale)
        else:
            write_in_panel(axes, "This model could not be fitted: see the flags.")
    return sheet


@styled
def draw_zone_map(values: Mapping[str, float], name: str, record: ZoneOutlines) -> Figure:
    """Draw one value for each zone, such as its population."""
    outlines, numbers = Outlines(record, list(values)), np.array(list(values.values()), float)
    width = WIDTH * 0.65
    height = outlines.height(width) + 0.85
    figure = Figure((width, height))
    axes = figure.add_axes((0.02, 0.6 / height, 0.96, 1 - 0.85 / height))
    axes.set_title(labelled(printable(name).capitalize(), record.synthetic))
    skewed = numbers.min() >= 0 and numbers.max() > max(20 * np.median(numbers), 100)
    even = np.array(MaxNLocator(7).tick_values(numbers.min(), numbers.max() + 1e-9))
    bar = figure.add_axes((0.15, 0.42 / height, 0.7, 0.09 / height))
    outlines.draw(
        axes,
        bar,
        numbers,
        _classes(numbers, 8) if skewed else even,
        "YlGnBu",
        f"{printable(name)} by zone",
    )
    return figure


def _classes(values: Floats, most: int) -> Floats:
    """Choose classes from zero, in steps of 1, 3, 10, 30 … or, for a wide range, 1, 10, 100 …"""
    steps = np.outer(10.0 ** np.arange(16), [1, 3]).ravel()
    lowest, highest = np.quantile(values, 0.05), max(values.max(), 2)
    inner = steps[(steps >= lowest) & (steps < highest)]
    while inner.size >= most:
        inner = inner[::2] if inner.size > most else inner[:-1]
    return np.r_[0, inner if inner.size else [highest / 2], highest * 1.01]


def _path(rings: list[str]) -> Path:
    points = [np.array(ring.split(), float).reshape(-1, 2) for ring in rings]
    codes = np.full(sum(map(len, points)), Path.LINETO)
    codes[np.cumsum([0, *map(len, points[:-1])])] = Path.MOVETO
    return Path(np.concatenate(points), codes)
