"""A published number beside ours."""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from firmloc.report.style import WIDTH
from firmloc.report.typeset import Table


class Check(NamedTuple):
    source: str
    quantity: str
    published: float
    ours: float
    tolerance: float
    reason: str  # for the tolerance
    cause: str = "Not known."  # shown if the number is not met


Outcome = tuple[Figure, list[Check]]


def panels(title: str, rows: int, columns: int) -> tuple[Figure, list[Axes]]:
    figure = Figure((WIDTH, 0.4 + 2.3 * rows), layout="constrained")
    figure.suptitle(f"{title} (synthetic data)", size=9)
    return figure, list(figure.subplots(rows, columns, squeeze=False).flat)


def checks_table(checks: Sequence[Check]) -> Table:
    frame = pd.DataFrame(checks)
    met = (frame["ours"] - frame["published"]).abs() <= frame["tolerance"]
    frame.insert(5, "met", met.map({True: "met", False: "not met"}))
    frame["cause"] = frame["cause"].mask(met, "")
    numbers = ("published", "ours", "tolerance")
    printed = {name: (name.capitalize(), ".4g" if name in numbers else "") for name in frame}
    return Table("replication", "The papers' numbers beside ours", frame, printed)
