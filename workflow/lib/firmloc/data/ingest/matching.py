"""Files that write the same areas in different ways, or that cover different areas."""

import math
import string
from collections.abc import Collection, Mapping

import pandas as pd

from firmloc.data.ingest.areas import Areas
from firmloc.data.ingest.labelled import bare_codes
from firmloc.io.columns import distinct, recode
from firmloc.io.notices import Notices
from firmloc.support.errors import InputError
from firmloc.support.text import some

_FEWEST_IN_A_MAIN_AREA = 2  # plants expected of an area that is most of its zone


def match_spellings(tables: list[pd.DataFrame], notices: Notices) -> None:
    """If a table shares no code with the first, drop the labels and prefixes that part them."""
    first = tables[0]
    for other in tables[1:]:
        if _overlap(distinct(first["area"]), distinct(other["area"])):
            continue
        for pair in ([other], [first], [first, other]):
            before = [distinct(table["area"]) for table in (first, other)]
            after = [
                list(trimmed_codes(codes).values()) if any(table is t for t in pair) else codes
                for table, codes in zip((first, other), before, strict=True)
            ]
            if _overlap(*after) > 0.5:
                alike = [t for t in tables if _overlap(before[0], distinct(t["area"]))]
                changed = alike if any(first is table for table in pair) else []
                for table in changed + [t for t in pair if t is other]:
                    _trim(table, notices)
                break
        else:
            _refuse_check_digits(first, other)


def trimmed_codes(codes: Collection[str]) -> dict[str, str]:
    """Without labels or, if there are none, without a prefix that all the codes share."""
    bare, prefixes = bare_codes(codes), {code.rstrip(string.digits) for code in codes}
    if set(bare.values()) == set(codes) and len(prefixes) == 1 and prefixes.isdisjoint(codes):
        return {code: code.removeprefix(min(prefixes)) for code in codes}
    return bare


def duplicate_coverage(
    areas: Areas, counted: Collection[str], measured: Collection[str]
) -> set[str]:
    """Areas that describe the same ground twice, as Connecticut's counties and regions do.

    In a zone to which the config assigns areas, some are in the counts alone and others in a
    covariate alone. Then neither set lacks anything.
    """
    found: set[str] = set()
    assigned = set(areas.assigned)
    members: dict[str, list[str]] = {areas.zone_of[area]: [] for area in assigned}
    for area, zone in areas.zone_of.items():
        members.get(zone, []).append(area)
    for own in members.values():
        in_counts = {area for area in own if area in counted and area not in measured}
        in_covariate = {area for area in own if area in measured and area not in counted}
        if in_counts and in_covariate and (in_counts <= assigned or in_covariate <= assigned):
            found |= in_counts | in_covariate
    return found


def warn_of_areas_without_rows(
    sizes: Mapping[str, float],
    name: str,
    counted: Collection[str],
    plants: pd.Series,
    areas: Areas,
    notices: Notices,
) -> None:
    """`sizes` is by area, and `plants` by zone. Empty zones have a warning of their own."""
    covered = sum(size for area, size in sizes.items() if area in counted)
    per_plant = covered / max(plants.sum(), 1)
    # The chance of no plant where m are expected is exp(-m), and there are many areas to try.
    unlikely = 2 + 2 * math.log(max(len(sizes), 1))
    of_zone: dict[str, float] = {}
    for area, size in sizes.items():
        of_zone[areas.zone_of[area]] = of_zone.get(areas.zone_of[area], 0.0) + size

    def should_have_plants(area: str) -> bool:
        is_main = 2 * sizes[area] > of_zone[areas.zone_of[area]]
        return sizes[area] > (_FEWEST_IN_A_MAIN_AREA if is_main else unlikely) * per_plant > 0

    exempt, occupied = duplicate_coverage(areas, counted, sizes), set(plants.index[plants > 0])
    absent = [
        area
        for area in sizes
        if area not in counted and area not in exempt
        if areas.zone_of[area] in occupied and should_have_plants(area)
    ]
    if absent:
        notices.warnings.append(
            f"The counts have no row for the areas {some(absent)}, which have "
            f"{sum(sizes[area] for area in absent):,.0f} of {name}. They count as having no "
            "plants. Check that the counts cover them, and under the same codes."
        )


def _overlap(first: Collection[str], second: Collection[str]) -> float:
    """The share of the shorter list that is in the other, whatever their leading zeros."""
    one, other = ({code.lstrip("0") for code in codes} for codes in (first, second))
    return len(one & other) / max(min(len(one), len(other)), 1)


def _refuse_check_digits(*tables: pd.DataFrame) -> None:
    """One file may add a digit to each code, as Brazil's and Spain's offices do."""
    for longer, shorter in (tables, tables[::-1]):
        codes, others = distinct(longer["area"]), distinct(shorter["area"])
        cut = {code[:-1] for code in codes}
        if len(cut) == len(codes) > 1 and min(map(len, cut)) > 2 and _overlap(cut, others) > 0.8:
            raise InputError(
                f"{longer['file'].iloc[0]}: its area codes, such as '{codes[0]}', match those of "
                f"{shorter['file'].iloc[0]} only without their last character. If that is a check "
                'digit, take it off with `area_pattern: "*?"` in the file\'s entry.'
            )


def _trim(table: pd.DataFrame, notices: Notices) -> None:
    codes = trimmed_codes(distinct(table["area"]))
    if changed := [(old, new) for old, new in codes.items() if old != new]:
        table["area"] = recode(table["area"], lambda code: codes.get(code, code))
        notices.warnings.append(
            f"{table['file'].iloc[0]}: area codes such as '{changed[0][0]}' were read as "
            f"'{changed[0][1]}', to match the other files. Set `area_pattern` to settle it."
        )
