"""The plants that were read, against the file's own totals and the office's in `expect`."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from firmloc.ingest.areas import EXCLUDED
from firmloc.ingest.checks.codes import double_count
from firmloc.ingest.presets import TOTAL
from firmloc.ingest.rounding import common_step
from firmloc.ingest.sectors import Tree, net_recipe, too_short
from firmloc.ingest.selection import Selection
from firmloc.io.columns import distinct, place, rows_where, texts_of
from firmloc.io.notices import DataWarning, Doubt, Note, Notice, Problem, Remarks
from firmloc.support.arrays import Ints
from firmloc.support.errors import RECIPES
from firmloc.support.text import first_few

EXPECT_MET = "expect_met"
_ALL_ROWS = "the rows that were read"
NEGLIGIBLE = 0.001  # of all plants
_ROUNDED_UP = 1.02  # QCEW's six-digit annual means, each rounded, exceed their totals by 0.4%
_SMALL_CELL = 3  # plants in a cell that is withheld for being small
_LEAST_WITHHELD = 10  # plants that any withheld cell may hide, however small its area
_TIMES_USUAL = 3  # a withheld cell may hide this many times what its area and sector suggest


def check_against_totals(selection: Selection) -> Remarks:
    """Object if the sectors of an area have more plants than its total, beyond rounding."""
    cells, kept, spec = selection.rows, selection.kept, selection.spec
    is_total = rows_where(cells["sector"], TOTAL.__eq__) & kept & cells["plants"].notna().to_numpy()
    if not is_total.any():
        return
    signs = _signs(cells, net_recipe(selection.recipes[sector] for sector in selection.chosen))
    plants = cells["plants"].fillna(0).to_numpy()
    area = cells["area"].cat.codes.to_numpy()
    has_total = np.bincount(area, is_total) > 0
    total, summed, terms = (
        np.bincount(area, values) * has_total
        for values in (plants * is_total, plants * signs, np.abs(signs))
    )
    # Four standard deviations of the error that rounding each cell makes, or its very most.
    rounding = np.minimum(1.2 * np.sqrt(terms + 1), (terms + 1) / 2) * min(common_step(plants), 10)
    beyond = summed - total - rounding
    # A preset finds totals that the user never vouched for, so one small area stops no study.
    certain = (beyond > 0.1 * total) & (spec.total is not None)
    if beyond.clip(0).sum() > 5 * NEGLIGIBLE * total.sum():
        certain = beyond > 0
    if (beyond > NEGLIGIBLE * total).any() or summed.sum() > _ROUNDED_UP * total.sum():
        worst = np.argmax(summed - total)
        yield double_count(
            "sectors_exceed_total",
            f"{place(cells, is_total & (area == worst))}: the sectors of area "
            f"'{cells['area'].cat.categories[worst]}' add up to {summed[worst]:,.0f} plants, which "
            f"exceeds its total of {total[worst]:,.0f}. Over all areas they have "
            f"{summed.sum():,.0f} against {total.sum():,.0f}. Unless rounding explains it, some "
            "codes hold others.",
            bool(certain.any()),
            spec,
        )


def check_wider_codes(selection: Selection) -> Remarks:
    """Object if a code's row, which stands for those below it, does not hold their plants."""
    if not selection.spec.regroups or selection.spec.one_row_per_plant:
        return
    cells, kept, codes = selection.rows, selection.kept, selection.codes
    names, tree = cells["sector"].cat.categories, Tree(distinct(cells["sector"]))

    def counted_as(code: str | None) -> str | None:
        while code is not None and code not in codes:
            code = tree.parent.get(code)
        return code

    sector_of_cell = cells["sector"].cat.codes.to_numpy()
    total = names.get_indexer([counted_as(code) or "" for code in names])[sector_of_cell]
    area = cells["area"].cat.codes.to_numpy().astype(np.int64) * len(names)
    lost = kept & (total >= 0) & (total != sector_of_cell) & (cells["plants"] > 0).to_numpy()
    lost[lost] = ~pd.Index((area + total)[lost]).isin(
        (area + sector_of_cell)[total == sector_of_cell]
    )
    if lost.any():
        yield Problem(
            "wider_row_missing",
            f"{place(cells, lost)}: the area has plants in '{names[sector_of_cell[lost][0]]}' but "
            f"no row for '{names[total[lost][0]]}', which is taken as their total. Add that row. "
            f"{RECIPES}",
        )
        return
    plants = cells["plants"][kept].groupby(cells["sector"][kept], observed=False).sum().to_dict()
    below = dict.fromkeys(codes, 0.0)
    for code, parent in tree.parent.items():
        if parent in below and not {"-", "_"} & set(code[len(parent) :]):  # B-E is no part of B
            below[parent] += plants[code]
    # Rounding each of many small cells can lift their sum well above the whole.
    if smaller := [code for code in codes if below[code] > 1.25 * plants[code] + 2]:
        yield DataWarning(
            "wider_row_smaller",
            f"{cells['file'].iloc[0]}: {first_few(smaller)} was taken as the total of the codes "
            f"below it, but has fewer plants than they have. {RECIPES}",
        )


