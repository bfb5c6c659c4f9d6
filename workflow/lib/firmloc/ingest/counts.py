"""Plants by zone and sector, the account of those that are not there, and the counts' flags.

The share rests on the variance of the counts. Rounding adds to it, and averaging, filling and
splitting can take from it.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from firmloc.ingest.areas import KEPT, Areas
from firmloc.ingest.rounding import remainder_table, rounding_bases
from firmloc.ingest.selection import FATES, Selection
from firmloc.ingest.spec import CountsSpec
from firmloc.io.columns import distinct, rows_where, texts_of
from firmloc.io.notices import Notices, Proposal, Remarks, StatedTotal, requested_drop
from firmloc.support.arrays import Floats
from firmloc.support.errors import InputError
from firmloc.support.text import first_few

MOST_PLANTS = 20_000_000
NOT_CHECKED = (
    "The plants were not checked against a total: give the office's own in `counts.expect`."
)
_TOO_LOW = "That can put the externality's share and its upper bound too low."
_WARNINGS = {
    "counts_averaged": "have fractional counts, as means over years do.",
    "cells_filled": "have suppressed cells that were filled in.",
    "areas_split": "have plants in areas that were split between zones by factors.",
}


class Counts(NamedTuple):
    """A file's plants on the study's zones."""

    plants: pd.DataFrame  # zones by all the file's sectors
    chosen: list[str]  # the study's
    labels: dict[str, str]
    account: pd.DataFrame
    all_plants: pd.Series  # by zone: each of the file's plants once, whatever its sector
    overlapping: list[str]  # the sectors whose plants are in other sectors too
    flags: dict[str, list[str]]  # by chosen sector: how its counts differ from exact ones
    checked: str = NOT_CHECKED  # a sentence: whether the plants were checked against a total

    def empty_zones(self) -> list[str]:
        """The zones in which no sector has a plant."""
        return list(self.plants.index[~self.plants.to_numpy().any(axis=1)])

    def of_study(self) -> pd.DataFrame:
        """The plants of the chosen sectors. A large table is not copied if that is all of it."""
        return self.plants if self.chosen == list(self.plants) else self.plants[self.chosen]


def tally(selection: Selection, notices: Notices) -> Counts:
    """Add the cells up by zone and sector, and account for every plant."""
    cells, spec, recipes, once = selection.rows, selection.spec, selection.recipes, selection.once
    # The last column of `weights` adds up all the file's plants.
    weights = _weights([*recipes.values(), dict.fromkeys(once, 1)], texts_of(cells["sector"]))
    given = cells["plants"].fillna(0).clip(0, 1e15).to_numpy()
    values = given if spec.fractional == "round_zones" else np.floor(given + 0.5)
    by_area = _by_sector(cells, values + cells["plants"].isna().to_numpy() * _fill(spec), weights)
    by_zone = _whole_plants(selection.shares @ by_area, keep_totals=bool(selection.areas.split))
    if any(isinstance(remark, Proposal) for remark in notices.remarks):
        notices.add(_stated_totals(selection, by_area[:, [-1]].toarray()[:, 0]))
    totals = pd.Series(by_zone.sum(axis=0)[:-1], list(recipes))
    chosen = _without_suppressed(selection, notices)
    _refuse_impossible(by_zone, totals, chosen, selection.zones, spec)
    index = pd.Index(selection.zones, name="zone")  # naming it later copies the table in pandas 2
    distortions = find_distortions(cells, selection.kept, weights[:, :-1], selection.areas)
    single_codes = [sector for sector, recipe in recipes.items() if len(recipe) == 1]
    return Counts(
        pd.DataFrame(_dense(by_zone[:, :-1], spec), index, list(recipes), copy=False),
        chosen,
        _labels(cells),
        _account(selection, given, weights[:, :-1], totals, chosen),
        pd.Series(by_zone[:, [-1]].toarray()[:, 0], index),
        [s for s in single_codes if spec.groups is None and once.isdisjoint(recipes[s])],
        distortion_flags(distortions.set_axis(list(recipes)).loc[chosen], spec.path, notices),
    )


def _account(
    selection: Selection,
    given: Floats,
    weights: sparse.csr_array,
    kept: pd.Series,
    chosen: list[str],
) -> pd.DataFrame:
    """Tell where each plant went: in_file, less each way out, plus filled and rounding, is kept."""
    cells, fates = selection.rows, selection.fates
    went = _by_sector(cells, given, weights).T @ fates.to_numpy()
    went = pd.DataFrame(went, kept.index, fates.columns)
    hidden = cells["sector"].cat.codes[cells["plants"].isna().to_numpy() & selection.kept]
    suppressed = np.bincount(hidden, minlength=weights.shape[0])
    account = went[FATES].drop(columns=KEPT)
    account.insert(0, "in_file", went[FATES].sum(axis=1))
    account.insert(1, "not_in_study", 0.0)
    # A residual subtracts what is filled into a narrower group's cell, but rests on that cell too.
    account["filled"] = (suppressed @ weights) * _fill(selection.spec)
    account["rounding"] = (kept - went[KEPT] - account["filled"]).round(6) + 0.0
    account = account.assign(kept=kept, suppressed_cells=suppressed @ abs(weights))
    account = account.join(went.drop(columns=FATES)).loc[chosen].copy()
    unused = round(selection.cells.in_file - account["in_file"].sum(), 4)
    for name, plants in (
        ("(totals, other levels and other sectors)", unused),
        ("(rows set aside)", selection.cells.set_aside),
    ):
        if plants:
            account.loc[name, ["in_file", "not_in_study"]] = plants
    account.loc["(all)"] = account.sum()
    return account.fillna(0.0).rename_axis("sector").reset_index()


def _fill(spec: CountsSpec) -> int:
    """The plants that a suppressed cell takes."""
    return spec.suppressed if isinstance(spec.suppressed, int) else 0


def _stated_totals(selection: Selection, by_area: Floats) -> Remarks:
    """The figures that would be the file's grand total, if it has one."""
    cells = selection.rows
    plants = np.nan_to_num(cells["plants"].to_numpy())
    by_sector = np.bincount(cells["sector"].cat.codes, plants * ~selection.is_sum)
    for key, totals in (("area", by_area), ("sector", by_sector)):
        yield StatedTotal(f"its {key} '{texts_of(cells[key])[totals.argmax()]}'", totals.max())
    largest = cells.iloc[plants.argmax()]
    yield StatedTotal(f"the figure on its line {largest['line']}", largest["plants"])


