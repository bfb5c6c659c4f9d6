"""Checks of codes and columns: those that may be no zone or sector, and those that hold others.

Any text would quietly make one more zone, and a whole beside its parts counts plants twice.
"""

import fnmatch
import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from firmloc.ingest.cells import Cells
from firmloc.ingest.codes import bare_codes, is_at_level, is_name, is_part, is_total, split_label
from firmloc.ingest.column_names import YEAR, are_serial_numbers, is_named, is_year, names_no_sector
from firmloc.ingest.presets import TOTAL
from firmloc.ingest.sectors import COMBINED, Tree, stems
from firmloc.ingest.selection import AreaSums, Selection, grid_of
from firmloc.ingest.spec import CountsSpec
from firmloc.ingest.sums.evidence import Grid, Sum
from firmloc.ingest.sums.hierarchy import Hierarchy
from firmloc.io.columns import distinct, rows_where
from firmloc.io.notices import DataWarning, Doubt, Notice, Problem, Proposal, Remarks
from firmloc.support.errors import RECIPES, WANTED_LAYOUT, InputError
from firmloc.support.text import counted, first_few

MOST_ZONES = 100_000
_NO_CODE = re.compile(
    r"-\d+|9{4,}|none|missing|unknown|unassigned|unallocated|not (assigned|applicable)"
    r"|n[./][ad]\.?|\.[a-z]",
    re.I,
)
_TIMES_THE_REST = 10
MOST_LISTED = 400  # codes in a cure that is meant to be pasted
COINCIDENCE = "If no plant is there twice, set `allow_sums: true` in counts."
_SHORT_LIST = 20
_UNION = re.compile(r"(EU|EA|EEA|EFTA|OECD)(\d\d)?([_-].*)?")  # as Eurostat lists them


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
            f"{file}: the area {first_few(totals)} seems a total, which would count plants twice.",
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
            f"{file}: {first_few(marks)} marks a missing code, and is no zone. Fill it in. "
            f"{RECIPES}",
        )
    doubtful = {zone for zone in zones if _NO_CODE.fullmatch(zone) or is_total(zone)}
    if doubtful := (doubtful | _unlike_the_rest(zones)) - set(marks):
        yield Doubt(
            "odd_zone", f"{file}: {first_few(doubtful)} was taken for a zone, but may be no place."
        )
    yield from _spellings(_alike(zones), "zone", file)


def check_sector_codes(selection: Selection) -> Remarks:
    """Warn of sectors that may be marks, or that are spelt in two ways."""
    codes, file = list(selection.recipes), selection.spec.path
    if marks := [code for code in codes if code in ("NA", ".", "-", "?", "-1", "-9", "-99")]:
        yield DataWarning(
            "mark_as_sector",
            f"{file}: {first_few(marks)} was taken for a sector, but may mark a missing code.",
        )
    if parts := list(filter(is_part, codes)):
        yield Doubt(
            "part_as_sector",
            f"{file}: the sector {first_few(parts)} seems a part of another, and counts twice.",
        )
        yield Proposal(exclude_sectors=parts)
    # Where codes of both lengths keep their zeros, group 011 is not division 11.
    padded = {len(code) for code in codes if code.startswith("0")}
    alike = [group for group in _alike(codes) if not _of_two_levels(group, padded)]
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
    return sorted(sorted(group) for group in spellings.values() if len(group) > 1)


