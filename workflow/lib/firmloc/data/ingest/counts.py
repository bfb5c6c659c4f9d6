"""Plants by zone and sector, and the account of those that are not there."""

import difflib
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from firmloc.data.files.columns import distinct, holds, place, recode, texts_of
from firmloc.data.files.remarks import some
from firmloc.data.files.table import Spec
from firmloc.data.ingest.account import FATES, ZONE_DROPPED, balanced, closed
from firmloc.data.ingest.areas import KEPT, UNMATCHED, Areas
from firmloc.data.ingest.cells import check_treatments
from firmloc.data.ingest.distortions import distortion_flags, find_distortions
from firmloc.data.ingest.grouping import Recipes, recipes_of
from firmloc.data.ingest.notices import Notices
from firmloc.data.ingest.odd_codes import check_sector_codes
from firmloc.data.ingest.overlaps import check_areas, distinct_codes, without_second_codes
from firmloc.data.ingest.sector_codes import warn_of_lost_zeros, with_bare_groups
from firmloc.data.ingest.totals import check_against_totals, check_wider_codes, share_missing
from firmloc.support.arrays import Floats
from firmloc.support.errors import InputError
from firmloc.support.folders import sector_folder

MOST_SECTORS, MOST_PLANTS, MOST_CELLS = 5_000, 20_000_000, 200_000_000
_OF_ALL_SECTORS = ("variety", "related")
_CONNECTICUT = (
    " Connecticut's planning regions, used from 2022, do not match its counties. The commuting "
    "zones of 2000 have the whole state as zone 78, so there `assign` each region to '78': the "
    "covariates of its counties then serve for the zone."
)


class Counts(NamedTuple):
    plants: pd.DataFrame  # zones by all the file's sectors
    chosen: list[str]  # the study's
    labels: dict[str, str]
    account: pd.DataFrame
    all_plants: pd.Series  # by zone: each of the file's plants once, whatever its sector
    overlapping: list[str]  # the sectors whose plants are in other sectors too
    flags: dict[str, list[str]]  # by chosen sector: how its counts differ from exact ones


def count_plants(
    cells: pd.DataFrame, areas: Areas, zones: list[str], config: Spec, notices: Notices
) -> Counts:
    spec, in_file = with_bare_groups(config["counts"], cells), cells["plants"].clip(lower=0).sum()
    cells, set_aside = areas.respell(cells), cells.attrs["set_aside"]
    if not spec.get("one_row_per_plant"):
        cells = without_second_codes(cells, "plants", areas, notices)
    recipes = recipes_of(distinct(cells["sector"]), spec, notices)
    chosen = _chosen(recipes, config, len(zones))
    shares = _shares(areas, zones, texts_of(cells["area"]))
    inside = shares.sum(axis=0).round(12)[cells["area"].cat.codes]  # the rest is in dropped zones
    fate = recode(cells["area"], areas.fate).cat.set_categories(FATES)
    kept = (fate == KEPT).to_numpy() & (inside > 0)
    # These covariates are made of every sector's plants, chosen or not.
    mixes = [c["name"] for c in config.get("covariates", []) if c.get("derive") in _OF_ALL_SECTORS]
    codes = {code for sector in (recipes if mixes else chosen) for code in recipes[sector]}
    once = _check_overlaps(cells, kept, recipes, chosen, codes, areas, spec, notices)
    used = holds(cells["sector"], codes.__contains__)
    _check_unmatched(cells[used & (fate == UNMATCHED)], config, notices)
    missing = None if "groups" in spec else share_missing(cells[kept], once)
    check_treatments(cells.loc[used & kept, ["plants", "file", "line"]], missing, spec, notices)

    weights = _weights([*recipes.values(), dict.fromkeys(once, 1)], texts_of(cells["sector"]))
    hidden = cells["plants"].isna().to_numpy()
    given = cells["plants"].fillna(0).clip(0, 1e15).to_numpy()
    fill = spec["suppressed"] if isinstance(spec.get("suppressed"), int) else 0
    values = given if spec.get("fractional") == "round_zones" else np.floor(given + 0.5)
    by_area = _by_sector(cells, values + hidden * fill, cells["area"], weights)
    sums = _whole_plants((shares @ by_area).toarray(), keep_totals=bool(areas.split))
    plants = pd.DataFrame(sums[:, :-1], pd.Index(zones, name="zone"), list(recipes))

    went = _by_sector(cells, given, fate, weights).toarray()[:, :-1]
    went = pd.DataFrame(went.T, list(recipes), FATES)
    if (inside[fate == KEPT] < 1).any():
        outside = _by_sector(cells, given * (1 - inside), fate, weights).toarray()
        went[ZONE_DROPPED] = outside[FATES.index(KEPT), :-1]
        went[KEPT] -= went[ZONE_DROPPED]
    code_at = cells["sector"].cat.codes[hidden & kept]
    suppressed = (np.bincount(code_at, minlength=weights.shape[0]) @ weights)[:-1]
    account = balanced(went, plants.sum(), suppressed, fill)
    if spec.get("suppressed") == "drop_sector":
        spoilt = set(distinct(cells["sector"][hidden & kept]))
        if mixes and spoilt & codes:
            notices.warnings.append(f"Suppressed cells count as zeros in {', '.join(mixes)}.")
        chosen = _unspoilt(chosen, recipes, spoilt, spec, notices)
    _check_sums(plants[chosen], spec)
    distortions = find_distortions(cells, kept, weights[:, :-1], areas).set_axis(list(recipes))
    return Counts(
        plants.clip(0, MOST_PLANTS).astype(np.int32),
        chosen,
        _labels(cells),
        closed(account.loc[chosen], in_file, set_aside),
        pd.Series(sums[:, -1], plants.index),
        [sector for sector, own in recipes.items() if len(own) == 1 and _overlaps(own, once, spec)],
        distortion_flags(distortions.loc[chosen], spec["path"], notices),
    )


