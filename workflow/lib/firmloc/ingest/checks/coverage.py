"""Areas, zones and rows that one file has and another lacks."""

import math
from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from firmloc.ingest.areas import KEPT, Areas
from firmloc.ingest.checks.codes import MOST_LISTED
from firmloc.ingest.codes import is_total
from firmloc.ingest.crosswalk import ZERO_FACTORS
from firmloc.ingest.geography import duplicate_coverage
from firmloc.ingest.selection import Selection
from firmloc.io.columns import distinct, place, texts_of
from firmloc.io.notices import DataWarning, Doubt, Problem, Proposal, Remarks, requested_drop
from firmloc.support.errors import WANTED_LAYOUT
from firmloc.support.text import first_few

_CONNECTICUT = (
    " Connecticut's planning regions, used from 2022, do not match its counties. The commuting "
    "zones of 2000 have the whole state as zone 78, so there `assign` each region to '78': the "
    "covariates of its counties then serve for the zone."
)
_BY_CHANCE = 1e-4
_OVERRATED = 3  # times: a block may be this much smaller than its first rows suggest
_LOOKED_BACK = 100_000  # rows: no block is longer
_FEWEST_IN_A_MAIN_AREA = 2  # plants expected of an area that is most of its zone


def check_unmatched(selection: Selection) -> Remarks:
    """Object to plants in areas that lead to no zone, for each link of the crosswalk."""
    cells, used, fates, areas = selection.rows, selection.used, selection.fates, selection.areas
    for level in areas.levels():
        if (shares := fates.get(level.unmatched_fate())) is None:
            continue
        share = shares.to_numpy()[cells["area"].cat.codes]
        if not (rows := used & (share > 0)).any():
            continue
        codes, plants = distinct(cells["area"][rows]), (cells["plants"] * share)[rows].sum()
        home = "the crosswalk" if selection.data.crosswalk else "the covariates"
        where = f"are not in {home}"
        if level is not areas:
            where = f"lead to a {level.names[0]} that is not in the next link of {home}"
        fault = f"{plants:,.0f} plants lie in areas that {where}: {first_few(codes)}."
        if level is areas and (zeros := set(codes) & set(areas.lost)):
            fault += f" {first_few(zeros)} {ZERO_FACTORS}"
        if level.drops_unmatched:
            part = plants / max(cells["plants"][used].sum(), 1)
            yield requested_drop("areas_unmatched", f"{fault} They were dropped.", part)
            continue
        totals = list(filter(is_total, codes))
        advice = (
            "Under `areas`, give them a zone (`assign`) or another code (`rename`), unless they "
            "are sums of others or no part of the study."
        )
        if totals:
            advice = f"{first_few(totals)} seems to be a total of other rows."
        elif not fates[KEPT].any() and areas.zone_of.keys() & set(distinct(cells["sector"])):
            advice = f"Its sectors are the areas, so the table must be transposed.{WANTED_LAYOUT}"
        elif {"09110", "9110"} & set(codes):
            advice += _CONNECTICUT
        elif not all(code.isdigit() for code in codes):
            advice += " If the codes carry a prefix or a label, trim it with `area_pattern`."
        yield Proposal(exclude=totals or codes[:MOST_LISTED])
        yield Problem("areas_unmatched", f"{place(cells, rows)}: {fault} {advice}")


def check_cut_short(selection: Selection) -> Remarks:
    """Warn of a file whose last sector or area lacks the closing rows that the others have."""
    if selection.spec.wide or selection.spec.expect:
        return
    cells = selection.rows
    files = cells["file"].cat.codes.to_numpy()
    ends = np.append(np.flatnonzero(np.diff(files)) + 1, len(cells))
    plants = cells["plants"].fillna(0).clip(lower=0).to_numpy()
    least = max(plants.min(where=plants > 0, initial=np.inf), 1)  # smaller cells may have no row
    for outer, inner in (("sector", "area"), ("area", "sector")):
        block, item = (cells[key].cat.codes.to_numpy() for key in (outer, inner))
        names = np.array(texts_of(cells[inner]), object)
        listed, sizes = np.bincount(item, None, names.size), np.bincount(item, plants, names.size)
        rows_of, blocks = np.bincount(block), np.count_nonzero(np.bincount(block))
        for end in ends.tolist() if blocks > 1 else ():
            last = slice(max(end - rows_of[block[end - 1]], 0), end)
            if (block[last] != block[end - 1]).any() or _others_stop_too(block, item, end):
                continue  # the file is not sorted in this way
            others = listed - np.bincount(item[last], None, names.size)
            rest = sizes - np.bincount(item[last], plants[last], names.size)
            before, after = _around(item, last, names, others > 0)
            due = plants[last].sum() * rest[after] / max(rest[before].sum(), 1)
            # A row is no likelier than in the other blocks, or than in this block's earlier part.
            seen = (last.stop - last.start + 1) / (before.size + 2)
            likely = np.minimum(
                -np.expm1(-due / least / _OVERRATED), np.minimum(others[after] / blocks, seen)
            )
            if np.log1p(-likely).sum() < np.log(_BY_CHANCE / ends.size):
                row = cells.iloc[end - 1]
                yield Doubt(
                    "cut_short",
                    f"{row['file']} may be cut short at line {row['line']}: its last {outer}, "
                    f"'{row[outer]}', has no row for the last {after.size:,} {inner}s "
                    f"({first_few(names[after], 3)}), where about {due.sum():,.0f} plants were "
                    "due. Fetch it again, or check it with `expect`.",
                )


def _others_stop_too(block: np.ndarray, item: np.ndarray, end: int) -> bool:
    """Whether the block before ends in the same item, as where each file has its own areas."""
    earlier = np.flatnonzero(block[max(end - _LOOKED_BACK, 0) : end] != block[end - 1])
    return bool(earlier.size) and item[max(end - _LOOKED_BACK, 0) + earlier[-1]] == item[end - 1]


def _around(
    item: np.ndarray, last: slice, names: np.ndarray, is_known: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The items up to the block's final one and those beyond, in the order that the block keeps."""
    last_item = item[last]
    is_sorted = (names[last_item][:-1] < names[last_item][1:]).all()
    order = np.argsort(names) if is_sorted else pd.unique(item)
    rank = np.zeros(names.size, int)
    rank[order] = np.arange(order.size)
    if (np.diff(rank[last_item]) < 0).any():
        return order, order[:0]
    before, after = np.split(order, [rank[last_item[-1]] + 1])
    return before, after[is_known[after]]


def check_areas_without_rows(
    sizes: Mapping[str, float], name: str, counted: Collection[str], plants: pd.Series, areas: Areas
) -> Remarks:
    """Warn of areas too large to have no row. `sizes` is by area, and `plants` by zone."""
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
        yield DataWarning(
            "areas_without_rows",
            f"The counts have no row for the areas {first_few(absent)}, which have "
            f"{sum(sizes[area] for area in absent):,.0f} of {name}. They count as having no "
            "plants. Check that the counts cover them, and under the same codes.",
        )
