"""One table in three formats: every column in CSV, and the main ones in Markdown and LaTeX."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from pathlib import Path
from string import ascii_letters
from typing import NamedTuple

import pandas as pd

from firmloc.io.storage import write_csv
from firmloc.report.columns import Printed
from firmloc.support.disk import write_text
from firmloc.support.flags import explain, flags_of, status_of
from firmloc.support.text import shown

_LATEX = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "*": "{*}",
    "²": "$^2$",
    "∞": r"$\infty$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "−": "$-$",
    "\N{MODIFIER LETTER APOSTROPHE}": "'",
    "\N{MODIFIER LETTER TURNED COMMA}": "`",
}
_GREEK_SYMBOLS = {
    letter: f"$\\{unicodedata.name(letter).split()[-1].lower()}$".replace("lamda", "lambda")
    for letter in "αβγδεθλμπρστφχ"
}
# Standing alone, a Greek letter is a symbol. In a word it is text.
_LONE_GREEK = re.compile(f"(?<![Ͱ-Ͽ])[{''.join(_GREEK_SYMBOLS)}](?![Ͱ-Ͽ])")
# pdfLaTeX sets the Latin letters of Europe, less a few, in the font encoding T1.
_BEYOND_T1 = re.compile("[^\n -~¡-žȘ-ț–—‘’‚“”„†‡•…‰‹›€№™]|[ĦħĸĿŀŉŦŧ]")
_MOST_CHARACTERS_NAMED = 20
_MOST_ROWS_KEPT_TOGETHER = 40
BLOCK_WIDTH = 5  # columns of numbers that fit across a page
Rows = list[list[str]]


class Table(NamedTuple):
    """A table's data, with its title, its note and the columns that are printed."""

    name: str
    title: str
    frame: pd.DataFrame
    printed: Printed
    note: str = ""
    layout: pd.DataFrame | None = None  # what is printed, if not the rows of `frame`
    most_printed: int | None = None  # rows of Markdown and LaTeX


def write_table(table: Table, folder: Path, synthetic: bool) -> None:
    """Write a table as CSV, Markdown and LaTeX, each marked if the data are synthetic."""
    marks = {"data": "synthetic"} if synthetic else {}
    write_csv(table.frame.assign(**marks), folder / f"{table.name}.csv")
    table = table._replace(frame=table.frame[: table.most_printed])
    title = _marked(table.title, synthetic)
    frame = table.frame if table.layout is None else table.layout
    headings = [heading for heading, _ in table.printed.values()]
    numeric = [bool(style) for _, style in table.printed.values()]
    rows = [
        [shown(row[column], style) for column, (_, style) in table.printed.items()]
        for row in frame.to_dict("records")
    ]
    notes = table.note.splitlines()
    if "status" in frame:
        statuses = all_flags(frame)
        letters = flag_letters(statuses)
        headings, numeric = [*headings, "Flags"], [*numeric, False]
        for row, status in zip(rows, statuses, strict=True):
            row.append(",".join(sorted(letters[meaning] for meaning in explain(status))))
        notes += [f"({letter}) {meaning}" for meaning, letter in letters.items()]
    write_text(folder / f"{table.name}.md", _markdown(title, [[headings, *rows]], numeric, notes))
    names = {index for index, column in enumerate(table.printed) if column.endswith("label")}
    rows = [[_clipped(c) if index in names else c for index, c in enumerate(row)] for row in rows]
    write_text(folder / f"{table.name}.tex", _latex(title, [headings, *rows], numeric, notes))


def all_flags(frame: pd.DataFrame) -> pd.Series:
    """Each row's `status`, after its `cautions` if the table has those."""
    return frame["cautions"] + ";" + frame["status"] if "cautions" in frame else frame["status"]


def with_robust_flags(nonlinear: pd.DataFrame) -> pd.DataFrame:
    """`tables/nonlinear`, with the flags of the robust test's own fit in `status` too."""
    both = zip(nonlinear["status"], nonlinear["status_advantage"], strict=True)
    return nonlinear.assign(status=[status_of(flags_of(*statuses)) for statuses in both])


def flag_letters(statuses: Iterable[str]) -> dict[str, str]:
    """Give each flag's meaning a letter, which goes in print wherever its number does."""
    names = [*ascii_letters, *map(str, range(100))]
    return dict(zip(explain(";".join(statuses)), names, strict=False))


def write_blocks(
    name: str, title: str, blocks: Sequence[Rows], notes: list[str], folder: Path, synthetic: bool
) -> None:
    """Print a wide table as blocks, one under another. Each has its own row of headings.

    A row that opens with an empty cell belongs to the one above, and one with no cell is a rule.
    """
    title = _marked(title, synthetic)
    width = max(len(block[0]) for block in blocks)
    tables = [[row for row in block if row] for block in blocks]
    write_text(folder / f"{name}.md", _markdown(title, tables, [False] + [True] * width, notes))
    lines = [rf"\caption{{{_in_latex(title)}}} \\"]
    for (stub, *headings), *rows in blocks:
        # A block of few rows stays on one page. A longer one keeps just its pairs of rows together.
        is_short = len(rows) <= _MOST_ROWS_KEPT_TOGETHER
        heads = [_wrapped(text, 0.75 / BLOCK_WIDTH, r"\centering") for text in headings]
        lines += [_rule(0.8), " & ".join([_in_latex(stub), *heads]) + r" \\*", _rule(0.4)]
        for row, following in zip(rows, [*rows[1:], []], strict=True):
            if not row:
                lines.append(_rule(0.4))
                continue
            is_tied = is_short or not any(following[:1])
            cells = [_wrapped(row[0], 0.24, r"\raggedright"), *map(_starred, row[1:])]
            lines.append(" & ".join(cells) + (r" \\*" if is_tied else r" \\"))
        lines += [_rule(0.8), r"\noalign{\penalty0\vskip 2ex}"]
    write_text(folder / f"{name}.tex", _longtable("l" + "c" * (width - 1), lines, notes))