def _overlaps(recipe: dict[str, int], once: set[str], spec: Spec) -> bool:
    return "groups" not in spec and not once & set(recipe)


def _check_overlaps(
    cells: pd.DataFrame,
    kept: np.ndarray,
    recipes: Recipes,
    chosen: list[str],
    used: set[str],
    areas: Areas,
    spec: Spec,
    notices: Notices,
) -> set[str]:
    """Object to plants that would count twice. Return the codes that hold each plant once."""
    check_sector_codes(list(recipes), spec["path"], notices)
    if "level" in spec or "groups" in spec:
        if "preset" not in spec and "sector_digits" not in spec:
            by_code = cells.groupby("sector", observed=True)["plants"].sum()
            warn_of_lost_zeros(by_code.to_dict(), spec, notices)
        if not spec.get("one_row_per_plant"):
            check_wider_codes(cells, kept, used, notices)
    once = distinct_codes(cells, recipes, spec, notices)
    if not spec.get("one_row_per_plant"):
        check_against_totals(cells, kept, {one: recipes[one] for one in chosen}, spec, notices)
        rows = holds(cells["sector"], once.__contains__)
        check_areas(cells if rows.all() else cells[rows], "plants", areas, spec, notices)
    return once


def _shares(areas: Areas, zones: list[str], codes: list[str]) -> sparse.csr_array:
    """[zone, area]: the share of the area that lies in the zone."""
    links = areas.links()
    zone, area = (
        pd.Index(zones).get_indexer(links["zone"]),
        pd.Index(codes).get_indexer(links["area"]),
    )
    both = (zone >= 0) & (area >= 0)
    shares = links["share"].to_numpy(float)[both]
    return sparse.csr_array((shares, (zone[both], area[both])), (len(zones), len(codes)))


def _by_sector(
    cells: pd.DataFrame, values: Floats, groups: pd.Series, weights: sparse.csr_array
) -> sparse.csr_array:
    """[group, sector]: the sums of `values`."""
    shape = (len(groups.cat.categories), weights.shape[0])
    group, code = groups.cat.codes.to_numpy(np.int64), cells["sector"].cat.codes.to_numpy()
    if shape[0] * shape[1] <= len(cells):  # dense, and so quicker without sorting
        sums = np.bincount(group * shape[1] + code, values, shape[0] * shape[1]).reshape(shape)
        return sparse.csr_array(sums) @ weights
    return sparse.csr_array((values, (group, code)), shape) @ weights


def _whole_plants(sums: Floats, keep_totals: bool) -> Floats:
    """To keep each sector's total, its spare plants go to the zones with the largest remainders."""
    if not keep_totals:
        return np.floor(sums + 0.5 + 1e-9)
    whole = np.floor(sums + 1e-9)
    spare = np.floor(sums.sum(axis=0) + 0.5 + 1e-9) - whole.sum(axis=0)
    rank = np.argsort(np.argsort((whole - sums).round(9), axis=0, kind="stable"), axis=0)
    return whole + (rank < spare)


