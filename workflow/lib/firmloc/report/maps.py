"""Maps of zones."""

from collections.abc import Mapping, Sequence

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.colors import BoundaryNorm
from matplotlib.figure import Figure
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator

from firmloc.report.style import WIDTH, Sheet, compact, printable, say, sector_sheet
from firmloc.study.storage import Record
from firmloc.support.arrays import Floats


class Outlines:
    def __init__(self, record: Record, zones: Sequence[str]) -> None:
        self.drawn = [at for at, zone in enumerate(zones) if record["rings"].get(zone)]
        self.paths = [_path(record["rings"][zones[at]]) for at in self.drawn]
        self.size = np.max(
            [np.max(path.vertices, axis=0) for path in self.paths] or [[2, 1]], axis=0
        )

    def height(self, width: float) -> float:
        return width * min(max(self.size[1] / self.size[0], 0.4), 1.3)

    def draw(
        self, axes: Axes, bar: Axes, values: Floats, classes: Floats, colours: str, unit: str
    ) -> None:
        if not self.paths:
            bar.set_axis_off()
            say(axes, "The boundaries could not be used: see the report's warnings.")
            return
        norm, scale = BoundaryNorm(classes, 256), mpl.colormaps[colours]
        patches = PathCollection(
            self.paths, cmap=scale, norm=norm, edgecolors="#00000030", linewidths=0.1
        )
        patches.set_array(values[self.drawn])
        axes.add_collection(patches, autolim=False)
        axes.set(xlim=(0, self.size[0]), ylim=(0, self.size[1]), aspect="equal")
        axes.set_axis_off()
        legend = axes.figure.colorbar(patches, bar, orientation="horizontal", label=unit)
        legend.set_ticks(
            list(classes[1:-1]), labels=[compact(value) for value in classes[1:-1]], size=6.5
        )
        legend.minorticks_off()


def draw_sector_maps(summary: Record, record: Record) -> Sheet:
    outlines = Outlines(record, summary["zone_codes"])
    sheet = sector_sheet(
        summary, summary["status_linear"], 1, 3, round(outlines.height(2.3) + 0.8, 2)
    )
    observed = np.array(summary["counts"], float)
    predicted = np.array(summary["predicted"] or observed * np.nan)
    classes, half = (
        _classes(observed, 7),
        _classes(np.abs(np.nan_to_num(observed - predicted)), 4)[1:],
    )
    panels = (
        ("Observed", observed, classes, "YlGnBu", "Plants"),
        ("Predicted (linear model)", predicted, classes, "YlGnBu", "Plants"),
        (
            "Residual",
            observed - predicted,
            np.r_[-half[::-1], half],
            "RdBu_r",
            "Plants, observed − predicted",
        ),
    )
    for panel, (title, values, *scale) in enumerate(panels):
        axes = sheet.axes(panel, 0.05, 0.56, 0.05, 0.24)
        axes.set_title(title + ", synthetic" * (summary["synthetic"] and not panel))
        if np.isnan(values).any():
            say(axes, "The linear model could not be fitted.")
        else:
            outlines.draw(
                axes, sheet.axes(panel, 0.2, 0.4, 0.2, sheet.panel_height - 0.48), values, *scale
            )
    return sheet


def draw_zone_map(values: Mapping[str, float], name: str, record: Record) -> Figure:
    outlines, numbers = Outlines(record, list(values)), np.array(list(values.values()), float)
    width = WIDTH * 0.65
    height = outlines.height(width) + 0.85
    figure = Figure((width, height))
    axes = figure.add_axes((0.02, 0.6 / height, 0.96, 1 - 0.85 / height))
    axes.set_title(printable(name).capitalize() + " (synthetic data)" * record["synthetic"])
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
    """From zero, then in steps of 1, 3, 10, 30 … or, where those are too many, 1, 10, 100 …"""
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