def _marked(title: str, synthetic: bool) -> str:
    return f"{title} (synthetic data)" if synthetic else title


def in_markdown(text: str) -> str:
    """Escape text, so that Markdown shows it as it is."""
    text = " ".join(text.split())
    return re.sub(r"([\\`*_\[\]|~$])", r"\\\1", text).replace("&", "&amp;").replace("<", "&lt;")


def _markdown(title: str, tables: Sequence[Rows], numeric: list[bool], notes: list[str]) -> str:
    def table(rows: Rows) -> str:
        lines = ["| " + " | ".join(map(in_markdown, row)) + " |" for row in rows]
        rule = "|".join("--:" if right else "---" for right in numeric[: len(rows[0])])
        return "\n".join([lines[0], f"|{rule}|", *lines[1:]])

    return (
        "\n\n".join([f"**{in_markdown(title)}**", *map(table, tables), *map(in_markdown, notes)])
        + "\n"
    )


def _latex(title: str, rows: Rows, numeric: list[bool], notes: list[str]) -> str:
    def cells(row: list[str]) -> str:
        parts = zip(row, numeric, strict=True)
        return " & ".join(_number(c) if right else _in_latex(c) for c, right in parts) + r" \\"

    head = ["\\toprule", cells(rows[0]), "\\midrule"]
    lines = [rf"\caption{{{_in_latex(title)}}} \\", *head, r"\endfirsthead", *head, r"\endhead"]
    alignment = "".join("r" if right else "l" for right in numeric)
    return _longtable(alignment, [*lines, *map(cells, rows[1:]), r"\bottomrule"], notes)


def _longtable(alignment: str, lines: list[str], notes: list[str]) -> str:
    body = "\n".join(
        [
            r"\begingroup\scriptsize\setlength{\tabcolsep}{3pt}",
            rf"\begin{{longtable}}{{{alignment}}}",
            *lines,
            r"\end{longtable}",
            *(rf"\noindent {_in_latex(note)}\par" for note in notes),
            r"\endgroup",
        ]
    )
    return f"% {_preamble_needed(body)}\n{body}\n"


def _in_latex(text: str) -> str:
    # Joined to its letter, an accent is one character. Invisible ones would stop pdfLaTeX.
    text = unicodedata.normalize("NFC", " ".join(text.split()))
    text = "".join(_LATEX.get(one, one) for one in text if one.isprintable())
    return _LONE_GREEK.sub(lambda letter: _GREEK_SYMBOLS[letter[0]], text)


def _number(text: str) -> str:
    return re.sub(r"(?<!\S)-", "$-$", _in_latex(text))


def _rule(points: float) -> str:
    """Draw a rule below which no page may break, as it may below those of booktabs."""
    return rf"\noalign{{\vskip 2pt\hrule height {points}pt\nobreak\vskip 2pt}}"


def _starred(text: str) -> str:
    """Raise a number's stars, which take no width, so that the digits stay in line."""
    number = text.rstrip("*")
    stars = text[len(number) :]
    return _number(number) + (rf"\rlap{{$^{{{stars}}}$}}" if stars else "")


def _wrapped(text: str, width: float, alignment: str) -> str:
    """Set lines of text in a box of this part of the page's width."""
    # TeX hyphenates only a word that has a space on each side, if only one of no width.
    gap = r"\hspace{0pt}"
    lines = [
        re.sub("(?<=[/-])(?=[A-Za-z])|^|$", lambda _: gap, _in_latex(line))
        for line in text.splitlines()
    ]
    box, body = rf"\parbox[t]{{\dimexpr{width:.3f}\linewidth-2\tabcolsep}}", r"\par".join(lines)
    return rf"{box}{{{alignment}\strut{body}\strut}}" if text else ""


def _preamble_needed(body: str) -> str:
    if beyond := sorted(set(_BEYOND_T1.findall(body)))[:_MOST_CHARACTERS_NAMED]:
        return (
            r"Needs LuaLaTeX or XeLaTeX, \usepackage{booktabs,longtable,fontspec} and a font that "
            f"has characters such as {' '.join(beyond)}"
        )
    return r"Needs \usepackage{booktabs,longtable} and, with pdfLaTeX, \usepackage[T1]{fontenc}."


def _clipped(text: str) -> str:
    """Shorten a sector's long name, which would push the numbers off the page."""
    return text if len(text) <= 26 else text[:24].rstrip() + "..."
