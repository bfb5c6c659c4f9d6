"""What a column's name, or the pattern of its values, says that it holds."""

import re
import unicodedata
from collections.abc import Collection

import numpy as np

from firmloc.ingest.codes import split_label
from firmloc.support.arrays import Floats

TIME = re.compile(
    r"years?|yr|time( period)?|period[eo]?|date|ann?[oé]e?|año|jahr|jaar|rok|年次?", re.I
)
YEAR = re.compile(r"(?<!\d)(19[5-9]\d|20[0-4]\d)(?!\d)")
_PERIOD = re.compile(
    rf"{TIME.pattern}|wave|quarter|month|snapshot|vintage|edition|\w*stichtag|berichtsjahr"
)
# The year in which a plant opened is no period of observation.
_EVENT = re.compile(
    r"(found|start|birth|born|open|creat|regist|incorp|built|clos|entry|exit|grundung)\w*|end|estd?"
    r"|establish(ed)?|issued?|licen[cs]ed?|debut|iscrizione|updated?"
)
_NO_SECTOR = re.compile(
    r"(total |land |resident )?(pop(ulation|olazione|ulação)?|poblaci[oó]n|einwohner|bev[oö]lkerung"
    r"|(in)?habitant(s|es)|abitanti|inwoners|befolkning|ludność|residents|people|households|人口"
    r"|area|a?land|superf[ií]cie|fl[aä]che|km2|density|income|gdp|payroll"
    r"|emp(loyment|loyees)?|lat(itude)?|lon(gitude)?|id|code|fips|geoid|index|rank)( ?(\d+|km2))?",
    re.I,
)
_OTHER_MEASURE = re.compile(
    r"employ(ed|ees?|ment)|emp|jobs|persons|workers|turnover|sales|revenue|payroll|wages|addetti"
    r"|dipendenti|occupati|fatturato|beschaftigte|umsatz|effectifs?|salaries|emploi|ocupados|empleo"
)
_AVERAGE = re.compile(
    r"\b(median|mean|average|avg|per|percapita|pc|rate|ratio|percent(age)?|pct|density)\b|%"
)
# Not lng, which is a longitude, nor logistics.
_LOGARITHM = re.compile(r"^ln(?!g\b)|^log(pop|inc|emp|area|gdp)|\b(ln|log|log10|log1p|logged)\b")
_ID = r"(id|uid|uuid|no|nr|num|number|nummer|code|key|ref|identifier)"
_PLANT = r"(plant|est(ab(lishment)?)?|(local )?unit|lu|site|workplace|facility|store|betriebs?)"
_PLANT_ID = re.compile(
    rf"u?u?id|identifier|{_PLANT} ?{_ID}|(id|cod|code) {_PLANT}|siret|cnpj|duns|vestigingsnummer"
)
_FIRM_ID = re.compile(rf"(firm|enterprise|ent|company|business|owner|parent) ?{_ID}|siren")

# A name tells a part only if each of its words is one of that part's, or one that says nothing.
_WORDS = {
    "area": r"areas?|geo(graphy|id)?|fips(cty|tate)?|count(y|ies)|zone|regione?|provinc(e|ia)"
    r"|kreis|municip\w+|mun|district|mnemonic|zip(code)?|zcta|nuts|dguid|town|city|state|gemeinde"
    r"|com?mun[ei]|territor\w+|place|departement|codgeo|地域(コード)?"
    r"|cz|cbsa|msa|tract|(state|county)fp|bundesland|reg|prov",
    "sector": r"naics|nace|sic|isic|anzsic|sector|secteur|settore|industry|ateco|cnae|naf|wz"
    r"|activity|branch|branche|sni|sbi|trade|産業(分類)?",
    "count": r"est|estab\w*|plants?|units|unita|betriebe|niederlassungen|etablissements|事業所数",
    "number": r"n|count|number|value|valore?|anzahl|total|firms|enterprises|businesses|empresas",
}
_IDLE = r"\d+|r|code?|codice|codigo|id|name|label|title|ref|of|d|de|local[ei]?|obs"
_IDLE_IN_A_COUNT = r"n|no|num|number|nombre|numero|total|count"
_SECTOR_CODE = re.compile(r"[A-U]?\d{2,6}|\d\d-\d\d|\d\d\.\d\d?|[A-U](-[A-U])?")
_NEIGHBOURS = 5  # values, over which their density is measured
_SURPRISE = 14  # counts are so crowded and yet all different less than once in a million times


