"""The plants that were read, against the office's own total in `counts.expect`."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from firmloc.data.ingest.areas import EXCLUDED, Areas
from firmloc.data.ingest.presets import TOTAL
from firmloc.data.rounding import common_step
from firmloc.io.columns import holds, texts_of
from firmloc.io.notices import Notices
from firmloc.io.tables import Spec
from firmloc.support.text import some

NOT_CHECKED = (
    "The plants were not checked against a total: give the office's own in `counts.expect`."
)
_LEAST_WITHHELD = 10  # plants that any withheld cell may hide, however small its area
_TIMES_USUAL = 3  # a withheld cell may hide this many times what its area and sector suggest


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
        sign = np.array([signs.get(code, 0) for code in texts_of(cells["sector"])])
        sign = sign[cells["sector"].cat.codes]
        own = cells.loc[sign != 0, ["area", "sector", "plants"]]
        plants, gaps = own["plants"].to_numpy(), own["plants"].isna().to_numpy()
        step = common_step(plants[~gaps], sure=True)
        # Random rounding errs by 0.4 steps in a cell. Allow four times its error in the sum.
        terms = (~gaps).sum() + 1
        rounding = step * min(1.7 * math.sqrt(terms), terms) if step > 1 else 0.0
        if fractions := np.count_nonzero(plants[~gaps] % 1):
            rounding = 0.5 + 0.12 * math.sqrt(fractions)  # each may be printed to one decimal
        zeros = np.count_nonzero(plants == 0) * (step // 2)
        hidden = _most_withheld(own, gaps) if gaps.any() else 0.0
        own["plants"] = plants * sign[sign != 0]
        return cls(own, own["plants"].sum(), rounding, zeros, int(gaps.sum()), hidden)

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


def check_expected(
    cells: pd.DataFrame,
    choices: Mapping[str, Mapping[str, int]],
    areas: Areas,
    spec: Spec,
    notices: Notices,
) -> str:
    """Say how the plants compare with `expect`, and note a problem if they do not match it.

    `choices` has each set of sectors that the total may be of, as the sign of each code in it.
    The first is all of the file's. `cells` leaves out the excluded areas that are sums of others.
    """
    expected, tolerance = spec["expect"], tolerance_of(spec)
    readings = {}
    for what, signs in choices.items():
        reading = readings[what] = _Reading.of(cells, signs)
        if (explanation := reading.explanation(expected, tolerance)) is not None:
            found = _compared(reading.total, expected, what)
            because = f", which {explanation} can explain" if explanation else ""
            return f"The plants were checked against the office's total: {found}{because}."
    what, reading = next(iter(readings.items()))
    clues = " ".join(_clues(reading, cells, expected, tolerance, areas, spec))
    notices.problems.append(
        f"{spec['path']} does not match `expect`: {_compared(reading.total, expected, what)}. "
        f"{clues} Correct the entry or, if the office's figure covers slightly other plants, "
        "state a `tolerance`."
    )
    return "The plants do not match the office's total."


def tolerance_of(spec: Spec) -> float:
    """By how many plants the config lets the counts differ from `expect`."""
    given = spec.get("tolerance", 0)
    return spec["expect"] * float(given.rstrip(" %")) / 100 if isinstance(given, str) else given


def stated_totals(cells: pd.DataFrame, by_area: pd.Series, is_sum: np.ndarray) -> dict[str, float]:
    """The figures that would be the file's grand total, if it has one, by their place in it."""
    plants = np.nan_to_num(cells["plants"].to_numpy())
    by_sector = np.bincount(cells["sector"].cat.codes, plants * ~is_sum)
    largest = cells.iloc[plants.argmax()]
    return {
        f"its area '{by_area.idxmax()}'": by_area.max(),
        f"its sector '{texts_of(cells['sector'])[by_sector.argmax()]}'": by_sector.max(),
        f"the figure on its line {largest['line']}": largest["plants"],
    }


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
    reading: _Reading,
    cells: pd.DataFrame,
    expected: int,
    tolerance: float,
    areas: Areas,
    spec: Spec,
) -> Iterator[str]:
    """Where the difference may lie: first whatever equals it, and then how the plants divide."""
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
    for key, own in by.items():
        for size, what in ((gap, "the excess"), (expected, "the expected total")):
            if gap > 0 and len(own) > 1 and 0 < len(like := own[abs(own - size) <= slack]) <= 3:
                yield f"The {key} {some(like.index)} alone holds {what}."
                break
    if gap < 0:
        yield from _losses(reading, cells, spec)
    for key, own in by.items():
        lengths = own.groupby(own.index.map(lambda code: len(code.split()[0]))).agg(["size", "sum"])
        if 1 < len(lengths) <= 6:
            parts = (f"{n:,.0f} of length {at} hold {s:,.0f}" for at, (n, s) in lengths.iterrows())
            yield f"Of the {key} codes, {', '.join(parts)}."
        if len(own) > 1:
            largest = ", ".join(f"'{code}' ({n:,.0f})" for code, n in own.nlargest(3).items())
            yield f"The largest of the {len(own):,} {key}s are {largest}."


def _losses(reading: _Reading, cells: pd.DataFrame, spec: Spec) -> Iterator[str]:
    if reading.withheld:
        yield f"The withheld cells are unlikely to hide over {reading.hidden:,.0f}."
    if aside := cells.attrs.get("set_aside"):
        yield f"Rows that were set aside hold {aside:,.0f}."
    keys = ("where", "where_not", "area_level", "exclude_sectors", "member", "last_line")
    if used := [f"`{key}`" for key in keys if key in spec]:
        yield f"Some rows were left unread by {' and '.join(used)}."
    totals = cells[holds(cells["sector"], TOTAL.__eq__)].groupby("area", observed=True)["plants"]
    lacking = totals.sum().sub(
        reading.cells.groupby("area", observed=True)["plants"].sum(), fill_value=0
    )
    if len(lacking := lacking[lacking > 0]):
        worst = ", ".join(f"'{code}' ({n:,.0f})" for code, n in lacking.nlargest(3).items())
        yield f"The sectors fall {lacking.sum():,.0f} short of the rows of totals, most in {worst}."
    last = cells.iloc[-1]
    yield f"The last row read is line {last['line']} of {last['file']}, for area '{last['area']}'."
