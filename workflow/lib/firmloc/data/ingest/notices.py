"""What reading the data turned up, gathered so that one run reports all of it."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from firmloc.data.files.remarks import Remarks
from firmloc.support.errors import InputError


@dataclass
class Notices(Remarks):
    """The problems, warnings and notes of one run."""

    problems: list[str] = field(default_factory=list)  # these stop the study
    in_doubt: bool = False  # whether some warning says that the number of plants may be wrong

    def doubt(self, text: str) -> None:
        """Warn that the number of plants may be wrong."""
        self.warnings.append(text)
        self.in_doubt = True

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
            listed = "".join(f"\n  - {problem}" for problem in problems)
            raise InputError(f"The data cannot be used:{listed}")
