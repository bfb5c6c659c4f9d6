"""Finding the wanted columns, whatever their case and padding and however far down they start."""

import difflib
import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from firmloc.io.notices import Notices
from firmloc.support.errors import InputError

WIDE = "wide:"  # opens the role of each column that a pattern picks
OTHER = "other:"  # and of each column that is read only to tell rows apart
_NUMERIC = ("count", "column", "share", "longitude", "latitude", "number", WIDE)  # open such roles
_RENAME, _CHOOSE = "Rename the columns in the file", 'Choose one by its number, as in "#{}"'
_MOST_COLUMNS = 16_384  # as in Excel
_BY_NUMBER = re.compile(r"#([1-9][0-9]{0,5})")


class Columns(NamedTuple):
    """Where the wanted columns stand in a header."""

    positions: Mapping[str, int]  # by role
    key: int  # the first column of codes
    numeric: Sequence[int]
    others: Mapping[str, int] = {}  # by role: they have no say in which rows are data

    def to_read(self) -> dict[str, int]:
        """The position of each column that is read, by role."""
        return {**self.positions, **self.others}


class Wanted(NamedTuple):
    """The columns that a reader is to find."""

    names: Mapping[str, Sequence[str]]  # by role: the names that its column may have
    optional: frozenset[str] = frozenset()
    pattern: str | None = None  # picks more columns; its * stands for a code
    counts_rows: bool = False  # each row is a plant, so none may go without a word
    others: bool = False  # also read each named column that has no role, or is only filtered on
    layout: str = ""  # closes a refusal of the header, and shows the table that is wanted

    def missing(self, header: Sequence[str]) -> list[str]:
        """The needed names, and the pattern, that the header lacks."""
        absent = [
            names[0]
            for role, names in self.names.items()
            if role not in self.optional and not _positions(names, header)
        ]
        return absent + ([self.pattern] if self.pattern and not self._picked(header, []) else [])

    def by_number_alone(self) -> bool:
        """Whether no name could tell the header from any other row."""
        needed = [names[0] for role, names in self.names.items() if role not in self.optional]
        named = [name for name in needed if name.strip() and not _BY_NUMBER.fullmatch(name)]
        return not named and not (self.pattern or "").strip("* ")

    def columns(self, header: Sequence[str], place: str, notices: Notices) -> Columns:
        """Where each role's column is in the header. `place` names the header in messages."""
        by_role = {
            role: position
            for role, names in self.names.items()
            if (position := _positions(names, header))
        }
        for role, position in by_role.items():
            if len(position) > 1 and not header[position[0]].strip():
                by_role[role] = position[:1]
                notices.warn(
                    "unnamed_column",
                    f"{place}: {len(position)} columns have no name, and the first was taken. "
                    f'To choose one, give its number, as in "#{position[0] + 1}".',
                )
        picked = self._picked(header, [position[0] for position in by_role.values()])
        if self.pattern and not picked:
            raise InputError(
                f"{place}: `wide` finds no named column on this line, beside the areas. The "
                f"header may have several rows, as a pivot table's has.{self.layout}"
            )
        by_role |= picked
        if len(by_role) > _MOST_COLUMNS:
            raise InputError(
                f"{place}: `wide` picks over {_MOST_COLUMNS:,} columns, the limit. Narrow its "
                "pattern, or give the table one row for each area and sector."
            )
        for role, position in by_role.items():
            if len(position) > 1:
                raise InputError(
                    f"{place}: columns {position[0] + 1} and {position[1] + 1} are both called "
                    f"'{header[position[0]].strip()}'. "
                    f"{_RENAME if role in picked else _CHOOSE.format(position[0] + 1)}, or set "
                    f"`header_rows: 2`.{self.layout}"
                )
        positions = {role: position[0] for role, position in by_role.items()}
        numeric = [position for r, position in positions.items() if r.startswith(_NUMERIC)]
        used = {position for role, position in positions.items() if not role.startswith("where")}
        others = {
            OTHER + tidy(name): position
            for position, name in enumerate(header if self.others else ())
            if position not in used and tidy(name)
        }
        return Columns(positions, next(iter(positions.values()), 0), numeric, others)

    def _picked(self, header: Sequence[str], taken: list[int]) -> dict[str, list[int]]:
        picked: dict[str, list[int]] = {}
        if self.pattern:
            before, _, after = map(re.escape, tidy(self.pattern).partition("*"))
            for position, name in enumerate(header):
                match = re.fullmatch(f"{before}(.+){after}", tidy(name), re.I)
                if match and position not in taken:
                    picked.setdefault(WIDE + match[1].strip(), []).append(position)
        return picked


def tidy(text: str) -> str:
    """The text with single spaces, and no invisible characters."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).replace("\ufeff", "").replace("\u200b", "")
    return " ".join(text.replace("\0", "").split())


def stacked(upper: Sequence[str], lower: Sequence[str]) -> list[str]:
    """Join two rows of a header, where an upper cell spans the columns up to the next one."""
    names, span = [], ""
    for top, bottom in zip([*upper, *[""] * len(lower)], lower, strict=False):
        span = top.strip() or span
        names.append(f"{span} {bottom}" if bottom.strip() else top)
    return names


def no_header_error(
    name: str, wanted: Wanted, candidates: Sequence[Sequence[str]], remark: str = ""
) -> InputError:
    """The error for a missing column, with the row that came nearest to being the header."""
    header = min(
        candidates or [[]], key=lambda row: (len(wanted.missing(row)), -sum(map(bool, row)))
    )
    known = [tidy(cell)[:60] for cell in header if cell.strip()]
    unnamed = [position + 1 for position, cell in enumerate(header[:-1]) if not cell.strip()]
    hint = (
        f' A column with no name is chosen by its number, as in "#{unnamed[0]}".' if unnamed else ""
    )
    absent = wanted.missing(header)[0]
    close = difflib.get_close_matches(absent, known[:2000], n=1)
    return InputError(
        f"{name} has no column '{absent}'.{f' Did you mean {close[0]!r}?' if close else ''} "
        f"Its columns seem to be: {', '.join(known[:30]) or 'none'}. "
        f"Correct the name in the config, or set `sheet`, `member` or `encoding`.{hint}"
        + remark
        + wanted.layout
    )


def _positions(names: Sequence[str], header: Sequence[str]) -> list[int]:
    numbered = _BY_NUMBER.fullmatch(names[0])
    if numbered and names[0] not in header:
        return [int(numbered[1]) - 1] if int(numbered[1]) <= len(header) else []
    # SDMX-CSV can write a header as "CODE: label".
    for cells in (header, [cell.partition(": ")[0] for cell in header]):
        keys = [_key(cell) for cell in cells]
        for name in names:
            if matching := [position for position, key in enumerate(keys) if key == _key(name)]:
                return matching
    # Eurostat's TSV calls its column of places geo\TIME_PERIOD.
    return _positions([names[0].partition("\\")[0]], header) if "\\" in names[0][1:] else []


def _key(name: str) -> str:
    return tidy(name.replace("_", " ")).casefold()
