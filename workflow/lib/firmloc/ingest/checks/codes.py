"""Codes and columns that may be no zone or sector. Any text would quietly make one more."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection
from itertools import pairwise

from firmloc.ingest.cells import Cells
from firmloc.ingest.codes import is_name, is_part, is_total, split_label
from firmloc.ingest.column_names import YEAR, are_serial_numbers, is_named, is_year, names_no_sector
from firmloc.ingest.presets import TOTAL
from firmloc.ingest.selection import Selection
from firmloc.ingest.spec import CountsSpec
from firmloc.io.columns import distinct
from firmloc.io.notices import DataWarning, Doubt, Problem, Proposal, Remarks
from firmloc.support.errors import RECIPES, WANTED_LAYOUT, InputError
from firmloc.support.text import counted, some

MOST_ZONES = 100_000
_NO_CODE = re.compile(
    r"-\d+|9{4,}|none|missing|unknown|unassigned|unallocated|not (assigned|applicable)"
    r"|n[./][ad]\.?|\.[a-z]",
    re.I,
)
_TIMES_THE_REST = 10


def check_zones(zones: set[str], file: str, has_crosswalk: bool) -> Remarks:
    """Object to odd codes among a study's zones, and to too few or too many of them."""
    if not has_crosswalk:
        yield from check_total_areas(zones, file)
    yield from check_zone_codes(zones, file)
    if not 2 <= len(zones) <= MOST_ZONES:
        raise InputError(
            f"The study has {counted(len(zones), 'zone')}, and needs from 2 to {MOST_ZONES:,}. "
            "Check the crosswalk and `areas`."
        )


def check_total_areas(areas: Collection[str], file: str) -> Remarks:
    """Refuse the areas whose names say that they are totals."""
    if totals := sorted(filter(is_total, areas)):
        yield Problem(
            "total_as_area",
            f"{file}: the area {some(totals)} seems a total, which would count plants twice.",
        )
        yield Proposal(exclude=totals)


def check_zone_codes(zones: Collection[str], file: str) -> Remarks:
    """Object to zones that are marks, that may be no place, or that are spelt in two ways."""
    marks = [zone for zone in zones if not re.search(r"\w", zone)]
    if "NA" in zones:
        # Naples, Namibia or North America, if the other codes are letters too.
        if 2 * sum(zone.isalpha() and zone.isupper() for zone in zones) > len(zones) + 1:
            yield DataWarning(
                "na_as_code", f"{file}: NA was read as a code, and not as a missing one."
            )
        else:
            marks.append("NA")
    if marks:
        yield Problem(
            "mark_as_zone",
            f"{file}: {some(marks)} marks a missing code, and is no zone. Fill it in. {RECIPES}",
        )
    doubtful = {zone for zone in zones if _NO_CODE.fullmatch(zone) or is_total(zone)}
    if doubtful := (doubtful | _unlike_the_rest(zones)) - set(marks):
        yield Doubt(
            "odd_zone", f"{file}: {some(doubtful)} was taken for a zone, but may be no place."
        )
    yield from _spellings(_alike(zones), "zone", file)


def check_sector_codes(selection: Selection) -> Remarks:
    """Warn of sectors that may be marks, or that are spelt in two ways."""
    codes, file = list(selection.recipes), selection.spec.path
    if marks := [code for code in codes if code in ("NA", ".", "-", "?", "-1", "-9", "-99")]:
        yield DataWarning(
            "mark_as_sector",
            f"{file}: {some(marks)} was taken for a sector, but may mark a missing code.",
        )
    if parts := list(filter(is_part, codes)):
        yield Doubt(
            "part_as_sector",
            f"{file}: the sector {some(parts)} seems a part of another, and counts twice.",
        )
        yield Proposal(exclude_sectors=parts)
    # Where codes of both lengths keep their zeros, group 011 is not division 11.
    padded = {len(code) for code in codes if code.startswith("0")}
    alike = [own for own in _alike(codes) if not _of_two_levels(own, padded)]
    yield from _spellings(alike, "sector", file)


def check_categories(categories: Collection[str], file: str) -> Remarks:
    """Warn of categories that are spelt in two ways."""
    yield from _spellings(_alike(categories), "category", file)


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


def _spellings(alike: list[list[str]], what: str, file: str) -> Remarks:
    if alike:
        yield DataWarning(
            "two_spellings",
            f"{file}: {some(alike[0])} were kept apart, but may be one {what} "
            f"spelt in two ways. The file has {counted(len(alike), 'such set')}. "
            "If so, spell each one way.",
        )


def _plainly(code: str) -> str:
    if number := re.fullmatch(r"0*([0-9]+)([.,]0+)?", code):
        return number[1]
    unaccented = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", code.casefold()))
    plain = re.sub(r"(?<=\w[aou])e(?=\w\w)", "", unaccented.replace("–", "-"))  # ue stands for ü
    return re.sub(r"(?<!\d)[\W_]+|[\W_]+(?!\d)", "", plain)


def check_orientation(cells: Cells) -> Remarks:
    """Object if the column that `area` names is called as a column of sectors is."""
    spec, name, of_sectors = cells.spec, str(cells.spec.area), cells.spec.sector or ""
    if not is_named("sector", name) or is_named("sector", of_sectors):
        return
    text = f"{spec.path}: the areas are taken from '{name}', which seems to hold sectors."
    if spec.wide and len(distinct(cells.rows["sector"])) > len(distinct(cells.rows["area"])):
        cure = "A table with areas across must be transposed. If the rows are areas, rename that"
        yield Problem("transposed", f"{text} {cure} column.{WANTED_LAYOUT}")
    elif spec.wide or is_named("area", of_sectors):
        cure = "If areas and sectors have changed places, transpose the table."
        yield Doubt("transposed", f"{text} {cure}")


