"""Covariates that come from the other sectors' plants (US section 3.1)."""

import fnmatch
from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy.special import entr

from firmloc.ingest.sectors import EVERYTHING, stems
from firmloc.ingest.spec import CovariateSpec
from firmloc.io.columns import parse_numbers
from firmloc.io.containers import open_blobs
from firmloc.io.headers import tidy
from firmloc.io.layouts import layouts_of
from firmloc.io.notices import Notices
from firmloc.support.errors import InputError
from firmloc.support.text import first_few


def other_plants(plants: pd.DataFrame, all_plants: pd.Series, name: str) -> pd.DataFrame:
    """For each sector, the plants of all the file's other sectors in each zone."""
    # A withheld part, or the rounding of split areas, can leave a zone's total below one sector's.
    others = plants.rsub(all_plants, axis=0).clip(lower=0).astype(float)
    if alone := list(others.columns[~others.any()]):
        raise InputError(
            f"covariates: {name} needs other sectors, but all the plants that were read belong to "
            f"{first_few(alone)}. Read the other sectors too, and choose yours with `sectors`."
        )
    return others


def variety(plants: pd.DataFrame) -> pd.Series:
    """Shannon's index of the sectors' shares in each zone."""
    return entr(plants.div(plants.sum(axis=1).clip(lower=1), axis=0)).sum(axis=1)


def related_share(
    plants: pd.DataFrame, spec: CovariateSpec, groups: Mapping[str, list[str]], notices: Notices
) -> pd.DataFrame:
    """A zone's share of each other sector, per thousand, weighted by their trade with this one."""
    flows = _read_flows(spec)
    member = _membership(list(flows.index), list(plants), spec.industries, groups)
    if absent := list(member.columns[member.sum() == 0]):
        fault = f"{spec.path} has no industry for the sectors {first_few(absent)}."
        if len(absent) > len(plants.columns) - 2:
            raise InputError(f"{fault} Name their codes under `industries`.")
        notices.warn("no_industry", f"{fault} Their {spec.name} is 0: see `industries`.")
    # An industry that several sectors share is split evenly among them.
    member = member.div(member.sum(axis=1).clip(lower=1), axis=0)
    sales = (member.T @ flows @ member).to_numpy(copy=True).clip(0)  # [seller, buyer]
    weights = sales if spec.direction == "upstream" else sales.T
    np.fill_diagonal(weights, 0.0)
    weights /= np.where(weights.any(axis=0), weights.sum(axis=0), 1.0)
    shares = 1000 * plants / plants.sum().clip(lower=1)
    return pd.DataFrame(shares.to_numpy() @ weights, plants.index, plants.columns)


def _membership(
    industries: list[str],
    sectors: list[str],
    given: Mapping[str, list[str]],
    groups: Mapping[str, list[str]],
) -> pd.DataFrame:
    """Assign industries (down) to sectors (across).

    [industry, sector]. Of the sectors that `given` leaves out, only the closest takes one.
    """
    named, closeness = (pd.DataFrame(0.0, industries, sectors) for _ in range(2))
    for sector in sectors:
        matching = (
            of_sector for key, of_sector in given.items() if fnmatch.fnmatchcase(sector, key)
        )
        if (patterns := given.get(sector) or next(matching, None)) is not None:
            named[sector] = [any(fnmatch.fnmatchcase(c, p) for p in patterns) for c in industries]
            continue
        # The residual of everything would also take the table's totals and its government.
        of_sector = _closeness(industries, [p for p in groups.get(sector, []) if p != EVERYTHING])
        closeness[sector] = of_sector if any(of_sector) else _closeness(industries, [sector])
        if sector in industries:
            closeness.loc[sector, sector] = np.inf
    closest = closeness.eq(closeness.max(axis=1), axis=0) & (closeness > 0)
    return (named.astype(bool) | closest).astype(float)


def _closeness(industries: list[str], prefixes: list[str]) -> list[float]:
    """Score each industry: one more than the length of its longest prefix, or else 0."""
    starts = [stem for prefix in prefixes for stem in stems(prefix)]
    return [
        max((len(stem) + 1.0 for stem in starts if code.startswith(stem)), default=0.0)
        for code in industries
    ]


def _read_flows(spec: CovariateSpec) -> pd.DataFrame:
    """Sellers' codes run down the first column. The header is the row that repeats most of them."""
    blob, *others = open_blobs(spec.path, spec.member)
    if others:
        raise InputError(f"{spec.path} holds several files. Choose one with `member`.")
    best: tuple[list[str], list[str], list[tuple[int, list[str]]]] = ([], [], [])
    for layout in layouts_of(blob, spec):
        rows = [(line, [tidy(cell) for cell in row]) for line, row in layout.rows() if row]
        sellers = {row[0] for _, row in rows} - {""}
        for index, (_, row) in enumerate(rows[:50]):
            if len(codes := [cell for cell in row[1:] if cell in sellers]) > len(best[0]):
                best = (codes, row, rows[index + 1 :])
    codes, header, rows = best
    body = [(line, row) for line, row in rows if row[0] in codes]
    square = sorted(row[0] for _, row in body) == sorted(set(codes)) == sorted(codes)
    if len(codes) < 2 or not square or any(len(row) != len(header) for _, row in body):
        raise InputError(
            f"{blob.name} is no input-output table. It needs each code once down its first column "
            "and once along a header row, and rows of equal length. Check `sheet`."
        )
    columns = [header.index(code, 1) for code in codes]
    cells = pd.DataFrame(
        [(line, row[index]) for line, row in body for index in columns], columns=["line", "flow"]
    )
    cells = cells.astype({"flow": "category"}).assign(file=blob.name)
    values = np.nan_to_num(parse_numbers(cells, "flow", spec.decimal))
    return pd.DataFrame(values.reshape(len(body), -1), [row[0] for _, row in body], codes).loc[
        codes
    ]
