"""One sector's maps, on shapes that a user of the library brings."""

import textwrap
import warnings

import geopandas as gpd
import numpy as np
import pandas as pd
from matplotlib.colors import BoundaryNorm, SymLogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from firmloc.data.files.remarks import some
from firmloc.estimators.linear import fit_polya
from firmloc.inference.sentences import bound_sentence
from firmloc.report.style import (
    WIDTH,
    NotebookFigure,
    compact,
    labelled,
    recommended_test_sentence,
    say,
    sector_name,
    styled,
)
from firmloc.study.records.general import GeneralRecord
from firmloc.study.stages.sector import Sector
from firmloc.support.flags import explain
from firmloc.support.titles import counted

_GAPS = [-100, -50, -25, -10, 10, 33, 100, 300]  # percent, each as far from 0 in ratio as its twin


@styled
def draw_sector_map(record: GeneralRecord, data: Sector, zones: gpd.GeoDataFrame) -> Figure:
    """Draw the plants, those that the linear model expects, and the gap."""
    shapes, plants = _shapes_of(data.zones, zones), data.counts.astype(float)
    polya = fit_polya(data.counts, data.design)
    expected = polya.a * (plants.sum() / polya.a.sum()) if polya else np.full(plants.size, np.nan)
    left, low, right, high = shapes.total_bounds
    height = WIDTH / 3 * np.clip((high - low) / (right - left), 0.4, 1.6)
    sentences = [
        recommended_test_sentence(record),
        bound_sentence(record.forms, record.share_papers),
    ]
    sentences += explain(";".join(record.cautions) or "ok")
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
            say(axes, "The linear model could not be fitted.")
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
    """In the order of `codes`. Several rows of one zone are joined."""
    if not isinstance(zones, gpd.GeoDataFrame | gpd.GeoSeries):
        raise ValueError("zones must be a GeoDataFrame")
    in_column = isinstance(zones, gpd.GeoDataFrame) and "zone" in zones
    keys = pd.Index(zones["zone"] if in_column else zones.index).astype(str)
    shapes = gpd.GeoDataFrame(geometry=zones.geometry.values, index=keys)
    if keys.has_duplicates:
        shapes = shapes.set_geometry(shapes.make_valid()).dissolve(level=0)
    if lacking := set(codes) - set(keys):
        found = f"zones has no shape for {len(lacking):,} of {len(codes):,} zones: {some(lacking)}"
        if 2 * len(lacking) > len(codes):
            raise ValueError(
                f"{found}. Its own codes are {some(keys)}. Put the zones' codes in its index, or "
                "in a column `zone`."
            )
        warnings.warn(f"{found}. They are not drawn.", stacklevel=5)
    return shapes.geometry.reindex(codes)
