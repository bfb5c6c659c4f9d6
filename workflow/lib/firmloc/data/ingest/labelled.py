"""Codes that come with a label, a prefix or padding."""

import re
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache

from firmloc.io.columns import narrow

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


@lru_cache(maxsize=2**17)  # each check asks again
def split_label(text: str) -> tuple[str, str]:
    """The code and the label in "10 Food" or "Food [10]". A text with no code is its own."""
    plain = narrow(text)
    for form in _FORMS if len(text) < 500 and not text.isdigit() else ():
        if found := form.fullmatch(plain):
            return found["code"].rstrip("."), found.groupdict().get("label", "")
    return text, ""


def bare_codes(texts: Iterable[str]) -> dict[str, str]:
    """Texts that would share a code stay as they are."""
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
    """In the config's "* : ...", the star is the code and the dots are any text.

    A question mark is any one character, so that "*?" takes off a check digit.
    """
    before, _, after = (
        re.escape(part).replace(r"\.\.\.", ".*").replace(r"\?", ".")
        for part in written.partition("*")
    )
    return re.compile(f"{before}(.+?){after}", re.I)
