"""A published number beside ours."""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from firmloc.report.style import WIDTH
from firmloc.report.typeset import Table

# Only the first kind counts as met or not met.
PUBLISHED = "published number"
OUR_CHECK = "our own check"  # of a claim, or an identity, for which the paper prints no number
BY_DESIGN = "exact by design"  # noise-free data return it, whatever the code's merits
OUR_READING = "our inference"  # of what the authors did, where their text says otherwise


class Check(NamedTuple):
    """One number of a paper, our value for it, and how far apart they may be."""

    source: str
    quantity: str
    published: float  # or, for a check of our own, the value wanted
    ours: float
    tolerance: float
    reason: str  # for the tolerance
    cause: str = "Not known."  # shown if the two differ
    kind: str = PUBLISHED


Outcome = tuple[Figure, list[Check]]


def panels(title: str, rows: int, columns: int) -> tuple[Figure, list[Axes]]:
    """Make a figure that is labelled synthetic, and return it with its axes in reading order."""
    figure = Figure((WIDTH, 0.4 + 2.3 * rows), layout="constrained")
    figure.suptitle(f"{title} (synthetic data)", size=9)
    return figure, list(figure.subplots(rows, columns, squeeze=False).flat)


def replication_table(checks: Sequence[Check]) -> Table:
    """Tabulate the checks, and say of each whether it is met."""
    frame = pd.DataFrame(checks)
    close = (frame["ours"] - frame["published"]).abs() <= frame["tolerance"]
    counted = close.map({True: "met", False: "not met"})
    uncounted = close.map({True: "agrees", False: "differs"})
    frame.insert(5, "met", counted.where(frame["kind"] == PUBLISHED, uncounted))
    frame["cause"] = frame["cause"].mask(close, "")
    numbers = ("published", "ours", "tolerance")
    printed = {name: (name.capitalize(), ".4g" if name in numbers else "") for name in frame}
    note = (
        f"{(frame['met'] == 'met').sum()} of the {(frame['kind'] == PUBLISHED).sum()} published "
        "numbers are met. Rows of other kinds agree or differ, and are not counted."
    )
    return Table("replication", "Published numbers beside ours", frame, printed, note)
