"""One table in three formats: every column in CSV, and the main ones in Markdown and LaTeX."""

import re
import unicodedata
from collections.abc import Iterable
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
    title = f"{table.title} (synthetic data)" if synthetic else table.title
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
    write_text(folder / f"{table.name}.md", _markdown(title, [headings, *rows], numeric, notes))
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


def _markdown(title: str, rows: list[list[str]], numeric: list[bool], notes: list[str]) -> str:
    def plain(text: str) -> str:
        text = " ".join(text.split())
        return re.sub(r"([\\`*_\[\]|~$])", r"\\\1", text).replace("&", "&amp;").replace("<", "&lt;")

    lines = ["| " + " | ".join(map(plain, row)) + " |" for row in rows]
    lines.insert(1, "|" + "|".join("--:" if right else "---" for right in numeric) + "|")
    return "\n\n".join([f"**{plain(title)}**", "\n".join(lines), *map(plain, notes)]) + "\n"


def _latex(title: str, rows: list[list[str]], numeric: list[bool], notes: list[str]) -> str:
    def plain(text: str) -> str:
        # Joined to its letter, an accent is one character. Invisible ones would stop pdfLaTeX.
        text = unicodedata.normalize("NFC", " ".join(text.split()))
        text = "".join(_LATEX.get(one, one) for one in text if one.isprintable())
        return _LONE_GREEK.sub(lambda letter: _GREEK_SYMBOLS[letter[0]], text)

    def number(text: str) -> str:
        return re.sub(r"(?<!\S)-", "$-$", plain(text))

    def cells(row: list[str]) -> str:
        parts = (number(c) if right else plain(c) for c, right in zip(row, numeric, strict=True))
        return " & ".join(parts) + r" \\"

    head = ["\\toprule", cells(rows[0]), "\\midrule"]
    lines = [
        r"\begingroup\scriptsize\setlength{\tabcolsep}{3pt}",
        r"\begin{longtable}{" + "".join("r" if right else "l" for right in numeric) + "}",
        rf"\caption{{{plain(title)}}} \\",
        *head,
        r"\endfirsthead",
        *head,
        r"\endhead",
        *map(cells, rows[1:]),
        r"\bottomrule",
        r"\end{longtable}",
        *(rf"\noindent {plain(note)}\par" for note in notes),
        r"\endgroup",
    ]
    body = "\n".join(lines)
    return f"% {_preamble_needed(body)}\n{body}\n"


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