def check_short_codes(selection: Selection) -> Remarks:
    """Warn of plants that only a code too short for `level` holds, as it is taken for a total."""
    cells, recipes, spec = selection.rows, selection.recipes, selection.spec
    if not spec.level:
        return
    plants = cells.groupby("sector", observed=True)["plants"].sum().to_dict()
    tree, short = Tree(set(plants) - {TOTAL}), too_short(plants, recipes, spec.level)
    lost, leaves = {code: plants[code] for code in short}, set(short) - set(tree.parent.values())
    if not spec.one_row_per_plant:
        step = common_step(cells["plants"].to_numpy(), sure=True)
        gaps = cells["plants"].isna().groupby(cells["sector"], observed=True).sum().to_dict()
        rows = cells["sector"].value_counts().to_dict()
        numbered = [code for code in tree.highest() if code[0].isdigit()]
        sections = [code for code in short if code.isalpha() and len(code) == 1 and numbered]
        below: dict[str, list[str]] = {code: [] for code in short if code not in sections}
        for code, parent in tree.parent.items():
            below.get(parent or "", []).append(code)
        if sections:  # their codes do not show which divisions they hold
            lost = {code: n for code, n in lost.items() if code not in sections}
            lost[name := "-".join(sections)] = sum(plants[code] for code in sections)
            below[name] = numbered
        for code, parts in ((code, parts) for code, parts in below.items() if parts):
            held, size = sum(plants[part] for part in parts), lost[code]
            noise = 1.2 * step * math.sqrt(sum(rows[part] for part in parts)) * (step > 1)
            noise += _ROUNDED_UP * size - size + _SMALL_CELL * sum(gaps[part] for part in parts)
            is_no_total = held > 1.25 * size + noise and code in plants
            lost[code] = size if is_no_total else (size - held) * (size - held > noise)
    for has_parts, which in (
        (False, "have none below them"),
        (True, "are no totals of those below"),
    ):
        lacking = {
            code: n for code, n in lost.items() if n > 0 and (code not in leaves) == has_parts
        }
        if lacking:
            yield Doubt(
                "codes_too_short",
                f"{spec.path}: the codes {first_few(lacking)} are too short for `level`, and "
                f"{which}. So {sum(lacking.values()):,.0f} of their plants are in no sector. Lower "
                "`level`, or give them a sector in `groups`.",
            )


def check_treatments(selection: Selection) -> Remarks:
    """Ask for a declared treatment of suppressed and fractional cells that the study uses."""
    cells, spec = selection.rows, selection.spec
    used = cells.loc[selection.used & selection.kept, ["plants", "file", "line"]]
    missing = _share_missing(cells[selection.kept], selection.once) if spec.groups is None else None
    lost = "" if missing is None else f" By the totals, {missing:.1%} of plants are missing."
    if (hidden := used["plants"].isna()).any():
        text = f"{hidden.sum():,} of {len(used):,} counts are suppressed or empty.{lost}"
        if spec.suppressed is None:
            yield Problem(
                "cells_suppressed",
                f"{place(used, hidden)}: {text} They need not be zeros: set `suppressed` to "
                "zero, to drop_sector, or to the number that each should take. "
                "If a dash means zero, set `dash: zero`.",
            )
        else:
            kind = Note if spec.suppressed == "drop_sector" else DataWarning
            yield kind("cells_suppressed", f"{spec.path}: {text} Treatment: {spec.suppressed}.")
    elif missing and missing > NEGLIGIBLE:
        text = f"{spec.path}: the sectors do not add up to the totals.{lost}"
        yield DataWarning("sectors_below_total", text)
    if (broken := used["plants"] % 1 > 0).any() and spec.fractional:
        text = f"{spec.path}: {broken.sum():,} fractional counts were rounded."
        yield DataWarning("counts_fractional", text)
    elif broken.any():
        yield Problem(
            "counts_fractional",
            f"{place(used, broken)}: the count {used['plants'][broken].iloc[0]:.12g} is not "
            "whole. Set `fractional` to round (each cell) or round_zones (each zone's sum).",
        )


