"""Any text is a zone or a sector, so a mark or a second spelling would quietly make one more."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection
from itertools import pairwise

from firmloc.data.ingest.labelled import is_part, is_total
from firmloc.io.notices import Notices
from firmloc.support.errors import RECIPES
from firmloc.support.text import counted, some

_NO_CODE = re.compile(
    r"-\d+|9{4,}|none|missing|unknown|unassigned|unallocated|not (assigned|applicable)"
    r"|n[./][ad]\.?|\.[a-z]",
    re.I,
)


def refuse_total_areas(areas: Collection[str], file: str, notices: Notices) -> None:
    """Refuse the areas whose names say that they are totals."""
    if totals := sorted(filter(is_total, areas)):
        notices.problems.append(
            f"{file}: the area {some(totals)} seems a total, which would count plants twice."
        )
        notices.propose(exclude=totals)


def check_zone_codes(zones: Collection[str], file: str, notices: Notices) -> None:
    """Object to zones that are marks, that may be no place, or that are spelt in two ways."""
    marks = [zone for zone in zones if not re.search(r"\w", zone)]
    if "NA" in zones:
        # Naples, Namibia or North America, if the other codes are letters too.
        if 2 * sum(zone.isalpha() and zone.isupper() for zone in zones) > len(zones) + 1:
            notices.warnings.append(f"{file}: NA was read as a code, and not as a missing one.")
        else:
            marks.append("NA")
    if marks:
        notices.problems.append(
            f"{file}: {some(marks)} marks a missing code, and is no zone. Fill it in. {RECIPES}"
        )
    doubtful = {zone for zone in zones if _NO_CODE.fullmatch(zone) or is_total(zone)}
    if doubtful := (doubtful | _unlike_the_rest(zones)) - set(marks):
        notices.doubt(f"{file}: {some(doubtful)} was taken for a zone, but may be no place.")
    _warn_of_spellings(_alike(zones), "zone", file, notices)


def check_sector_codes(codes: Collection[str], file: str, notices: Notices) -> None:
    """Warn of sectors that may be marks, or that are spelt in two ways."""
    if marks := [code for code in codes if code in ("NA", ".", "-", "?", "-1", "-9", "-99")]:
        notices.warnings.append(
            f"{file}: {some(marks)} was taken for a sector, but may mark a missing code."
        )
    if parts := list(filter(is_part, codes)):
        notices.doubt(
            f"{file}: the sector {some(parts)} seems a part of another, and counts twice."
        )
        notices.propose(exclude_sectors=parts)
    # Where codes of both lengths keep their zeros, group 011 is not division 11.
    padded = {len(code) for code in codes if code.startswith("0")}
    alike = [own for own in _alike(codes) if not _of_two_levels(own, padded)]
    _warn_of_spellings(alike, "sector", file, notices)


def check_categories(categories: Collection[str], file: str, notices: Notices) -> None:
    """Warn of categories that are spelt in two ways."""
    _warn_of_spellings(_alike(categories), "category", file, notices)


def _of_two_levels(codes: list[str], padded: set[int]) -> bool:
    lengths = set(map(len, codes))
    return len(lengths) > 1 and codes[0][0].isdigit() and lengths <= padded


def _unlike_the_rest(zones: Collection[str]) -> set[str]:
    """A word among numbered zones, or a 0 or 999 that lies far from their numbers."""
    words = {zone for zone in zones if not any(map(str.isdigit, zone))}
    odd = words if len(words) <= 2 and 3 * len(words) <= len(zones) else set()
    numbers = sorted(int(zone) for zone in zones if re.fullmatch("[0-9]{1,18}", zone))
    if len(numbers) > 2:
        if numbers[0] == 0 and numbers[1] >= 100:
            odd |= {zone for zone in zones if not zone.strip("0")}
        # US files put the plants of no known county in xx999, well above the state's last county.
        last = {n for before, n in pairwise(numbers) if n % 1000 == 999 and 100 < n - before < 999}
        if numbers[-1] == 99 > 2 * numbers[-2]:
            last.add(99)
        texts = set(map(str, last))
        odd |= {zone for zone in zones if zone.lstrip("0") in texts}
    return odd


def _alike(codes: Collection[str]) -> list[list[str]]:
    spellings = defaultdict(list)
    for code in codes:
        spellings[_plainly(code)].append(code)
    return sorted(sorted(own) for own in spellings.values() if len(own) > 1)


def _warn_of_spellings(alike: list[list[str]], what: str, file: str, notices: Notices) -> None:
    if alike:
        notices.warnings.append(
            f"{file}: {some(alike[0])} were kept apart, but may be one {what} "
            f"spelt in two ways. The file has {counted(len(alike), 'such set')}. "
            "If so, spell each one way."
        )


def _plainly(code: str) -> str:
    if number := re.fullmatch(r"0*([0-9]+)([.,]0+)?", code):
        return number[1]
    unaccented = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", code.casefold()))
    plain = re.sub(r"(?<=\w[aou])e(?=\w\w)", "", unaccented.replace("–", "-"))  # ue stands for ü
    return re.sub(r"(?<!\d)[\W_]+|[\W_]+(?!\d)", "", plain)
