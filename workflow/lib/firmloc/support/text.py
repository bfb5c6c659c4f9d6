"""Numbers, names and lists as a reader sees them."""

import math
import re
from collections.abc import Iterable, Sequence
from inspect import Parameter, Signature
from typing import Any, TypeVar

_POPULATION = r"^(log_|log1p_)?(population|pop|people|inhabitants)$"
Item = TypeVar("Item")
Result = TypeVar("Result", bound=type)
_MOST_NAMED = 12  # sectors that a line names


def sector_title(code: str, label: str) -> str:
    """The code, and the label if there is one."""
    return f"{code} {label}".strip()


def counted(number: int, noun: str) -> str:
    """Such as "1 sector" or "1,200 sectors"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def shown(value: object, style: str = "") -> str:
    """Format a number by `style`. "p" is a p-value, which never rounds to 0. Missing is blank."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if not isinstance(value, int | float) or isinstance(value, bool):
        return str(value)
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    if style == "p":
        return f"{value:.3f}" if value >= 0.00095 else f"{value:.1e}"
    if style == "size":
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"
    return format(value, style)


def short_signature(result: Result) -> Result:
    """Show a dataclass's constructor as `(**attributes)`, since its docstring explains each one."""
    attributes = Parameter("attributes", Parameter.VAR_KEYWORD)
    kind: Any = result
    kind.__init__.__signature__ = Signature(
        [Parameter("self", Parameter.POSITIONAL_ONLY), attributes]
    )
    return result


def first_few(codes: Iterable[str], most: int = 6) -> str:
    """The first few codes in quotes, and how many more there are."""
    listed = sorted(codes)
    more = f" and {len(listed) - most:,} more" if len(listed) > most else ""
    return ", ".join(f"'{code}'" for code in listed[:most]) + more


def in_sectors(count: int) -> str:
    """Such as "in no sector" or "in 3 sectors"."""
    return f"in {counted(count, 'sector')}" if count else "in no sector"


def joined(words: Sequence[str]) -> str:
    """Such as "a, b and c"."""
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def listed(names: Sequence[str]) -> str:
    """The end of a line that names its sectors, if they are few."""
    return f": {'; '.join(names)}" if 0 < len(names) <= _MOST_NAMED else ""


def as_list(given: Item | list[Item] | tuple[Item, ...] | None) -> list[Item]:
    """The values of a key that may hold one, several or none."""
    if isinstance(given, list | tuple):
        return list(given)
    return [] if given is None else [given]


def population_among(names: Iterable[str], or_guess: bool = True) -> str | None:
    """The covariate or term that is the population, or else the first whose name hints at it."""
    patterns = [_POPULATION, "pop|people|inhab"] if or_guess else [_POPULATION]
    names = list(names)
    return next((name for p in patterns for name in names if re.search(p, name, re.I)), None)
