"""What reading the data turned up, gathered so that one run reports all of it."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from firmloc.support.errors import InputError

_MOST_DROPPED_QUIETLY = 0.05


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


@dataclass
class Notices(Remarks):
    """The problems, warnings and notes of one run."""

    problems: list[str] = field(default_factory=list)  # these stop the study
    doubts: list[str] = field(default_factory=list)  # warnings that the plants may be miscounted
    # Settings that may mend the count, and the totals that the file states, by their place in it.
    # No message names such a setting: `advice` tries them against the totals.
    proposals: list[dict[str, Any]] = field(default_factory=list)
    stated_totals: dict[str, float] = field(default_factory=dict)

    def doubt(self, text: str) -> None:
        """Warn that the number of plants may be wrong."""
        self.warnings.append(text)
        self.doubts.append(text)

    def dropped(self, text: str, share: float) -> None:
        """Tell of a drop that the config asked for. One so large that it may be a slip warns."""
        (self.warnings if share > _MOST_DROPPED_QUIETLY else self.notes).append(text)

    def objections(self) -> int:
        """How many problems and doubts there are so far."""
        return len(self.problems) + len(self.doubts)

    def propose(self, **settings: Any) -> None:
        """Note settings of `counts`, or the `exclude` of `areas`, that are worth a trial.

        With none, the user is only asked for a total.
        """
        if settings not in self.proposals:
            self.proposals.append(settings)

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Note a problem in the block, and go on after it."""
        try:
            yield
        except InputError as error:
            self.problems.append(str(error))

    def raise_problems(self) -> None:
        """Raise one error that lists every problem, if there is any."""
        if problems := list(dict.fromkeys(self.problems)):
            problems += [f"warning: {text}" for text in dict.fromkeys(self.doubts)]
            listed = "".join(f"\n  - {problem}" for problem in problems)
            raise InputError(f"The data cannot be used:{listed}")
