"""The lines that close a run."""

import textwrap
from collections.abc import Sequence

from firmloc.report.headline import Answer
from firmloc.study.records.data import DataIndex
from firmloc.support.titles import counted

MOST_LINES = 20
_WIDTHS = range(100, 400, 10)  # lines grow only where the words would not fit otherwise


def closing_words(index: DataIndex, answers: Sequence[Answer], last_line: str) -> str:
    """The study's size, each answer with its cautions, and where to read on."""
    plants = sum(sector.plants for sector in index.sectors)
    name = f"{index.study} (synthetic data)" if index.synthetic else index.study
    sizes = {"plant": plants, "sector": len(index.sectors), "zone": index.zones}
    opening = f"{name}: {', '.join(counted(number, noun) for noun, number in sizes.items())}"
    for width in _WIDTHS:
        lines = [opening, *as_lines(answers, width), last_line]
        if len(lines) <= MOST_LINES:
            break
    return "\n".join(lines) + "\n"


def as_lines(answers: Sequence[Answer], width: int = _WIDTHS[0]) -> list[str]:
    """Each answer as an item of a list."""
    wrapper = textwrap.TextWrapper(width, "- ", "  ", break_on_hyphens=False)
    texts = (" ".join([*answer.sentences, *answer.cautions]) for answer in answers)
    return [line for text in texts for line in wrapper.wrap(text)]