def _spellings(alike: list[list[str]], what: str, file: str) -> Remarks:
    if alike:
        yield DataWarning(
            "two_spellings",
            f"{file}: {first_few(alike[0])} were kept apart, but may be one {what} "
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
            f"{cells.spec.path}: the columns {first_few(names)} were taken for sectors, but may be "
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
    serial = {
        str(name) for name, column in by_column["plants"] if are_serial_numbers(column.to_numpy())
    }
    certain |= {name for name in serial if not split_label(name)[0].isdigit()}
    doubtful |= serial
    for name, column in columns.iterrows():
        if (
            column["count"] > 2
            and column["min"] == column["max"]
            and is_year(f"{column['min']:.0f}")
        ):
            certain.add(name)
        if (
            name in words
            and column["sum"] > _TIMES_THE_REST * (columns["sum"].sum() - column["sum"]) > 0
        ):
            doubtful.add(name)
    if 2 * len(words) < len(columns):  # a word among codes
        doubtful |= words
    if certain | doubtful:
        yield Proposal(exclude_sectors=sorted(certain | doubtful))
    if certain and (not chosen or set(sector_of[sorted(certain)]) & set(chosen)):
        yield Problem(
            "no_sector",
            f"{spec.path}: the columns {first_few(certain)} would be taken for sectors, but they "
            "do not count plants. Delete them.",
        )
    elif certain | doubtful:
        yield Doubt(
            "no_sector",
            f"{spec.path}: the columns {first_few(certain | doubtful)} were taken for sectors, but "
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
            f"{spec.path}: the sector codes {first_few(short)} are shorter than the others, and "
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
            f"{spec.path}: the sector codes {first_few(lone)} have fewer plants than the codes "
            "that start with them, so the codes may have lost their leading zeros. If so, export "
            "the column again as text.",
        )


def double_count(code: str, text: str, certain: bool, spec: CountsSpec) -> Notice:
    """A problem if the sum is beyond doubt and the config does not allow it, and else a doubt."""
    if certain and not spec.allow_sums:
        return Problem(code, f"{text} {COINCIDENCE}")
    return Doubt(code, text)


def check_sector_sums(selection: Selection) -> Remarks:
    """Object to sectors whose plants are in other sectors too."""
    if not selection.sector_sums:
        return
    names, hierarchy, nesting, inner, doubles, totals = selection.sector_sums
    spec, sums = selection.spec, hierarchy.sums
    if nesting:
        yield Proposal(level=nesting.finest)
        if len(nesting.children) <= MOST_LISTED:
            yield Proposal(exclude_sectors=sorted(nesting.children))
        yield Doubt(
            "sectors_nest",
            f"{spec.path}: the codes are of several levels "
            f"('{nesting.children[nesting.example][0]}' lies in '{nesting.example}'), it seems. "
            "Each is a sector of its own, so the study's total counts plants twice.",
        )
    recipes = selection.recipes.items()
    sector_of = {code: name for name, recipe in recipes for code in recipe if recipe[code] > 0}
    sectors = np.array([sector_of.get(name, name) for name in names], object)
    within = [s for s in sums if set(sectors[s.wholes]) & set(sectors[hierarchy.below(s.wholes)])]
    certain = any(one.certain for one in within or sums)
    if within:
        text = (
            f"{spec.path}: a sector {'would' if certain else 'may'} add a code to its own parts, "
            f"and count plants twice: {_example(within, names, hierarchy.grid)}."
        )
        yield double_count("code_beside_parts", text, certain, spec)
    elif sums:
        yield Doubt(
            "sectors_overlap",
            f"{spec.path}: some sectors {'are' if certain else 'may be'} sums of others, so that "
            f"the study's total counts plants twice: {_example(sums, names, hierarchy.grid)}.",
        )
    if totals - doubles:
        yield Doubt("total_as_sector", f"{spec.path}: sector {first_few(totals)} seems a total.")
    # The codes inside a sum that is left out would come to stand for it, and wait for a next trial.
    if 0 < len(going := (doubles - inner) | totals) <= min(MOST_LISTED, len(names) - 1):
        yield Proposal(exclude_sectors=sorted(going))


def check_area_sums(selection: Selection) -> Remarks:
    """Object to a kept area whose plants are in other kept areas too."""
    return overlapping_areas(selection.rows_once, selection.area_sums, "plants", selection.spec)


def overlapping_areas(table: pd.DataFrame, sums: AreaSums, what: str, spec: CountsSpec) -> Remarks:
    """Object to areas that count `what` twice, which is "plants" or a covariate's "values"."""
    (names, codes, kept, hierarchy), file = sums, table["file"].iloc[0]
    left = hierarchy.without_doubles(kept)
    if doubled := hierarchy.doubled(kept):
        certain = any(one.certain for one in doubled)
        text = (
            f"{file}: some areas {'are' if certain else 'may be'} sums or copies of others, which "
            f"would count {what} twice: {_example(doubled, names, hierarchy.grid)}."
        )
        yield double_count("areas_overlap", text, certain, spec)
        yield from _proposals(table, names, kept, left, what == "plants")
    elif what == "plants":
        yield from _loss(hierarchy.lost(kept), names, "`areas`", file)
    yield from _wide_rows(hierarchy, codes, left, file)


def check_area_level(cells: Cells) -> Remarks:
    """Warn if `area_level` leaves out plants that no area of its level holds."""
    if not (level := cells.spec.area_level):
        return
    names, grid = grid_of(cells.rows, "area", "sector", "plants")
    kept = np.array([is_at_level(level, name) for name in names], bool)
    hierarchy = Hierarchy(grid, list(bare_codes(names).values()), cells.spec.one_row_per_plant)
    alone = ~kept & ~hierarchy.counted_elsewhere(kept) & (grid.totals > 0)
    alone &= grid.totals < 0.9 * grid.totals[kept].sum()  # a total that was not recognised
    lost = hierarchy.lost(kept) | {row: grid.totals[row] for row in np.flatnonzero(alone).tolist()}
    yield from _loss(lost, names, "`area_level`", cells.spec.path)


def check_wider_rows(selection: Selection) -> Remarks:
    """Warn of rows that hold more than the sector for which `level` or `groups` takes them."""
    if not (spec := selection.spec).regroups:
        return
    recipes = ((sector, selection.recipes[sector]) for sector in selection.chosen)
    used = {code: sector for sector, recipe in recipes for code in recipe if recipe[code] > 0}
    for code, sector in used.items():
        if (combined := COMBINED.match(code)) and combined["last"]:
            given = (spec.groups or {}).get(sector, [sector])
            prefixes = tuple(stem for prefix in given for stem in stems(prefix))
            if code not in given and not "".join(combined.groups()).startswith(prefixes):
                yield DataWarning(
                    "combined_row",
                    f"{spec.path}: the sector '{sector}' holds all of the row '{code}', which "
                    "cannot be divided. If that is meant, name the whole code in `groups`.",
                )
    tree, excluded = Tree(used), selection.cells.excluded
    held = [c for c in excluded if not is_total(c) and not COMBINED.match(c) and tree.above(c)]
    if held and not spec.one_row_per_plant:  # no row of a register holds another
        yield DataWarning(
            "excluded_but_held",
            f"{spec.path}: `exclude_sectors` left out the rows of {first_few(held)}, but wider "
            f"rows such as '{tree.above(held[0])}' still hold their plants. To take them out, make "
            "them a sector in `groups`, and choose the others with `sectors`.",
        )


def _proposals(
    table: pd.DataFrame, names: list[str], kept: np.ndarray, left: np.ndarray, of_counts: bool
) -> Remarks:
    """Propose to keep only the rows in `left`: by a list if it is short, and else by a level."""
    staying, going = ({names[row] for row in np.flatnonzero(rows)} for rows in (left, kept & ~left))
    exclude = sorted(going)
    if len(going) > _SHORT_LIST:
        exclude = _by_closing_zeros(going, staying)
        lengths, others = (
            {len(split_label(text)[0]) for text in distinct(table["written_area"][rows])}
            for rows in (
                rows_where(table["original_area"], codes.__contains__) for codes in (staying, going)
            )
        )
        if of_counts and len(lengths) == 1 and not lengths & others:
            yield Proposal(area_level=min(lengths))
    if len(exclude) <= MOST_LISTED:
        yield Proposal(exclude=exclude)


def _loss(lost: dict[int, float], names: list[str], key: str, file: str) -> Remarks:
    if lost:
        yield Doubt(
            "plants_lost",
            f"{file}: {key} leaves out {first_few(names[row] for row in lost)}, with "
            f"{sum(lost.values()):,.0f} plants that no remaining row seems to hold. To keep them, "
            "keep each of these areas in place of its parts.",
        )


def _wide_rows(hierarchy: Hierarchy, codes: list[str], kept: np.ndarray, file: str) -> Remarks:
    """Kept rows that are in no sum that was found, but look like sums themselves."""
    totals, placed = hierarchy.grid.totals, np.zeros(len(codes), bool)
    for one in hierarchy.sums:
        placed[[*one.wholes, *one.parts]] = True
    wide = np.array([bool(_UNION.fullmatch(code)) for code in codes]) & (totals > np.median(totals))
    if any(one.certain for one in hierarchy.sums) and (kept & placed).sum() > kept.sum() / 2:
        wide |= totals > 2 * totals[kept & placed].max()
    if (wide := wide & kept & ~placed).any():
        yield Doubt(
            "areas_may_overlap",
            f"{file}: {first_few(codes[row] for row in np.flatnonzero(wide))} may be sums of other "
            "areas, which would count twice.",
        )
        yield Proposal(exclude=sorted(codes[row] for row in np.flatnonzero(wide)))
    for row in (row for row, code in enumerate(codes) if is_total(code) and not kept[row]):
        if totals[kept].sum() > 1.05 * totals[row] and totals[row] == totals.max() > 0:
            yield Doubt(
                "areas_exceed_total",
                f"{file}: the areas add up to {totals[kept].sum():,.0f}, but '{codes[row]}', which "
                f"seems their total, has {totals[row]:,.0f}. Some areas must be sums of others.",
            )


def _by_closing_zeros(unwanted: Collection[str], others: Collection[str]) -> list[str]:
    """List `unwanted`, with a pattern such as ??000 for those that one tells from `others`."""
    left, patterns = set(unwanted), []
    shapes = {re.sub("[^0]|0(?!0*$)", "?", code) for code in unwanted if code.endswith("0")}
    for pattern in sorted(shapes, key=lambda shape: (shape.count("0"), shape)):
        if len(fitting := fnmatch.filter(left, pattern)) > 1 and not fnmatch.filter(
            others, pattern
        ):
            left -= set(fitting)
            patterns.append(pattern)
    return patterns + sorted(left)


def _example(sums: Sequence[Sum], names: Sequence[str], grid: Grid) -> str:
    """The clearest of the sums, in words."""
    one = min(sums, key=lambda one: (not one.certain, len(one.parts) == 1))
    wholes, parts = (first_few((names[row] for row in rows), 3) for rows in (one.wholes, one.parts))
    return f"the {grid.totals[one.wholes].sum():,.0f} of {wholes} are also in {parts}"
