"""The parts that a table's columns could play, by their names and their cells."""

import re
import unicodedata
from collections.abc import Sequence

import numpy as np
import pandas as pd

from firmloc.data.ingest.labelled import is_name, split_label
from firmloc.data.ingest.wide_columns import TIME, is_year
from firmloc.data.peek.survey import Column

# A name tells a part only if each of its words is one of that part's, or one that says nothing.
_WORDS = {
    "area": r"areas?|geo(graphy|id)?|fips(cty|tate)?|count(y|ies)|zone|regione?|provinc(e|ia)"
    r"|kreis|municip\w+|mun|district|mnemonic|zip(code)?|zcta|nuts|dguid|town|city|state|gemeinde"
    r"|com?mun[ei]|territor\w+|place|departement|codgeo|地域(コード)?",
    "sector": r"naics|nace|sic|isic|anzsic|sector|secteur|settore|industry|ateco|cnae|naf|wz"
    r"|activity|branch|trade|産業(分類)?",
    "count": r"est|estab\w*|plants?|units|unita|betriebe|niederlassungen|etablissements|事業所数",
    "number": r"n|count|number|value|valore?|anzahl|total|firms|enterprises|businesses|empresas",
}
_IDLE = r"\d+|r|code?|codice|codigo|id|name|label|title|ref|of|d|de|local[ei]?|obs"
_IDLE_IN_A_COUNT = r"n|no|num|number|nombre|numero|total|count"
_OFFICIAL_AREA = re.compile(r"[A-Z]\d{8}|\d{3}[0-9A-Z]{2,4}US\d+")  # the ONS's, the Census Bureau's
_SECTOR_CODE = re.compile(r"[A-U]?\d{2,6}|\d\d-\d\d|\d\d\.\d\d?|[A-U](-[A-U])?")


def is_named(role: str, column: Column) -> bool:
    """Whether its name leaves no doubt that it is an area, a sector, a count or some number."""
    if heads_a_sector(column):  # as "52 Trade" does
        return False
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", column.name))
    plain = unicodedata.normalize("NFC", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", plain))
    words = re.findall(r"[^\W\d_]+|\d+", plain.casefold())
    idle = _IDLE + (f"|{_IDLE_IN_A_COUNT}" if role == "count" else "")
    telling = [word for word in words if not re.fullmatch(idle, word)]
    return bool(telling) and all(re.fullmatch(_WORDS[role], word) for word in telling)


def is_time(column: Column) -> bool:
    """Whether it holds years or dates."""
    by_name = TIME.fullmatch(column.name.replace("_", " "))
    return bool(by_name) or (
        all(map(is_year, column.texts)) and len(column.texts) < len(column.cells) / 2
    )


def may_be_codes(column: Column) -> bool:
    """Text, or whole numbers of nearly one length with no marks among them."""
    if not column.numeric:
        return True
    lengths = set(map(len, column.texts))
    is_whole = all(map(str.isdigit, column.texts))
    return is_whole and (is_named("sector", column) or max(lengths) - min(lengths) <= 2)


def recurs(column: Column) -> bool:
    """Whether its texts come twice or more on average, as the codes of sectors or years do."""
    return 2 * len(column.texts) <= len(column.cells)


def may_count(column: Column) -> bool:
    """Numbers with no leading zeros."""
    return column.numeric and not any(re.fullmatch(r"0\d+", text) for text in column.texts)


def has_official_areas(column: Column) -> bool:
    """Whether its codes have a form that only areas have."""
    codes = (text.partition(" ")[0] for text in column.texts)
    return all(map(_OFFICIAL_AREA.fullmatch, codes))


def heads_a_sector(column: Column) -> bool:
    """Whether its name is a sector's code, with or without a label."""
    code = split_label(column.name)[0]
    return bool(_SECTOR_CODE.fullmatch(code)) and not is_year(code)


def combinations(columns: Sequence[Column]) -> int:
    """The number of different rows that these columns have."""
    key = np.zeros(len(columns[0].cells), np.int64)
    for column in columns:
        key = pd.factorize(key * (len(column.cells.cat.categories) + 1) + column.cells.cat.codes)[0]
    return int(key.max()) + 1


def finest(columns: Sequence[Column]) -> Column | None:
    """The column that settles all the others, if one does. Of equals, codes come before names."""
    every = combinations(columns) if columns else 0
    settling = [column for column in columns if combinations([column]) == every]
    return min(settling, key=lambda column: is_name(split_label(column.texts[0])[0]), default=None)
