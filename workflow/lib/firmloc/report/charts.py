"""The figures of all sectors: the shares, the intervals, c, and the linear fits."""

import math
from collections.abc import Sequence
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator, NullLocator

from firmloc.estimators.estimates import ADVANTAGE, FLEXIBLE, FORMS, Z_95, GeneralEstimates
from firmloc.inference.findings import NEGATIVE, POSITIVE, share_at_size
from firmloc.report.answers import SHARE_LEAD
from firmloc.report.cautions import has_doubtful_ceiling
from firmloc.report.style import (
    BLUE,
    GREY,
    MOST_NAMED,
    NO_RESULT,
    NOT_REJECTED,
    ORANGE,
    OUTCOMES,
    PURPLE,
    RED,
    WIDTH,
    NotebookFigure,
    compact,
    labelled,
    printable,
    recommended_test_outcome,
    sector_name,
    study_title,
    styled,
    write_in_panel,
)
from firmloc.study.findings import GeneralRecord
from firmloc.study.records import LinearRecord
from firmloc.study.summary import Summary
from firmloc.support.arrays import Floats
from firmloc.support.flags import data_flags_of, flags_of
from firmloc.support.text import population_among

MOST_ROWS = 45  # beyond this many sectors, a list is no longer read at a glance
_MOST_NAMED = 20
_NAME_WIDTH = 44  # characters
TITLE = SHARE_LEAD
LINEAR, BOUND = "Linear model", "Upper bound"
SPOILT = "Bound in doubt"
_DOT: dict[str, Any] = {"marker": "o", "linestyle": "", "markersize": 4, "clip_on": False}
PAPERS = "papers"
_LOOKS = {
    PAPERS: (GREY, "s", "Linear or quadratic model, no heterogeneity"),
    ADVANTAGE: (BLUE, "o", "Heterogeneity, Cobb-Douglas (recommended for c)"),
    FLEXIBLE: (RED, "D", "Heterogeneity, flexible (a check)"),
}
# What lies beyond is drawn at the edge. Only the quadratic model can go below the first.
_LEAST_AMPLIFICATION, _MOST_AMPLIFICATION = 0.5, 4.0
_MARKS = {
    NEGATIVE: (BLUE, "s"),
    POSITIVE: (RED, "D"),
    NOT_REJECTED: (GREY, "o"),
    NO_RESULT: (PURPLE, "v"),
}
_FAR = 1e6  # stands for an end that is not finite


def is_drawn_as_rows(sectors: int, placebos: int) -> bool:
    """Whether the chart lists the sectors. A placebo needs an axis for the number of plants."""
    return sectors <= MOST_ROWS and not placebos


def placebo_label(placebo: GeneralRecord) -> str:
    """What the chart calls a placebo's curve."""
    return f"Placebo ({placebo.sector}), at that size"


def size_limits(records: Sequence[GeneralRecord]) -> tuple[int, int]:
    """The powers of ten between which the numbers of plants lie."""
    sizes = np.log10([max(record.plants, 1) for record in records])
    return math.floor(sizes.min()), math.floor(sizes.max()) + 1


@styled
def draw_findings(
    records: Sequence[GeneralRecord], placebos: Sequence[GeneralRecord] = ()
) -> Figure:
    """A row for each sector if they are few, and otherwise the shares against the plants."""
    as_rows = is_drawn_as_rows(len(records), len(placebos))
    height = 1.45 + 0.18 * len(records) if as_rows else 4.9
    figure = NotebookFigure((WIDTH, height), layout="constrained")
    keys = _draw_rows(figure, records) if as_rows else _draw_by_size(figure, records, placebos)
    figure.suptitle(labelled(TITLE, records[0].synthetic), size=9)
    figure.legend(handles=keys, loc="outside lower center", ncols=3 if as_rows else 2)
    return figure


def _draw_rows(figure: Figure, records: Sequence[GeneralRecord]) -> list[Any]:
    axes, rows = figure.subplots(), sorted(records, key=lambda record: record.share_ceiling)
    for height, record in enumerate(rows):
        axes.barh(height, record.share_ceiling, 0.7, **_bar(has_doubtful_ceiling(record)))
    axes.plot([record.share_papers for record in rows], range(len(rows)), color="black", **_DOT)
    axes.set_yticks(range(len(rows)), _names(rows), size=7)
    axes.tick_params(axis="y", length=0)
    axes.set(xlim=(0, 1), ylim=(len(rows) - 0.3, -0.7), xlabel="Share")
    axes.grid(axis="x", color="#e4e4e4", linewidth=0.5)
    axes.set_axisbelow(True)
    keys = [
        Line2D([], [], color="black", label=LINEAR, **_DOT),
        Patch(label=f"From zero to the {BOUND.lower()}", **_bar(False)),
    ]
    if any(map(has_doubtful_ceiling, rows)):
        keys.append(Patch(label=SPOILT, **_bar(True)))
    return keys


def _bar(spoilt: bool) -> dict[str, Any]:
    hatch = "/////" if spoilt else ""
    return {"facecolor": (BLUE, 0.5), "edgecolor": "white", "linewidth": 0, "hatch": hatch}


