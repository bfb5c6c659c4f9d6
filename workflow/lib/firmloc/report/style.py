"""What all figures share: type, colours, safe text, and saving."""

import base64
import io
import math
import textwrap
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, NamedTuple, ParamSpec, TypeVar

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import findfont, get_font
from PIL import Image

from firmloc.inference.findings import NEGATIVE, POSITIVE, rejected_sign
from firmloc.inference.sentences import SENSES, linearity_sentence
from firmloc.report.answers import RECOMMENDED_TEST
from firmloc.report.cautions import data_caveats, rejects_by_a_poor_fit
from firmloc.study.findings import GeneralRecord
from firmloc.study.summary import Summary
from firmloc.support.disk import replacing
from firmloc.support.text import counted, sector_title, shown

WIDTH = 7.2  # inches: a journal's full page
DPI = 300
_QUICK_PNG: Any = {"compress_level": 1}  # half the default's time, and files a seventh larger
MOST_NAMED = 60  # sectors whose names still fit on a page
# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, ORANGE, RED, PURPLE, GREY = "#0072B2", "#E69F00", "#D55E00", "#CC79A7", "#8c8c8c"
# What the recommended test can give, as a legend says it.
NOT_REJECTED, NO_RESULT = "not rejected", "no result"
OUTCOMES = {
    NEGATIVE: SENSES[NEGATIVE].capitalize(),
    POSITIVE: SENSES[POSITIVE].capitalize(),
    NOT_REJECTED: "c = 0 is not rejected",
    NO_RESULT: "No result",
}