def is_named(role: str, name: str) -> bool:
    """Whether a name leaves no doubt that it is of an area, a sector, a count or some number."""
    if is_sector_code(name):  # as "52 Trade" is
        return False
    idle = _IDLE + (f"|{_IDLE_IN_A_COUNT}" if role == "count" else "")
    telling = [word for word in _words(name) if not re.fullmatch(idle, word)]
    return bool(telling) and all(re.fullmatch(_WORDS[role], word) for word in telling)


def is_sector_code(name: str) -> bool:
    """Whether a name is a sector's code, with or without a label."""
    code = split_label(name)[0]
    return bool(_SECTOR_CODE.fullmatch(code)) and not is_year(code)


def is_year(text: str) -> bool:
    """Whether the text could be a year of statistics."""
    return bool(YEAR.fullmatch(text))


def names_no_sector(name: str) -> bool:
    """Whether a name is that of a year, a population or the like."""
    words = name.replace("_", " ")
    return bool(TIME.fullmatch(words) or _NO_SECTOR.fullmatch(words))


def names_a_period(name: str, values: Collection[str] = ()) -> bool:
    """Whether a column holds the time at which plants were observed, by its name or its years."""
    words = _words(name)
    is_time = any(map(_PERIOD.fullmatch, words)) or (values and all(map(is_year, values)))
    return bool(is_time) and not any(map(_EVENT.fullmatch, words))


def names_another_measure(text: str) -> bool:
    """Whether a name or a label is of jobs or money, and not of plants or of their size class."""
    words = _words(text)
    if any(word.isdigit() and not is_year(word) for word in words):
        return False
    is_of_plants = any(re.fullmatch(f"{_WORDS['count']}|firms|no|with(out)?", w) for w in words)
    return any(map(_OTHER_MEASURE.fullmatch, words)) and not is_of_plants


def names_a_plant_id(name: str) -> bool:
    """Whether a name is that of a plant's identifier."""
    return bool(_PLANT_ID.fullmatch(" ".join(_words(name))))


def names_a_firm_id(name: str) -> bool:
    """Whether a name is that of a firm's identifier, which its plants share."""
    return bool(_FIRM_ID.fullmatch(" ".join(_words(name))))


def names_an_id(name: str) -> bool:
    """Whether a name cannot be that of a count, as `plant_number` could."""
    return (names_a_plant_id(name) or names_a_firm_id(name)) and not re.search(
        "n(um|[or]$)", name, re.I
    )


def names_an_average(name: str) -> bool:
    """Whether a covariate's name suggests a mean or a rate."""
    return bool(_AVERAGE.search(" ".join(_words(name))))


def names_a_logarithm(name: str) -> bool:
    """Whether a covariate's name suggests that it is logged already."""
    return bool(_LOGARITHM.search(" ".join(_words(name))))


def are_serial_numbers(values: Floats) -> bool:
    """Whether the values number their rows: counts that lay so close together would have ties."""
    head = values[:1000]
    if values.size < 6 or np.unique(head).size < head.size or (values % 1 != 0).any():
        return False
    if values[0] <= 1 and (np.diff(values) == 1).all():
        return True
    ranked = np.sort(values)
    if not np.diff(ranked).all():
        return False
    # Where a share d of the whole numbers is taken, this is -log of a value's chance of no tie.
    density = (_NEIGHBOURS / (ranked[_NEIGHBOURS:] - ranked[:-_NEIGHBOURS])).clip(max=1 - 1e-9)
    surprise = 1 + (1 / density - 1) * np.log1p(-density)
    return bool(surprise.mean() * values.size > _SURPRISE)


def names_a_category(name: str) -> bool:
    """Whether a covariate has the name of one place or class, and not of a number of them."""
    words = " ".join(_words(name))
    is_measure = re.search(r"area|(?<!fip|nut|rei)s$", words)  # square km, or so many counties
    is_class = re.search(r"\b(code|type|class|category|group|division)$", words)
    return bool(is_class or (is_named("area", name) and not is_measure))


def are_category_codes(name: str, values: Floats) -> bool:
    """Whether a covariate has such a name, and whole numbers that are no dummy."""
    known = np.unique(values[~np.isnan(values)])
    return names_a_category(name) and known.size > 2 and not (known % 1).any()


def _words(name: str) -> list[str]:
    """Split a name into words, in lower case and without accents. log10 and log1p stay whole."""
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", name))
    plain = unicodedata.normalize("NFC", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain))
    return re.findall(r"log1[0p]|[^\W\d_]+|\d+|%", plain.casefold())