def check_expected(selection: Selection) -> Remarks:
    """Say how the plants compare with `expect`, and object if they do not match it."""
    spec, is_sum = selection.spec, selection.is_sum
    if not spec.expect:
        return
    cells = selection.rows[~is_sum] if is_sum.any() else selection.rows
    # The total may be of all the file's sectors, or of the study's. Any that overlap count twice.
    study = net_recipe(selection.recipes[sector] for sector in selection.chosen)
    choices: dict[str, Mapping[str, int]] = {_ALL_ROWS: study}
    if len(selection.chosen) < len(selection.recipes) or (spec.regroups and not spec.level):
        choices = {_ALL_ROWS: dict.fromkeys(selection.once, 1), "the study's sectors": study}
    readings = {what: _Reading.of(cells, signs) for what, signs in choices.items()}
    for what, reading in readings.items():
        if (explanation := reading.explanation(spec.expect, spec.plants_tolerated)) is not None:
            text = _compared(reading.total, spec.expect, what)
            text += f", which {explanation} can explain" if explanation else ""
            yield Notice(EXPECT_MET, f"The plants were checked against the office's total: {text}.")
            return
    reading = readings[_ALL_ROWS]
    clues = " ".join(_clues(reading, cells, spec.expect, selection))
    yield Problem(
        "expect_missed",
        f"{spec.path} does not match `expect`: {_compared(reading.total, spec.expect, _ALL_ROWS)}. "
        f"{clues} Correct the entry or, if the office's figure covers slightly other plants, "
        "state a `tolerance`.",
    )


def _signs(cells: pd.DataFrame, by_code: Mapping[str, int]) -> Ints:
    """How often each cell counts."""
    signs = np.array([by_code.get(code, 0) for code in texts_of(cells["sector"])])
    return signs[cells["sector"].cat.codes]


def _share_missing(cells: pd.DataFrame, counted: set[str]) -> float | None:
    """The share of the plants in the rows of totals that the `counted` codes do not hold."""
    totals = cells[rows_where(cells["sector"], TOTAL.__eq__) & cells["plants"].notna()]
    if not totals["plants"].sum():
        return None
    parts = rows_where(cells["sector"], counted.__contains__) & cells["area"].isin(totals["area"])
    return float(1 - cells["plants"][parts].sum() / totals["plants"].sum())