def _draw_by_size(
    figure: Figure, records: Sequence[GeneralRecord], placebos: Sequence[GeneralRecord]
) -> list[Any]:
    axes, margin = figure.subplots(1, 2, width_ratios=(1, 0.6), sharey=True)
    margin.set_axis_off()
    fitted, keys = [record for record in records if not math.isnan(record.share_papers)], []
    sound, spoilt = (
        [r for r in fitted if has_doubtful_ceiling(r) == kind] for kind in (False, True)
    )
    bound = {"marker": "v", "color": (BLUE, 0.55), "markeredgewidth": 0}
    for group, value, label, look in (
        (fitted, "share_papers", LINEAR, {"color": "black", "markersize": 2.8, "zorder": 3}),
        (sound, "share_ceiling", BOUND, bound),
        (
            spoilt,
            "share_ceiling",
            SPOILT,
            bound | {"markerfacecolor": "none", "markeredgewidth": 0.5},
        ),
    ):
        if group:
            plants, shares = zip(*((r.plants, getattr(r, value)) for r in group), strict=True)
            keys += axes.plot(plants, shares, label=label, **_DOT | look)
    sizes = np.logspace(*size_limits(records), 100)
    for placebo, style in zip(placebos, cycle(("-", "--", ":", "-."))):
        curve = share_at_size(placebo.share_papers, placebo.plants, sizes)
        keys += axes.plot(sizes, curve, style, color=ORANGE, label=placebo_label(placebo))
    if unfitted := len(records) - len(fitted):
        keys.append(Patch(color="none", label=f"Left out, with no estimate ({unfitted})"))
    axes.set(xscale="log", xlim=sizes[[0, -1]], ylim=(0, 1), xlabel="Plants", ylabel="Share")
    axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.minorticks_off()
    _name_points(axes, margin, worth_naming(records))
    return keys


def worth_naming(records: Sequence[GeneralRecord]) -> list[GeneralRecord]:
    """Pick all the sectors if they are few, or else the largest in each band of shares."""
    fitted = [record for record in records if not math.isnan(record.share_papers)]
    if len(fitted) > _MOST_NAMED:
        by_size = sorted(fitted, key=lambda record: record.plants)
        fitted = list({int(r.share_papers * _MOST_NAMED): r for r in by_size}.values())
    return sorted(fitted, key=lambda record: -record.share_papers)


def _name_points(axes: Axes, margin: Axes, records: Sequence[GeneralRecord]) -> None:
    """The names stand evenly down the margin, each with a line to its point."""
    line = {"arrowstyle": "-", "color": GREY, "linewidth": 0.2, "relpos": (0, 0.5), "shrinkB": 2}
    heights = np.linspace(0.99, 0.01, len(records))
    for height, record, name in zip(heights, records, _names(records), strict=True):
        margin.annotate(
            name,
            (record.plants, record.share_papers),
            (0, height),
            xycoords=axes.transData,
            textcoords=margin.transAxes,
            arrowprops=line,
            annotation_clip=False,
            va="center",
            size=6.5,
        ).set_in_layout(False)


def _names(records: Sequence[GeneralRecord]) -> list[str]:
    return [
        sector_name(record.sector, record.label, _NAME_WIDTH)
        + " (no estimate)" * math.isnan(record.share_papers)
        for record in records
    ]


class Interval(NamedTuple):
    estimate: float = math.nan
    low: float = math.nan
    high: float = math.nan
    is_bound: bool = False


@styled
def draw_intervals(summaries: Sequence[Summary]) -> Figure:
    """Draw the amplification in one panel, and the share in the other."""
    named = len(summaries) <= MOST_NAMED
    rows = [_intervals(summary) for summary in summaries]
    if not named:
        rows.sort(key=lambda row: -np.nansum([row[form][1].estimate for form in FORMS]))
    figure = Figure((WIDTH, 1.75 + 0.21 * len(rows) if named else 7.5), layout="constrained")
    panels = figure.subplots(
        1 if named else len(_LOOKS), 2, sharey=True, sharex="col", squeeze=False
    )
    for place, model in enumerate(_LOOKS):
        heights = np.arange(len(rows), dtype=np.float64) + (0.27 * (place - 1) if named else 0)
        for column, axes in enumerate(panels[0 if named else place]):
            intervals = [row[model][column] for row in rows]
            _draw_model(axes, heights, intervals, model, thin=not named)
    for amplifications, shares in panels:
        _frame_panels(shares, amplifications)
        shares.set_ylim(len(rows) - 0.5, -0.5)
        if not named:
            amplifications.set_ylabel("Sectors, ranked by share")
    if named:
        names = [
            sector_name(summary.sector, summary.linear.label)
            + " †" * bool(data_flags_of(summary.status))
            for summary in summaries
        ]
        panels[0, 0].set_yticks(range(len(rows)), names, size=7)
        for axes in panels[0]:
            axes.tick_params(axis="y", length=0)
            for row in range(0, len(rows), 2):
                axes.axhspan(row - 0.5, row + 0.5, color="#f2f2f2", linewidth=0, zorder=0)
    figure.suptitle(
        study_title("Estimates with 95% confidence intervals", summaries, "† " * named), size=9
    )
    _label(figure, panels)
    return figure