_STYLE: Any = {
    "font.family": "DejaVu Sans",
    "font.size": 7.5,
    "axes.titlesize": 8,
    "axes.titley": 1.0,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.limits": (-4, 6),
    "legend.frameon": False,
    "legend.fontsize": 7,
    "text.hinting": "no_hinting",  # it takes time, and does not show at this resolution
    "text.parse_math": False,  # a name is text, whatever signs it holds
    "pdf.fonttype": 42,
}
Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def styled(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Run a function that draws under our style, and leave the caller's own settings alone."""
    return mpl.rc_context(_STYLE)(function)


class NotebookFigure(Figure):
    """A figure that keeps our style when it is saved, and shows in a notebook without pyplot."""

    savefig = styled(Figure.savefig)

    def _repr_png_(self) -> bytes:
        stream = io.BytesIO()
        self.savefig(stream, format="png", dpi=130)
        return stream.getvalue()


class Sheet(NamedTuple):
    """A figure of equal panels under a heading."""

    figure: Figure
    rows: int
    columns: int
    panel_height: float

    def axes(self, panel: int, left: float, bottom: float, right: float, top: float) -> Axes:
        """Add axes to one panel. The margins are in inches, within the panel."""
        row, column = divmod(panel, self.columns)
        width, height = WIDTH / self.columns, self.figure.get_figheight()
        x, y = column * width + left, (self.rows - 1 - row) * self.panel_height + bottom
        box = (
            x / WIDTH,
            y / height,
            (width - left - right) / WIDTH,
            (self.panel_height - bottom - top) / height,
        )
        return self.figure.add_axes(box)


def sector_sheet(
    summary: Summary, status: str, rows: int, columns: int, panel_height: float, note: str = ""
) -> Sheet:
    """An empty sheet of panels, headed by a sector's name, its recommended test and its flags."""
    test = recommended_test_sentence(summary.general) if summary.general else ""
    lines = [line for text in (test, note) for line in textwrap.wrap(text, 115)]
    flags = "" if status == "ok" else textwrap.fill(f"Flags: {status.replace(';', ', ')}", 125)
    above_flags = 0.24 + 0.14 * len(lines)
    heading = above_flags + 0.02 + 0.14 * len(flags.splitlines())
    figure = Figure((WIDTH, rows * panel_height + heading), dpi=DPI)
    name = sector_name(summary.sector, summary.linear.label, 70)
    title = labelled(f"{name}: {counted(summary.linear.plants, 'plant')}", summary.synthetic)
    height = figure.get_figheight()
    figure.text(0.01, 1 - 0.06 / height, title, va="top", fontsize=9, weight="bold")
    figure.text(0.01, 1 - 0.24 / height, "\n".join(lines), va="top")
    figure.text(0.01, 1 - above_flags / height, flags, va="top", color=RED)
    return Sheet(figure, rows, columns, panel_height)


def recommended_test_sentence(record: GeneralRecord) -> str:
    """Name the recommended test, and give its p-value and its verdict."""
    p = shown(record.forms[0].p_linear, "p")
    verdict = linearity_sentence(record.forms, record.significance)
    if rejects_by_a_poor_fit(record):
        verdict += " Its model fits badly."
    return f"{RECOMMENDED_TEST}{f', p = {p}' if p else ''}: {verdict}"


def recommended_test_outcome(record: GeneralRecord | None) -> str:
    """The recommended test's outcome, as one of the keys of `OUTCOMES`."""
    if record is None or math.isnan(record.forms[0].p_linear):
        return NO_RESULT
    return rejected_sign(record.forms, record.significance) or NOT_REJECTED


def sector_name(code: str, label: str, width: int = 38) -> str:
    """A sector's code and label, shortened to `width` letters."""
    return textwrap.shorten(printable(sector_title(code, label)), width, placeholder="…")


def labelled(title: str, synthetic: bool) -> str:
    """Mark a title if its data are synthetic."""
    return f"{title} (synthetic data)" if synthetic else title


def study_title(title: str, summaries: Sequence[Summary], mark: str = "") -> str:
    """Mark the title of a figure of all sectors if their counts are synthetic, or not exact."""
    caveats = data_caveats(summary.status for summary in summaries)
    return "\n".join([labelled(title, summaries[0].synthetic), *(mark + line for line in caveats)])


def printable(text: str) -> str:
    """Replace each letter that the font lacks by its code point, so that no empty box shows."""
    return "".join(
        letter if ord(letter) in _letters() else f"[U+{ord(letter):X}]" for letter in text
    )


def missing_letters(*texts: str) -> list[str]:
    """A warning for each text that has letters which the font lacks."""
    return [
        f"The figures' font lacks letters of '{text}', and shows their code points."
        for text in texts
        if printable(text) != text
    ]


def compact(value: float, _position: object = None) -> str:
    """A tick label: 20k, 1.5M."""
    size, suffix = next(
        (s for s in ((1e9, "G"), (1e6, "M"), (1e3, "k")) if abs(value) >= s[0]), (1, "")
    )
    return f"{value / size:.3g}{suffix}".replace("-", "−")


def write_in_panel(axes: Axes, text: str) -> None:
    """Write a sentence in place of a panel that has nothing to show."""
    axes.set_axis_off()
    axes.text(0.5, 0.5, textwrap.fill(printable(text), 34), ha="center", va="center", color=GREY)


@styled
def save(figure: Figure, *paths: str) -> None:
    """Write a figure to each path, as PDF or PNG by its suffix."""
    for path in paths:
        with replacing(path) as scratch:
            if path.endswith(".pdf"):
                figure.savefig(scratch, dpi=DPI, metadata={"CreationDate": None})
            else:
                figure.savefig(scratch, dpi=DPI, pil_kwargs=dict(_QUICK_PNG))


def embedded(image: Image.Image, width: int) -> str:
    """An image as an address that a page can hold."""
    small = image.convert("RGB").resize(
        (width, image.height * width // image.width), Image.Resampling.HAMMING
    )
    stream = io.BytesIO()
    small.save(stream, "webp", quality=70, method=1)
    return "data:image/webp;base64," + base64.b64encode(stream.getvalue()).decode()


@cache
def _letters() -> frozenset[int]:
    return frozenset(get_font(findfont("DejaVu Sans")).get_charmap())