class _Reading(NamedTuple):
    """One way to add the cells up, and how far from the office's total that may fall."""

    cells: pd.DataFrame  # with the `plants` that each adds to the sum
    total: float
    rounding: float
    rounded_away: float  # cells printed as 0 may each have had a few plants
    withheld: int
    hidden: float

    @classmethod
    def of(cls, cells: pd.DataFrame, signs: Mapping[str, int]) -> "_Reading":
        sign = _signs(cells, signs)
        counted_cells = cells.loc[sign != 0, ["area", "sector", "plants"]]
        plants, gaps = counted_cells["plants"].to_numpy(), counted_cells["plants"].isna().to_numpy()
        step = common_step(plants[~gaps], sure=True)
        # Random rounding errs by 0.4 steps in a cell. Allow four times its error in the sum.
        terms = (~gaps).sum() + 1
        rounding = step * min(1.7 * math.sqrt(terms), terms) if step > 1 else 0.0
        if fractions := np.count_nonzero(plants[~gaps] % 1):
            rounding = 0.5 + 0.12 * math.sqrt(fractions)  # each may be printed to one decimal
        zeros = np.count_nonzero(plants == 0) * (step // 2)
        hidden = _most_withheld(counted_cells, gaps) if gaps.any() else 0.0
        counted_cells["plants"] = plants * sign[sign != 0]
        return cls(
            counted_cells, counted_cells["plants"].sum(), rounding, zeros, int(gaps.sum()), hidden
        )

    def explanation(self, expected: int, tolerance: float) -> str | None:
        """What explains the difference from `expected`, or None if nothing does."""
        gap = round(abs(self.total - expected), 6)
        short = self.total < expected
        allowances = {
            "rounding": self.rounding + short * self.rounded_away,
            f"the {self.withheld:,} withheld cells": short * self.hidden,
            f"the stated tolerance of {tolerance:,.0f}": tolerance,
        }
        if gap > sum(allowances.values()):
            return None
        return " and ".join(name for name, most in allowances.items() if most and gap)


def _compared(total: float, expected: int, what: str) -> str:
    if (gap := total - expected) == 0:
        return f"{what} hold {total:,.0f} plants, exactly as expected"
    more = f"{abs(gap):,.0f} ({abs(gap) / expected:.2%}) {'more' if gap > 0 else 'fewer'}"
    return f"{what} hold {total:,.0f} plants, {more} than the expected {expected:,}"


def _most_withheld(cells: pd.DataFrame, gaps: np.ndarray) -> float:
    area, sector = (cells[key].cat.codes.to_numpy() for key in ("area", "sector"))
    plants = cells["plants"].fillna(0).to_numpy()
    usual = (np.bincount(sector, plants) / np.maximum(np.bincount(sector, ~gaps), 1))[sector]
    printed, due = np.bincount(area, plants), np.bincount(area, usual * ~gaps)
    size = np.divide(printed, due, out=np.ones(len(due)), where=due > 0)
    return float(np.maximum(_TIMES_USUAL * (usual * size[area])[gaps], _LEAST_WITHHELD).sum())


def _clues(
    reading: _Reading, cells: pd.DataFrame, expected: int, selection: Selection
) -> Iterator[str]:
    """Say where the difference may lie: first whatever equals it, then how the plants divide."""
    areas, tolerance = selection.areas, selection.spec.plants_tolerated
    gap, slack = reading.total - expected, reading.rounding + tolerance + 0.5
    by = {
        key: reading.cells.groupby(key, observed=True)["plants"].sum().rename(index=str)
        for key in ("area", "sector")
    }
    excluded = by["area"][[areas.fate(code) == EXCLUDED for code in by["area"].index]].sum()
    if excluded and abs(gap - excluded) <= slack:
        yield (
            f"The excluded areas hold {excluded:,.0f}, and `expect` is the total before they are "
            "left out, unless firmloc can see that they are sums of others."
        )
    for key, sums in by.items():
        for size, what in ((gap, "the excess"), (expected, "the expected total")):
            if gap > 0 and len(sums) > 1 and 0 < len(like := sums[abs(sums - size) <= slack]) <= 3:
                yield f"The {key} {first_few(like.index)} alone holds {what}."
                break
    if gap < 0:
        yield from _losses(reading, cells, selection)
    for key, sums in by.items():
        lengths = sums.groupby(sums.index.map(lambda code: len(code.split()[0]))).agg(
            ["size", "sum"]
        )
        if 1 < len(lengths) <= 6:
            parts = (
                f"{n:,.0f} of length {length} hold {s:,.0f}"
                for length, (n, s) in lengths.iterrows()
            )
            yield f"Of the {key} codes, {', '.join(parts)}."
        if len(sums) > 1:
            largest = ", ".join(f"'{code}' ({n:,.0f})" for code, n in sums.nlargest(3).items())
            yield f"The largest of the {len(sums):,} {key}s are {largest}."


def _losses(reading: _Reading, cells: pd.DataFrame, selection: Selection) -> Iterator[str]:
    if reading.withheld:
        yield f"The withheld cells are unlikely to hide over {reading.hidden:,.0f}."
    if aside := selection.cells.set_aside:
        yield f"Rows that were set aside hold {aside:,.0f}."
    keys = ("where", "where_not", "area_level", "exclude_sectors", "member", "last_line")
    if used := [f"`{key}`" for key in keys if getattr(selection.spec, key)]:
        yield f"Some rows were left unread by {' and '.join(used)}."
    totals = cells[rows_where(cells["sector"], TOTAL.__eq__)].groupby("area", observed=True)[
        "plants"
    ]
    lacking = totals.sum().sub(
        reading.cells.groupby("area", observed=True)["plants"].sum(), fill_value=0
    )
    if len(lacking := lacking[lacking > 0]):
        worst = ", ".join(f"'{code}' ({n:,.0f})" for code, n in lacking.nlargest(3).items())
        yield f"The sectors fall {lacking.sum():,.0f} short of the rows of totals, most in {worst}."
    last = cells.iloc[-1]
    yield f"The last row read is line {last['line']} of {last['file']}, for area '{last['area']}'."
