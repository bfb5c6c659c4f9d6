"""The table and the heat map of co-agglomeration."""

import math

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from firmloc.report.style import WIDTH, printable, styled, write_in_panel
from firmloc.report.typeset import Table
from firmloc.study.indices import Coagglomeration
from firmloc.support.arrays import Floats
from firmloc.support.flags import flags_of, status_of

_MOST_PRINTED = 200  # 20 sectors make 190 pairs
_MOST_NAMED = 24  # sectors along an axis
_SCALE_QUANTILE = 0.98  # a few pairs of small sectors would otherwise leave the rest white


def coagglomeration_table(indices: Coagglomeration) -> Table:
    """Tabulate both measures of co-agglomeration, with a row for each pair of sectors."""
    first, second = np.triu_indices(len(indices.sectors), 1)
    sectors, labels = np.array(indices.sectors, object), np.array(indices.labels, object)
    kinds, statuses = pd.factorize(np.array(indices.statuses, object))
    joint = np.array([[status_of(flags_of(a, b)) for b in statuses] for a in statuses], object)
    frame = pd.DataFrame(
        {
            "sector": sectors[first],
            "label": labels[first],
            "other_sector": sectors[second],
            "other_label": labels[second],
            "ellison_glaeser_kerr": indices.raw[first, second],
            "residual_correlation": indices.residual_correlation[first, second],
            "zones": indices.zones[first, second],
            "benchmark": indices.benchmark,
            "status": joint[kinds[first], kinds[second]],
        }
    ).sort_values(["residual_correlation", "ellison_glaeser_kerr"], ascending=False, kind="stable")
    printed = {
        "sector": ("Sector", ""),
        "label": ("Name", ""),
        "other_sector": ("With", ""),
        "other_label": ("Name", ""),
        "ellison_glaeser_kerr": ("Raw index", ".2e"),
        "residual_correlation": ("Residual correlation", ".3f"),
    }
    note = (
        f"The raw index is Ellison, Glaeser and Kerr's, and its benchmark is {indices.benchmark}. "
        "The residuals are those of the flexible model, so their correlation is net of the "
        "covariates. A pair has the flags of both its sectors."
    )
    if len(frame) > _MOST_PRINTED:
        note += f" Of {len(frame):,} pairs these are the first {_MOST_PRINTED}. The CSV has all."
    title = "Co-agglomeration of pairs of sectors"
    return Table("coagglomeration", title, frame, printed, note, most_printed=_MOST_PRINTED)


@styled
def draw_coagglomeration(indices: Coagglomeration) -> Figure:
    """Draw a heat map of the raw index, and one of the correlation of residuals."""
    figure = Figure((WIDTH, 4.1), layout="compressed")
    left, right = figure.subplots(1, 2, sharey=True)
    title = "Co-agglomeration of pairs of sectors"
    figure.suptitle(title + (" (synthetic data)" if indices.synthetic else ""), size=9)
    _heat_map(left, indices.raw, "In the counts", "Ellison-Glaeser-Kerr index")
    _heat_map(
        right, indices.residual_correlation, "Beyond the covariates", "Correlation of residuals"
    )
    marks = ["" if status == "ok" else " †" for status in indices.statuses]
    step = math.ceil(len(indices.sectors) / _MOST_NAMED)
    ticks = range(0, len(indices.sectors), step)
    names = [
        _shortened(f"{indices.sectors[index]} {indices.labels[index]}", 30) + marks[index]
        for index in ticks
    ]
    left.set_yticks(ticks, names, size=6.5)
    for axes in (left, right):
        codes = [_shortened(indices.sectors[index], 12) for index in ticks]
        axes.set_xticks(ticks, codes, size=6.5, rotation=90)
    note = "Grey cells have no value."
    if step > 1:
        note += f" One sector in {step} is named."
    if any(marks):
        note += " † The sector is flagged in the table."
    figure.supxlabel(note, size=6.5)
    return figure


def _heat_map(axes: Axes, values: Floats, title: str, unit: str) -> None:
    pairs = np.where(np.eye(len(values), dtype=bool), np.nan, values)
    axes.set_title(title)
    if not (sizes := np.abs(pairs[np.isfinite(pairs)])).size:
        write_in_panel(axes, "No pair has a value.")
        return
    limit = float(np.quantile(sizes, _SCALE_QUANTILE, method="higher")) or 1.0
    colours = mpl.colormaps["RdBu_r"].with_extremes(bad="#c8c8c8")
    image = axes.imshow(pairs, colours, vmin=-limit, vmax=limit, interpolation="nearest")
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    ends = "both" if sizes.max() > limit else "neither"
    bar = axes.figure.colorbar(image, ax=axes, location="bottom", label=unit, extend=ends, pad=0.03)
    bar.ax.locator_params(nbins=5)


def _shortened(text: str, width: int) -> str:
    text = printable(text.strip())
    return text if len(text) <= width else text[: width - 1].rstrip() + "…"