def check_years(cells: Cells) -> Remarks:
    """Warn of columns such as 2021 and 2022, or est23_2021 and est23_2022."""
    names = distinct(cells.rows["sector"]) if cells.spec.wide else []
    names = [name for name in names if name != TOTAL and not is_total(name)]
    if all(map(YEAR.search, names)) and len({YEAR.sub("", name) for name in names}) < len(names):
        yield Doubt(
            "years_as_sectors",
            f"{cells.spec.path}: the columns {some(names)} were taken for sectors, but may be "
            f"years. If so, keep one. {RECIPES}",
        )


def check_wide_columns(selection: Selection) -> Remarks:
    """Refuse a column that is no sector, unless `sectors` lacks it. Warn of doubtful ones."""
    spec, chosen = selection.spec, selection.data.sectors
    if (spec.wide or "").strip() != "*":
        return
    by_column = selection.rows.groupby("written_sector", observed=True)
    columns = by_column["plants"].agg(["min", "max", "sum", "count"]).rename(index=str)
    sector_of = by_column["sector"].first().rename(index=str)
    columns = columns[[not is_total(name) and sector_of[name] != TOTAL for name in columns.index]]
    words = {name for name in columns.index if is_name(split_label(name)[0])}
    if 2 * len(labelled := [name for name in columns.index if split_label(name)[1]]) < len(columns):
        words.update(labelled)  # among bare codes, P21_POP is no code with a label
    certain = {name for name in columns.index if names_no_sector(name) and len(name) > 3}
    doubtful = {name for name in columns.index if names_no_sector(name) or is_named("area", name)}
    serial = {str(name) for name, own in by_column["plants"] if are_serial_numbers(own.to_numpy())}
    certain |= {name for name in serial if not split_label(name)[0].isdigit()}
    doubtful |= serial
    for name, own in columns.iterrows():
        if own["count"] > 2 and own["min"] == own["max"] and is_year(f"{own['min']:.0f}"):
            certain.add(name)
        if name in words and own["sum"] > _TIMES_THE_REST * (columns["sum"].sum() - own["sum"]) > 0:
            doubtful.add(name)
    if 2 * len(words) < len(columns):  # a word among codes
        doubtful |= words
    if certain | doubtful:
        yield Proposal(exclude_sectors=sorted(certain | doubtful))
    if certain and (not chosen or set(sector_of[sorted(certain)]) & set(chosen)):
        yield Problem(
            "no_sector",
            f"{spec.path}: the columns {some(certain)} would be taken for sectors, but they do "
            "not count plants. Delete them.",
        )
    elif certain | doubtful:
        yield Doubt(
            "no_sector",
            f"{spec.path}: the columns {some(certain | doubtful)} were taken for sectors, but "
            "they may not count plants. If so, delete them.",
        )


def check_lost_zeros(selection: Selection) -> Remarks:
    """Warn of codes that a spreadsheet may have cut: it saves 0111 as 111, and 06.10 as 6.1."""
    spec = selection.spec
    if not spec.regroups or spec.preset or spec.sector_digits:
        return
    plants = selection.rows.groupby("sector", observed=True)["plants"].sum().to_dict()
    codes = [code for code in plants if re.fullmatch(r"[0-9]+(\.[0-9]+)?", code)]
    lengths = {code: len(code.partition(".")[0]) for code in codes}
    if len(set(lengths.values())) < 2 or any(code[0] == "0" for code in codes):
        return
    if len(set(lengths.values())) > 2:
        yield from _lone_digits({code: plants[code] for code in codes}, spec)
        return
    longest = max(lengths.values())
    short = [code for code in codes if lengths[code] == longest - 1]
    below = dict.fromkeys(short, 0.0)
    for code in codes:
        if code[:-1] in below:
            below[code[:-1]] += plants[code]
    # In a true hierarchy nearly every longer code lies in a shorter one that has its plants.
    longer = [code for code in codes if lengths[code] == longest]
    held = [c for c in longer if c[:-1] in below and below[c[:-1]] <= 1.1 * plants[c[:-1]]]
    if short and len(held) < 0.8 * len(longer):
        digits = max(len(code.replace(".", "")) for code in codes)
        yield DataWarning(
            "zeros_lost",
            f"{spec.path}: the sector codes {some(short)} are shorter than the others, and "
            "may have lost a leading zero, which would put their plants in the wrong sector. "
            f"If so, set `sector_digits: {digits}`.",
        )


def _lone_digits(plants: dict[str, float], spec: CountsSpec) -> Remarks:
    """Among several levels, a 1 that does not hold 10 to 19 was division 01."""
    below = dict.fromkeys((code for code in plants if len(code) == 1), 0.0)
    for code in plants:
        if len(code) == 2 and code[0] in below:
            below[code[0]] += plants[code]
    if lone := [code for code in below if below[code] > 1.1 * plants[code] + 2]:
        yield DataWarning(
            "zeros_lost",
            f"{spec.path}: the sector codes {some(lone)} have fewer plants than the codes that "
            "start with them, so the codes may have lost their leading zeros. If so, export the "
            "column again as text.",
        )