def _intervals(summary: Summary) -> dict[str, tuple[Interval, Interval]]:
    """Collect each model's intervals for the amplification and for the share."""
    fits = summary.general.forms if summary.general else [GeneralEstimates(f, "") for f in FORMS]
    return {PAPERS: _of_papers(summary)} | {fit.model: _of_form(fit) for fit in fits}


def _of_form(fit: GeneralEstimates) -> tuple[Interval, Interval]:
    amplification = (fit.amplification, fit.amplification_low, fit.amplification_high)
    return (
        Interval(*amplification, is_bound="c_on_bound" in flags_of(fit.status)),
        Interval(fit.share, fit.share_low, fit.share_high),
    )


def _of_papers(summary: Summary) -> tuple[Interval, Interval]:
    share, error = summary.linear.externality_elasticity, summary.linear.externality_elasticity_se
    shares = Interval(share, max(share - Z_95 * error, 0), min(share + Z_95 * error, 1))
    estimate, low, high = np.maximum(summary.amplifications(), _LEAST_AMPLIFICATION)
    if summary.nonlinear.near_condensation:  # the interval says where the model ends, not what c is
        return Interval(estimate, is_bound=True), shares
    if math.isnan(estimate):
        return Interval(), shares
    # An end that is missing or unbounded runs to the edge of the chart.
    low, high = (
        (_LEAST_AMPLIFICATION if math.isnan(low) else low),
        (math.inf if math.isnan(high) else high),
    )
    return Interval(estimate, low, high), shares


def _draw_model(
    axes: Axes, heights: Floats, intervals: list[Interval], model: str, thin: bool
) -> None:
    colour, marker, _ = _LOOKS[model]
    estimate, low, high, is_bound = np.array(intervals, float).T
    beyond, bound = high > _MOST_AMPLIFICATION, is_bound > 0
    estimate, low, high = np.minimum([estimate, low, high], _MOST_AMPLIFICATION)
    axes.hlines(heights, low, high, color=colour, linewidth=0.3 if thin else 0.9)
    size = 1.2 if thin else 2.8
    style: dict[str, Any] = {"color": colour, "linestyle": "", "markeredgewidth": 0.7}
    axes.plot(estimate[~bound], heights[~bound], marker=marker, markersize=size, **style)
    axes.plot(estimate[bound], heights[bound], marker="x", markersize=1.4 * size, **style)
    axes.plot(high[beyond], heights[beyond], marker=9, markersize=size, **style)


def _frame_panels(shares: Axes, amplifications: Axes) -> None:
    shares.set_xlim(-0.03, 1.03)
    shares.axvline(0, color="black", linewidth=0.6)
    amplifications.set_xscale("log")
    amplifications.set_xlim(0.47, 1.1 * _MOST_AMPLIFICATION)
    amplifications.set_xticks(
        [0.5, 0.7, 1, 1.5, 2, 3, 4], ["≤0.5", "0.7", "1", "1.5", "2", "3", "≥4"]
    )
    amplifications.xaxis.set_minor_locator(NullLocator())
    amplifications.axvline(1, color="black", linewidth=0.6)


def _label(figure: Figure, panels: np.ndarray) -> None:
    panels[0, 0].set_title("Is the externality linear?")
    panels[0, 1].set_title("How large is it?")
    panels[-1, 1].set_xlabel("Share of attractiveness\n(any overdispersion raises it)")
    panels[-1, 0].set_xlabel(
        "Amplification in the largest zone\n(1 is linear, and less is congestion)"
    )
    key = panels[0, 0]
    for colour, marker, name in _LOOKS.values():
        key.plot([], [], marker=marker, color=colour, markersize=3, linewidth=0.9, label=name)
    bound = "At the limit of what the model allows: a bound, not a size"
    key.plot([], [], "x", color="black", markersize=4, markeredgewidth=0.7, label=bound)
    key.plot(
        [], [], marker=9, color="black", markersize=3, linewidth=0, label="The interval goes on"
    )
    figure.legend(loc="outside lower center", ncols=2)


@styled
def draw_estimates(summaries: Sequence[Summary]) -> Figure:
    """Draw each sector's c in units of its own threshold, since c spans orders of magnitude."""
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
        write_in_panel(axes, "No sector has an estimate of c.")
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
        of_kind = np.array([recommended_test_outcome(s.general) == kind for s in shown])
        if not of_kind.any():
            continue
        rows = np.flatnonzero(of_kind & ~bound)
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
        rows = np.flatnonzero(of_kind & bound)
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
        return write_in_panel(axes, "No covariate has an estimate.")
    term = population_among(row.term for _, row in rows) or rows[0][1].term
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
    """Whether this estimate is flagged. Flags of the other models do not touch it."""
    return any(
        not flag.startswith(("advantage", "chi2", "multistage"))
        for flag in flags_of(summary.status)
    )