def _by_sector(cells: pd.DataFrame, values: Floats, weights: sparse.csr_array) -> sparse.csr_array:
    """Sum `values` by area (down) and sector (across)."""
    shape = (len(cells["area"].cat.categories), weights.shape[0])
    area, code = cells["area"].cat.codes.to_numpy(np.int64), cells["sector"].cat.codes.to_numpy()
    if shape[0] * shape[1] <= len(cells):  # dense, and so quicker without sorting
        sums = np.bincount(area * shape[1] + code, values, shape[0] * shape[1]).reshape(shape)
        return sparse.csr_array(sums) @ weights
    return sparse.csr_array((values, (area, code)), shape) @ weights


def _whole_plants(sums: sparse.csr_array, keep_totals: bool) -> sparse.csc_array:
    """Round to whole plants by largest remainders, which keeps each sector's total."""
    whole = sums.tocsc().sorted_indices()
    for first, end in pairwise(whole.indptr) if keep_totals else ():
        of_sector = whole.data[first:end]
        floor = np.floor(of_sector + 1e-9)
        spare = np.floor(of_sector.sum() + 0.5 + 1e-9) - floor.sum()
        of_sector[:] = floor + (
            np.argsort(np.argsort((floor - of_sector).round(9), kind="stable")) < spare
        )
    whole.data = np.floor(whole.data + 0.5 + 1e-9)
    return whole


def _dense(plants: sparse.csc_array, spec: CountsSpec) -> np.ndarray:
    """Four bytes for each zone and sector, with no wider copy on the way."""
    narrow = (plants.data.clip(0, MOST_PLANTS).astype(np.int32), plants.indices, plants.indptr)
    try:
        return np.asarray(sparse.csc_array(narrow, plants.shape).toarray(order="F"))
    except MemoryError:
        zones, sectors = plants.shape
        raise InputError(
            f"{spec.path}: {zones:,} zones by {sectors:,} sectors need "
            f"{4 * zones * sectors / 1e9:.1f} GB of memory, which is more than is free. "
            "Read fewer sectors, with `level` or `groups`."
        ) from None


