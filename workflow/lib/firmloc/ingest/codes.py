"""Codes of areas and sectors: cleaned of what spreadsheets do to them, and parted from labels."""

import fnmatch
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import lru_cache, partial

import numpy as np
import pandas as pd

from firmloc.ingest.spec import AreaFileSpec
from firmloc.io.columns import distinct, narrow, place, recode, rows_where
from firmloc.support.errors import RECIPES, WANTED_LAYOUT, InputError
from firmloc.support.text import as_list, first_few

# Empty, or what a failed lookup leaves. NA is not among them: it is Naples.
_NO_CODE = re.compile(r"|#?n/a|#n/d|#[a-z/0]+[!?]|nan|null|<na>", re.I)
_CODE = r"[A-Z]{0,4}\d[A-Za-z0-9._/-]{0,20}|[A-Z](?:[-_][A-Z]){0,4}"
_SYSTEM = r"(?:(?:NAICS|NACE|SIC|ISIC|ATECO|CNAE|NAF|WZ) )"
_FORMS = [
    re.compile(form)
    for form in (
        r"\d{3}[0-9A-Z]{2,4}US(?P<code>\d+)",  # the Census Bureau's GEO_ID
        r"\d{4}[AS]\d{4}(?P<code>\d+)",  # Statistics Canada's DGUID
        r"(?P<code>\d+)(?:-+|/+|\*+|\.+|_+|x+|XX+)",
        rf"(?P<label>\D.*?) ?[\[(]{_SYSTEM}?(?P<code>{_CODE})[\])]",
        rf"[\[(](?P<code>{_CODE})[\])] ?(?P<label>\D.*)",
        rf"{_SYSTEM}(?P<code>{_CODE})(?: [-–|])? ?(?P<label>\D.*|)",
        r"(?P<code>[A-Z]?\d[\d.]*)[-_](?P<label>[^\W\d_]{3}.*)",
        r"(?P<code>[A-Z0-9_.-]{1,20}) ?: ?(?P<label>.+)",
        rf"(?P<code>{_CODE})(?: [-–|])? (?P<label>(?!(?:to|bis|and|a|à|e|y) \w{{1,3}}\b)\D.*)",
        r"(?P<code>\d+|[A-Z])_?(?P<label>[\u3040-\ud7ff].*)",  # East Asian labels need no space
    )
]
_TOTAL = re.compile(
    r"(grand |column )?(total[e]?|totaal)([ ,:(].*)?|sum|gesamt|insgesamt|zusammen|ensemble|_t"
    r"|all (industries|sectors|activities|areas)|総数|合計|総計|全産業.*|全国|-{4,}"
    r"|(?-i:All)",  # as pandas calls a pivot table's margins
    re.I,
)
_PART = re.compile(r"\b(of which|darunter|dont|di cui|de los cuales|waarvan|varav|w tym)\b", re.I)


def area_names(spec: AreaFileSpec) -> dict[str, list[str]]:
    """The roles of the one or more columns that make up an area's code."""
    return {f"area{part}": [name] for part, name in enumerate(as_list(spec.area))}