def _unspoilt(
    chosen: list[str], recipes: Recipes, spoilt: set[str], spec: Spec, notices: Notices
) -> list[str]:
    if dropped := [sector for sector in chosen if spoilt & set(recipes[sector])]:
        notices.warnings.append(f"Sectors dropped for their suppressed cells: {some(dropped, 50)}.")
    if len(dropped) == len(chosen):
        raise InputError(f"{spec['path']}: every sector has suppressed cells. Change `suppressed`.")
    return [sector for sector in chosen if sector not in dropped]


def _chosen(recipes: Recipes, config: Spec, zones: int) -> list[str]:
    path = config["counts"]["path"]
    for sector in config.get("sectors", []):
        if sector not in recipes:
            same = [code for code in recipes if code.lstrip("0") == sector.lstrip("0")]
            close = same or difflib.get_close_matches(sector, list(recipes), n=1, cutoff=0.0)
            raise InputError(
                f"sectors: {path} has no sector '{sector}'. Did you mean {some(close)}?"
            )
    if len(recipes) > MOST_SECTORS or len(recipes) * zones > MOST_CELLS:
        raise InputError(
            f"{path} has {len(recipes):,} sectors in {zones:,} zones. The limits are "
            f"{MOST_SECTORS:,} sectors and {MOST_CELLS:,} cells: set `level`, `groups` or `where`."
        )
    if unknown := set(config.get("sector_settings", {})) - set(recipes):
        raise InputError(
            f"sector_settings: {path} has no sector {some(unknown)}. Correct the code."
        )
    if unknown := set(config.get("indices", {}).get("herfindahl", {})) - set(recipes):
        raise InputError(
            f"indices.herfindahl: {path} has no sector {some(unknown)}. Correct the code."
        )
    chosen = sorted(config.get("sectors", recipes))
    folders: dict[str, str] = {}
    for sector in chosen:
        if (other := folders.setdefault(sector_folder(sector).lower(), sector)) != sector:
            raise InputError(
                f"{path}: sectors '{other}' and '{sector}' differ only in case. Mend one."
            )
    if not chosen:
        raise InputError(f"{path} has only rows of totals. Check `where` and `total`.")
    return chosen


def _check_unmatched(cells: pd.DataFrame, config: Spec, notices: Notices) -> None:
    if cells.empty:
        return
    areas = distinct(cells["area"])
    home = "the crosswalk" if "crosswalk" in config else "the covariates"
    found = (
        f"{cells['plants'].sum():,.0f} plants lie in areas that are not in {home}: {some(areas)}."
    )
    if config.get("areas", {}).get("unmatched") == "drop":
        notices.warnings.append(f"{found} They were dropped.")
        return
    advice = _CONNECTICUT if {"09110", "9110"} & set(areas) else ""
    if not all(code.isdigit() for code in areas):
        advice += " If the codes carry a prefix or a label, trim it with `area_pattern`."
    notices.problems.append(
        f"{place(cells, np.ones(len(cells), bool))}: {found} Under `areas`, give them a zone "
        "(`assign`), another code (`rename`), or leave them out (`exclude`, or `unmatched: drop`)."
        + advice
    )


def _weights(recipes: list[dict[str, int]], codes: list[str]) -> sparse.csr_array:
    """[code, recipe]"""
    row = {code: at for at, code in enumerate(codes)}
    entries = [(row[c], at, sign) for at, own in enumerate(recipes) for c, sign in own.items()]
    rows, columns, signs = np.array(entries, int).reshape(-1, 3).T
    return sparse.csr_array((signs.astype(float), (rows, columns)), (len(codes), len(recipes)))


def _check_sums(plants: pd.DataFrame, spec: Spec) -> None:
    if (total := plants.sum()).max() > MOST_PLANTS:
        raise InputError(
            f"{spec['path']}: sector '{total.idxmax()}' has {total.max():,.0f} plants, and the "
            f"limit is {MOST_PLANTS:,}. Check that `count` names plants, and not jobs or money."
        )
    if (least := plants.min()).min() < 0:
        raise InputError(
            f"{spec['path']}: in zone '{plants[least.idxmin()].idxmin()}' the parts taken out of "
            f"'{least.idxmin()}' exceed it. List the residual's own codes in `groups`."
        )


def _labels(cells: pd.DataFrame) -> dict[str, str]:
    if "label" not in cells:
        return {}
    pairs = cells[["sector", "label"]].drop_duplicates().astype(str).sort_values("label")
    return dict(zip(pairs["sector"], pairs["label"], strict=True))
