"""What a reader has to say about a file that it could read."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple


class SetAside(NamedTuple):
    """A row under a header that was not taken for data."""

    file: str
    line: int
    reason: str
    plants: float  # what it would have added, had it been a row of counts
    text: str


@dataclass
class Remarks:
    """The warnings and notes of a reading, and the rows that it set aside."""

    warnings: list[str] = field(default_factory=list)  # these bear on the results
    notes: list[str] = field(default_factory=list)  # what was left out for good reason
    set_aside: list[SetAside] = field(default_factory=list)


def some(codes: Iterable[str], most: int = 6) -> str:
    """The first few codes in quotes, and how many more there are."""
    listed = sorted(codes)
    more = f" and {len(listed) - most:,} more" if len(listed) > most else ""
    return ", ".join(f"'{code}'" for code in listed[:most]) + more
