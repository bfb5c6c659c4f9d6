"""What the page's opening chart holds. It follows the design of the chart for print."""

from collections.abc import Sequence
from typing import NamedTuple

from firmloc.report.findings_chart import MOST_ROWS, worth_naming
from firmloc.report.page.entries import Entry

# The rows that fit on a laptop's first screen.
_MOST_IN_A_COLUMN, _MOST_ABOVE_SENTENCES = 28, 6


class Chart(NamedTuple):
    """A row for each entry if they are few, and otherwise a point for each."""

    as_rows: bool
    entries: list[Entry]  # the sectors by their ceiling, and then the placebos
    named: list[Entry]  # the points that have a name in the margin, from the top down
    ruled_out: int  # sectors whose ceiling is below the papers' share

    @property
    def is_wide(self) -> bool:
        """Whether it is a cloud, or has so many rows that they need two columns."""
        return len(self.entries) > _MOST_IN_A_COLUMN

    @property
    def layout(self) -> str:
        """The classes by which the style sheet arranges the map and the sentences around it."""
        if self.is_wide:
            return "tall-chart wide-chart"
        return "tall-chart" if len(self.entries) > _MOST_ABOVE_SENTENCES else "short-chart"


def chart_of(entries: Sequence[Entry]) -> Chart | None:
    """None for results that were stored without a ceiling."""
    drawn = [entry for entry in entries if entry.general]
    sectors = [entry for entry in drawn if not entry.is_placebo]
    if not sectors:
        return None
    sectors.sort(key=lambda entry: entry.share_ceiling)
    placebos = [entry for entry in drawn if entry.is_placebo]
    named = [*_worth_naming(sectors), *_worth_naming(placebos)]
    return Chart(
        as_rows=len(sectors) <= MOST_ROWS,
        entries=sectors + placebos,
        named=sorted(named, key=lambda entry: -entry.share_ceiling),
        ruled_out=sum(entry.share_ceiling < entry.share_papers for entry in sectors),
    )


def _worth_naming(entries: Sequence[Entry]) -> list[Entry]:
    codes = {own.sector for own in worth_naming([own.general for own in entries if own.general])}
    return [entry for entry in entries if entry.code in codes]
