"""Files that write the same areas in different ways, or that cover different areas."""

import re
from collections.abc import Collection, Mapping

import pandas as pd

from firmloc.data.files.columns import distinct, recode
from firmloc.data.files.remarks import some
from firmloc.data.ingest.areas import Areas
from firmloc.data.ingest.findings import Findings
from firmloc.data.ingest.labelled import bare_codes

# An area this large is most unlikely to have no plant at all, unless its rows are missing.
_FEWEST_EXPECTED_PLANTS = 20


def match_spellings(tables: list[pd.DataFrame], findings: Findings) -> None:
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
                    _trim(table, findings)
                break


def trimmed_codes(codes: Collection[str]) -> dict[str, str]:
    """Without labels or, if there are none, without a letter that all the codes open with."""
    bare = bare_codes(codes)
    if all(re.fullmatch(r"[A-Z]\d+", code) for code in codes) and len({c[0] for c in codes}) == 1:
        return {code: code[1:] for code in codes}
    return bare


def stand_ins(areas: Areas, counted: Collection[str], measured: Collection[str]) -> set[str]:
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
    findings: Findings,
) -> None:
    """`sizes` is by area, and `plants` by zone. Empty zones have a warning of their own."""
    covered = sum(size for area, size in sizes.items() if area in counted)
    least = _FEWEST_EXPECTED_PLANTS * covered / max(plants.sum(), 1)
    excused, occupied = stand_ins(areas, counted, sizes), set(plants.index[plants > 0])
    absent = [
        area
        for area, size in sizes.items()
        if size > least > 0 and area not in counted and area not in excused
        if areas.zone_of.get(area) in occupied
    ]
    if absent:
        findings.warnings.append(
            f"The counts have no row for the areas {some(absent)}, which have "
            f"{sum(sizes[area] for area in absent):,.0f} of {name}. They count as having no "
            "plants. Check that the counts cover them, and under the same codes."
        )


def _overlap(first: Collection[str], second: Collection[str]) -> float:
    """The share of the shorter list that is in the other, whatever their leading zeros."""
    one, other = ({code.lstrip("0") for code in codes} for codes in (first, second))
    return len(one & other) / max(min(len(one), len(other)), 1)


def _trim(table: pd.DataFrame, findings: Findings) -> None:
    codes = trimmed_codes(distinct(table["area"]))
    if changed := [(old, new) for old, new in codes.items() if old != new]:
        table["area"] = recode(table["area"], lambda code: codes.get(code, code))
        findings.warnings.append(
            f"{table['file'].iloc[0]}: area codes such as '{changed[0][0]}' were read as "
            f"'{changed[0][1]}', to match the other files. Set `area_pattern` to settle it."
        )
