"""Signs in a covariate's name that the default of summing and logging it is a mistake."""

import re

_AVERAGE = re.compile(
    r"\b(median|mean|average|avg|per|percapita|pc|rate|ratio|percent(age)?|pct|density)\b|%"
)
# Not lng, which is a longitude, nor logistics.
_LOGARITHM = re.compile(r"^ln(?!g\b)|^log(pop|inc|emp|area|gdp)|\b(ln|log|log10|log1p|logged)\b")


def names_an_average(name: str) -> bool:
    """Whether a covariate's name suggests a mean or a rate."""
    return bool(_AVERAGE.search(_words(name)))


def names_a_logarithm(name: str) -> bool:
    """Whether a covariate's name suggests that it is logged already."""
    return bool(_LOGARITHM.search(_words(name)))


def _words(name: str) -> str:
    return re.sub(r"_|(?<=[a-z])(?=[A-Z])|(?<=[A-Za-z])(?=\d{4})", " ", name).lower()
