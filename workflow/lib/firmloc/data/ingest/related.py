"""Covariates that come from the other sectors' plants (US section 3.1)."""

import fnmatch

import numpy as np
import pandas as pd
from scipy.special import entr

from firmloc.data.files.containers import open_blobs
from firmloc.data.files.headers import tidy
from firmloc.data.files.layouts import layouts_of
from firmloc.data.files.numbers import parse_numbers
from firmloc.data.files.remarks import some
from firmloc.data.files.table import Spec
from firmloc.data.ingest.grouping import stems
from firmloc.data.ingest.notices import Notices
from firmloc.support.errors import InputError


def variety(plants: pd.DataFrame) -> pd.Series:
    """Shannon's index of the sectors' shares in each zone."""
    return entr(plants.div(plants.sum(axis=1).clip(lower=1), axis=0)).sum(axis=1)


def related_share(plants: pd.DataFrame, spec: Spec, notices: Notices) -> pd.DataFrame:
    """A zone's share of each other sector, per thousand, weighted by their trade with this one."""
    flows = _read_flows(spec)
    member = pd.DataFrame(0.0, flows.index, plants.columns)
    for sector in plants:
        patterns = _industries_of(sector, spec.get("industries", {}))
        member[sector] = [
            float(any(fnmatch.fnmatchcase(c, p) for p in patterns)) for c in flows.index
        ]
    if absent := list(member.columns[member.sum() == 0]):
        found = f"{spec['path']} has no industry for the sectors {some(absent)}."
        if len(absent) > len(plants.columns) - 2:
            raise InputError(f"{found} Name their codes under `industries`.")
        notices.warnings.append(f"{found} Their {spec['name']} is 0: see `industries`.")
    # An industry that several sectors share is split evenly among them.
    member = member.div(member.sum(axis=1).clip(lower=1), axis=0)
    sales = (member.T @ flows @ member).to_numpy(copy=True).clip(0)  # [seller, buyer]
    weights = sales if spec.get("direction", "upstream") == "upstream" else sales.T
    np.fill_diagonal(weights, 0.0)
    weights /= np.where(weights.any(axis=0), weights.sum(axis=0), 1.0)
    shares = 1000 * plants / plants.sum().clip(lower=1)
    return pd.DataFrame(shares.to_numpy() @ weights, plants.index, plants.columns)


def _industries_of(sector: str, given: dict[str, list[str]]) -> list[str]:
    """Patterns of the table's codes: the sector's own entry, or else the first that matches it."""
    matching = (own for key, own in given.items() if fnmatch.fnmatchcase(sector, key))
    return given.get(sector) or next(matching, [f"{stem}*" for stem in stems(sector)])


def _read_flows(spec: Spec) -> pd.DataFrame:
    """Sellers' codes run down the first column. The header is the row that repeats most of them."""
    blob, *others = open_blobs(spec["path"], spec.get("member"))
    if others:
        raise InputError(f"{spec['path']} holds several files. Choose one with `member`.")
    best: tuple[list[str], list[str], list[tuple[int, list[str]]]] = ([], [], [])
    for layout in layouts_of(blob, spec):
        rows = [(line, [tidy(cell) for cell in row]) for line, row in layout.rows() if row]
        sellers = {row[0] for _, row in rows} - {""}
        for at, (_, row) in enumerate(rows[:50]):
            if len(codes := [cell for cell in row[1:] if cell in sellers]) > len(best[0]):
                best = (codes, row, rows[at + 1 :])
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
        [(line, row[at]) for line, row in body for at in columns], columns=["line", "flow"]
    )
    cells = cells.astype({"flow": "category"}).assign(file=blob.name)
    values = np.nan_to_num(parse_numbers(cells, "flow", spec.get("decimal")))
    return pd.DataFrame(values.reshape(len(body), -1), [row[0] for _, row in body], codes).loc[
        codes
    ]
