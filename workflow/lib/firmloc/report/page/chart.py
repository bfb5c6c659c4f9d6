"""What the page's opening chart holds. It follows the design of the chart for print."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from firmloc.inference.findings import share_at_size
from firmloc.report.findings_chart import is_drawn_as_rows, size_limits, worth_naming
from firmloc.report.page.entries import Entry

_MOST_IN_A_COLUMN = 24  # rows that fit on a laptop's first screen


class Chart(NamedTuple):
    """A row for each sector if they are few, and otherwise the shares against the plants."""

    as_rows: bool
    sectors: list[Entry]  # by their upper bound
    placebos: list[Entry]
    named: list[Entry]  # the points that have a name in the margin, from the top down
    powers: tuple[int, int]  # of ten, at the ends of the axis of plants

    @property
    def is_wide(self) -> bool:
        """Whether it has points, or so many rows that they need two columns."""
        return not self.as_rows or len(self.sectors) > _MOST_IN_A_COLUMN

    def across(self, plants: float) -> float:
        """Where a number of plants lies on the axis, from 0 to 1."""
        low, high = self.powers
        return (math.log10(max(plants, 1)) - low) / (high - low)

    def curve(self, placebo: Entry) -> str:
        """The points of a placebo's share at each size, in a square of side 100."""
        sizes = np.logspace(*self.powers, 51)
        shares = share_at_size(placebo.share_papers, placebo.linear.plants, sizes)
        return " ".join(f"{2 * at},{100 * (1 - share):.1f}" for at, share in enumerate(shares))


def chart_of(entries: Sequence[Entry]) -> Chart | None:
    """None for results that were stored without an upper bound."""
    sectors = {entry.code: entry for entry in entries if entry.general and not entry.is_placebo}
    if not sectors:
        return None
    records = [entry.general for entry in sectors.values() if entry.general]
    placebos = [entry for entry in entries if entry.is_placebo]
    return Chart(
        as_rows=is_drawn_as_rows(len(sectors), len(placebos)),
        sectors=sorted(sectors.values(), key=lambda entry: entry.share_ceiling),
        placebos=placebos,
        named=[sectors[record.sector] for record in worth_naming(records)],
        powers=size_limits(records),
    )
