"""What reading the data turned up, gathered so that one run reports all of it."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from firmloc.support.errors import InputError


@dataclass
class Findings:
    problems: list[str] = field(default_factory=list)  # these stop the study
    warnings: list[str] = field(default_factory=list)  # these bear on its results
    notes: list[str] = field(default_factory=list)  # rows left out as the config asked

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Note a problem in the block, and go on after it."""
        try:
            yield
        except InputError as error:
            self.problems.append(str(error))

    def raise_problems(self) -> None:
        if problems := list(dict.fromkeys(self.problems)):
            listed = "".join(f"\n  - {problem}" for problem in problems)
            raise InputError(f"The data cannot be used:{listed}")


def some(codes: Iterable[str], most: int = 6) -> str:
    listed = sorted(codes)
    more = f" and {len(listed) - most:,} more" if len(listed) > most else ""
    return ", ".join(f"'{code}'" for code in listed[:most]) + more
