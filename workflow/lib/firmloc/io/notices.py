"""What reading the data turned up, gathered so that one run reports all of it."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from firmloc.support.errors import InputError

_MOST_DROPPED_QUIETLY = 0.05


@dataclass(frozen=True)
class Notice:
    """Something said of the data. Its code names the cause, and outlasts any change of wording."""

    code: str
    text: str


class Problem(Notice):
    """A fault that stops the study."""


class DataWarning(Notice):
    """Something that bears on the results."""


class Doubt(DataWarning):
    """A warning that the number of plants may be wrong."""


class Note(Notice):
    """Something that was left out, or guessed, for good reason."""


class Proposal(dict[str, Any]):
    """Settings of `counts`, or the `exclude` of `areas`, that may mend the count.

    No message names such a setting: `ingest.advice` tries it against the totals. With no setting,
    the user is only asked for a total.
    """


class StatedTotal(NamedTuple):
    """A figure that may be a file's grand total, and its place in the file."""

    place: str
    plants: float


class SetAside(NamedTuple):
    """A row under a header that was not taken for data."""

    file: str
    line: int
    reason: str
    plants: float  # what it would have added, had it been a row of counts
    text: str


Remark = Notice | Proposal | StatedTotal
Remarks = Iterator[Remark]  # what a check yields


def requested_drop(code: str, text: str, share: float) -> Notice:
    """Tell of a drop that the config asked for. One so large that it may be a slip warns."""
    return (DataWarning if share > _MOST_DROPPED_QUIETLY else Note)(code, text)


def has_objection(remarks: Iterable[Remark]) -> bool:
    """Whether any of them refuses the data, or doubts the number of plants."""
    return any(isinstance(remark, Problem | Doubt) for remark in remarks)


@dataclass
class Notices:
    """The remarks of one run in their order, and the rows that it set aside."""

    remarks: list[Remark] = field(default_factory=list)
    set_aside: list[SetAside] = field(default_factory=list)

    def add(self, remarks: Iterable[Remark]) -> None:
        """Keep what a check yields, even if it goes on to raise."""
        for remark in remarks:
            self.remarks.append(remark)

    def refuse(self, code: str, text: str) -> None:
        """Add a `Problem`."""
        self.remarks.append(Problem(code, text))

    def warn(self, code: str, text: str) -> None:
        """Add a `DataWarning`."""
        self.remarks.append(DataWarning(code, text))

    def note(self, code: str, text: str) -> None:
        """Add a `Note`."""
        self.remarks.append(Note(code, text))

    def texts(self, kind: type[Notice]) -> list[str]:
        """The text of each notice of this kind, once."""
        return list(dict.fromkeys(one.text for one in self.remarks if isinstance(one, kind)))

    @property
    def codes(self) -> set[str]:
        """The codes of all the notices."""
        return {remark.code for remark in self.remarks if isinstance(remark, Notice)}

    @property
    def problems(self) -> list[str]:
        return self.texts(Problem)

    @property
    def warnings(self) -> list[str]:
        return self.texts(DataWarning)

    @property
    def notes(self) -> list[str]:
        return self.texts(Note)

    @contextmanager
    def collecting(self, code: str) -> Iterator[None]:
        """Keep an `InputError` of the block as a problem with this code, and go on after it."""
        try:
            yield
        except InputError as error:
            self.refuse(code, str(error))

    def raise_problems(self) -> None:
        """Raise one error that lists every problem, if there is any."""
        if problems := self.problems:
            problems += [f"warning: {text}" for text in self.texts(Doubt)]
            listed = "".join(f"\n  - {problem}" for problem in problems)
            raise InputError(f"The data cannot be used:{listed}")