def with_area(table: pd.DataFrame, spec: AreaFileSpec) -> pd.DataFrame:
    """Join those columns into `area`, each padded to its width. `written_area` stays as that is."""
    roles = sorted(role for role in table if re.fullmatch(r"area\d", role))
    widths = as_list(spec.digits)
    if widths and len(widths) != len(roles):
        raise InputError(f"{spec.path}: `digits` needs one number for each column of `area`.")
    parts = [clean_codes(table, role, "area") for role in roles]
    parts[0] = trimmed(parts[0], spec.area_pattern, f"{spec.path}: `area_pattern`")
    if widths or len(parts) > 1:
        widths = widths or [
            max(map(len, filter(str.isdigit, distinct(p))), default=0) for p in parts
        ]
        parts = [
            recode(part, partial(_padded, width)) for part, width in zip(parts, widths, strict=True)
        ]
    area = parts[0]
    for part in parts[1:]:
        left, right = list(area.cat.categories), list(part.cat.categories)
        codes, pairs = pd.factorize(area.cat.codes.astype(np.int64) * len(right) + part.cat.codes)
        texts = {str(pair): left[pair // len(right)] + right[pair % len(right)] for pair in pairs}
        area = pd.Series(pd.Categorical.from_codes(codes, list(texts)), table.index)
        area = recode(area, texts.__getitem__)
    return table.drop(columns=roles).assign(area=area, written_area=area)


def clean_codes(table: pd.DataFrame, role: str, what: str) -> pd.Series:
    """A column of codes. Refuse one that is empty, or that a spreadsheet has spoilt."""
    column = recode(table[role], _as_typed)
    if (blank := rows_where(column, _NO_CODE.fullmatch)).any():
        raise InputError(
            f"{place(table, blank)}: the row has no {what} code. It may be a total, or the code "
            "may stand only on the first row of its block. "
            + (WANTED_LAYOUT if "count" in table else RECIPES)
        )
    spoilt = rows_where(column, re.compile(r"\d{4}-\d\d-\d\d( .*)?|\d[.,]\d+E\+\d\d").fullmatch)
    if spoilt.any():
        raise InputError(
            f"{place(table, spoilt)}: a spreadsheet has turned a {what} code into "
            f"'{column[spoilt].iloc[0]}'. Save the column as text."
        )
    if all(re.fullmatch(r"\d+[.,]0+", code) for code in distinct(column)):
        return recode(column, without_decimals)
    return column


def without_decimals(code: str) -> str:
    """The code 1133, from a column of numbers that wrote it as 1133.0."""
    return re.sub(r"^(\d+)[.,]0+$", r"\1", code)


def trimmed(column: pd.Series, written: str | None, key: str) -> pd.Series:
    """The code that the config's pattern picks from each cell. Other cells stay as they are."""
    if written is None:
        return column
    pattern = pattern_of(written)
    if not any(map(pattern.fullmatch, distinct(column))):
        raise InputError(
            f"{key} matches none of {first_few(distinct(column), 3)}. Write the text "
            "around the code as it stands, with * for the code and ... for any other text."
        )
    return recode(column, lambda text: match[1] if (match := pattern.fullmatch(text)) else text)


def padded_width(code_lists: Iterable[Sequence[str]]) -> int:
    """The length of the codes that kept their leading zeros, in the first list that has one."""
    for codes in code_lists:
        lengths = {len(code) for code in codes if code.isdigit() and code[0] == "0" and code != "0"}
        if lengths:
            return lengths.pop() if len(lengths) == 1 else 0
    return 0


def restore_zeros(column: pd.Series, width: int) -> pd.Series:
    """Put back leading zeros, unless that would merge two codes that the file tells apart."""
    present = set(distinct(column))

    def restored(code: str) -> str:
        lost = code[:1] != "0" and _padded(width, code) not in present
        return _padded(width, code) if lost else code

    return recode(column, restored)


def _as_typed(text: str) -> str:
    """Drop a spreadsheet's guards for leading zeros, and use ordinary digits."""
    code = re.sub(r"""^="(.*)"$|^'(\d+)$""", r"\1\2", text) if text[:1] in "='" else text
    return narrow(code) if code.isdigit() else code


def _padded(width: int, code: str) -> str:
    return code.zfill(width) if code.isdigit() else code


def is_at_level(level: int | str | list[str], text: str) -> bool:
    """Whether the code in `text` has that length, or fits one of those patterns."""
    code = split_label(text)[0]
    if isinstance(level, int):
        return len(code) == level
    return any(fnmatch.fnmatchcase(form, glob) for glob in as_list(level) for form in {code, text})


@lru_cache(maxsize=2**17)  # each check asks again
def split_label(text: str) -> tuple[str, str]:
    """The code and the label in "10 Food" or "Food [10]". A text with no code is its own."""
    plain = narrow(text)
    for form in _FORMS if len(text) < 500 and not text.isdigit() else ():
        if match := form.fullmatch(plain):
            return match["code"].rstrip("."), match.groupdict().get("label", "")
    return text, ""


def bare_codes(texts: Iterable[str]) -> dict[str, str]:
    """Strip the labels from codes. Texts that would then share a code stay as they are."""
    codes = {text: split_label(text)[0] for text in texts}
    uses = Counter(codes.values())
    return {text: code if uses[code] == 1 else text for text, code in codes.items()}


def is_name(code: str) -> bool:
    """Whether the text is a name in words, and no code."""
    first = code.partition(" ")[0]
    wordy = len(first) > 1 and (first != code or first.upper() != first or not first.isascii())
    return is_total(code) or (wordy and not any(map(str.isdigit, first)))


def is_total(code: str) -> bool:
    """Whether the text, or its label, says that it is a total."""
    if code.isdigit():
        return False
    return bool(_TOTAL.fullmatch(code) or _TOTAL.fullmatch(split_label(code)[1]))


def is_part(code: str) -> bool:
    """Whether the text says that its plants are in another row too."""
    return bool(_PART.search(code))


def pattern_of(written: str) -> re.Pattern[str]:
    """Compile the config's "* : ...", in which the star is the code and the dots are any text.

    A question mark is any one character, so that "*?" takes off a check digit.
    """
    before, _, after = (
        re.escape(part).replace(r"\.\.\.", ".*").replace(r"\?", ".")
        for part in written.partition("*")
    )
    return re.compile(f"{before}(.+?){after}", re.I)