def _without_suppressed(selection: Selection, notices: Notices) -> list[str]:
    """The chosen sectors, less those that `suppressed: drop_sector` gives up."""
    cells, chosen, path = selection.rows, selection.chosen, selection.spec.path
    if selection.spec.suppressed != "drop_sector":
        return chosen
    codes = set(distinct(cells["sector"][cells["plants"].isna().to_numpy() & selection.kept]))
    if selection.mixes and codes & selection.codes:
        mixes = ", ".join(selection.mixes)
        notices.warn("suppressed_in_covariate", f"Suppressed cells count as zeros in {mixes}.")
    if dropped := [sector for sector in chosen if codes & set(selection.recipes[sector])]:
        text = f"Sectors dropped for their suppressed cells: {first_few(dropped, 50)}."
        notices.add([requested_drop("sectors_dropped", text, len(dropped) / len(chosen))])
    if len(dropped) == len(chosen):
        raise InputError(f"{path}: every sector has suppressed cells. Change `suppressed`.")
    return [sector for sector in chosen if sector not in dropped]


def _weights(recipes: list[dict[str, int]], codes: list[str]) -> sparse.csr_array:
    """The sign with which each code (down) enters each recipe (across)."""
    row = {code: index for index, code in enumerate(codes)}
    entries = [
        (row[c], index, sign) for index, recipe in enumerate(recipes) for c, sign in recipe.items()
    ]
    rows, columns, signs = np.array(entries, int).reshape(-1, 3).T
    return sparse.csr_array((signs.astype(float), (rows, columns)), (len(codes), len(recipes)))


def _refuse_impossible(
    plants: sparse.csc_array,
    totals: pd.Series,
    chosen: list[str],
    zones: list[str],
    spec: CountsSpec,
) -> None:
    if (total := totals[chosen]).max() > MOST_PLANTS:
        raise InputError(
            f"{spec.path}: sector '{total.idxmax()}' has {total.max():,.0f} plants, and the "
            f"limit is {MOST_PLANTS:,}. Check that `count` names plants, and not jobs or money."
        )
    cells = plants[:, totals.index.get_indexer(chosen)].tocoo()
    if cells.nnz and cells.data[least := cells.data.argmin()] < 0:
        raise InputError(
            f"{spec.path}: in zone '{zones[cells.row[least]]}' the parts taken out of "
            f"'{chosen[cells.col[least]]}' exceed it. List the residual's own codes in `groups`."
        )


def _labels(cells: pd.DataFrame) -> dict[str, str]:
    if "label" not in cells:
        return {}
    pairs = cells[["sector", "label"]].drop_duplicates().astype(str).sort_values("label")
    return dict(zip(pairs["sector"], pairs["label"], strict=True))


def find_distortions(
    cells: pd.DataFrame, kept: np.ndarray, weights: sparse.csr_array, areas: Areas
) -> pd.DataFrame:
    """A row for each column of `weights`, which is [code, sector]. `kept` marks the cells in use.

    The column `rounded_to` is 1 for exact counts, and each of the others says whether a flag holds.
    """
    plants, codes = cells["plants"].to_numpy(), cells["sector"].cat.codes.to_numpy()
    members = abs(weights).T

    def in_any(rows: np.ndarray) -> np.ndarray:
        return members @ np.bincount(codes[rows & kept], minlength=weights.shape[0]) > 0

    whole = plants == np.floor(plants)
    exact = np.where(whole & kept, plants, 0).clip(0, 1e15)
    by_flag = {
        "rounded_to": rounding_bases(members @ remainder_table(exact, codes, weights.shape[0])),
        "counts_averaged": in_any(~whole & (plants > 0)),
        "cells_filled": in_any(np.isnan(plants)),
        "areas_split": in_any(rows_where(cells["area"], areas.split.__contains__) & (plants > 0)),
    }
    return pd.DataFrame(by_flag)


def distortion_flags(
    distortions: pd.DataFrame, path: str, notices: Notices, kind: str = "sectors"
) -> dict[str, list[str]]:
    """Flag each sector whose counts are distorted, and warn once of each flag."""
    raised: dict[str, Sequence[str]] = {
        "counts_rounded": distortions.index[distortions["rounded_to"] > 1]
    }
    for base, rounded in distortions[distortions["rounded_to"] > 1].groupby("rounded_to"):
        notices.warn(
            "counts_rounded",
            f"{path}: the counts of the {kind} {first_few(rounded.index)} seem rounded, since far "
            f"too many are multiples of {base}. Rounding can fake overdispersion and a rejection "
            "of c = 0, so conclude neither from them. Use exact counts if the office has them.",
        )
    for flag, what in _WARNINGS.items():
        raised[flag] = distortions.index[distortions[flag]]
        if len(raised[flag]):
            notices.warn(flag, f"{path}: the {kind} {first_few(raised[flag])} {what} {_TOO_LOW}")
    return {code: [flag for flag in raised if code in raised[flag]] for code in distortions.index}
