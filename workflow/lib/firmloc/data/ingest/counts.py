"""Plants by zone and sector, and the account of those that are not there."""

import difflib
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from firmloc.data.files.columns import distinct, holds, place, recode
from firmloc.data.files.remarks import some
from firmloc.data.files.table import Spec
from firmloc.data.ingest.areas import EXCLUDED, KEPT, UNALLOCATED, UNMATCHED, Areas
from firmloc.data.ingest.cells import check_treatments, share_missing
from firmloc.data.ingest.findings import Findings
from firmloc.data.ingest.grouping import Recipes, Tree, recipes_of
from firmloc.support.errors import InputError
from firmloc.support.folders import sector_folder

MOST_SECTORS, MOST_PLANTS, MOST_CELLS = 5_000, 20_000_000, 200_000_000
ZONE_DROPPED = "zone_dropped"
_FATES = [EXCLUDED, UNALLOCATED, UNMATCHED, ZONE_DROPPED, KEPT]
_OF_ALL_SECTORS = ("variety", "related")


class Counts(NamedTuple):
    plants: pd.DataFrame  # zones by all the file's sectors
    chosen: list[str]  # the study's
    labels: dict[str, str]
    account: pd.DataFrame


def count_plants(
    cells: pd.DataFrame, areas: Areas, zones: list[str], config: Spec, findings: Findings
) -> Counts:
    spec, cells = config["counts"], areas.respell(cells)
    recipes = recipes_of(distinct(cells["sector"]), spec, findings)
    chosen = _chosen(recipes, config, len(zones))
    position = {zone: at for at, zone in enumerate(zones)}
    zone_at = np.array(
        [position.get(areas.zone_of.get(a, ""), -1) for a in cells["area"].cat.categories]
    )
    zone_at = zone_at[cells["area"].cat.codes]
    fate = recode(cells["area"], areas.fate).cat.set_categories(_FATES)
    fate[(fate == KEPT) & (zone_at < 0)] = ZONE_DROPPED
    kept = (fate == KEPT).to_numpy()
    # These covariates are made of every sector's plants, chosen or not.
    mixes = [c["name"] for c in config.get("covariates", []) if c.get("derive") in _OF_ALL_SECTORS]
    codes = {code for sector in (recipes if mixes else chosen) for code in recipes[sector]}
    if "level" in spec or "groups" in spec:
        _check_totals_exist(cells, kept, codes, findings)
    used = holds(cells["sector"], codes.__contains__)
    _check_unmatched(cells[used & (fate == UNMATCHED)], config, findings)
    counted = {code for recipe in recipes.values() for code, sign in recipe.items() if sign > 0}
    missing = None if "groups" in spec else share_missing(cells[kept], counted)
    check_treatments(cells[used & kept], missing, spec, findings)

    weights, code_at = (
        _weights(recipes, list(cells["sector"].cat.categories)),
        cells["sector"].cat.codes,
    )

    def by_sector(
        values: np.ndarray, groups: np.ndarray, rows: np.ndarray, size: int
    ) -> np.ndarray:
        shape = (size, weights.shape[0])
        if size * shape[1] <= len(cells):  # dense, and so quicker without sorting
            flat = groups[rows].astype(np.int64) * shape[1] + code_at[rows]
            return np.bincount(flat, values[rows], size * shape[1]).reshape(shape) @ weights
        by_code = sparse.csr_array((values[rows], (groups[rows], code_at[rows])), shape)
        return (by_code @ weights).toarray()

    hidden, given = (
        cells["plants"].isna().to_numpy(),
        cells["plants"].fillna(0).clip(lower=0).to_numpy(),
    )
    fill = spec["suppressed"] if isinstance(spec.get("suppressed"), int) else 0
    values = (
        given if spec.get("fractional") == "round_zones" else np.floor(given + 0.5)
    ) + hidden * fill
    sums = np.floor(by_sector(values, zone_at, kept, len(zones)) + 0.5 + 1e-9)
    plants = pd.DataFrame(sums, pd.Index(zones, name="zone"), list(recipes))
    everything, nowhere = np.ones(len(cells), bool), np.zeros(len(cells), int)
    went = by_sector(given, fate.cat.codes.to_numpy(), everything, len(_FATES))
    account = pd.DataFrame(went.T, list(recipes), _FATES)
    suppressed = by_sector(hidden.astype(float), nowhere, kept, 1)[0]
    account = _balanced(account, plants.sum(), suppressed, fill)
    if spec.get("suppressed") == "drop_sector":
        spoilt = set(distinct(cells["sector"][hidden & kept]))
        if mixes and spoilt & codes:
            findings.warnings.append(f"Suppressed cells count as zeros in {', '.join(mixes)}.")
        if dropped := [sector for sector in chosen if spoilt & set(recipes[sector])]:
            findings.warnings.append(
                f"Sectors dropped for their suppressed cells: {some(dropped, 50)}."
            )
        if not (chosen := [sector for sector in chosen if sector not in dropped]):
            raise InputError(
                f"{spec['path']}: every sector has suppressed cells. Change `suppressed`."
            )
    _check_sums(plants[chosen], spec)
    plants = plants.clip(0, MOST_PLANTS).astype(np.int32)
    return Counts(plants, chosen, _labels(cells), _closed(account.loc[chosen], given.sum()))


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


def _check_totals_exist(
    cells: pd.DataFrame, kept: np.ndarray, codes: set[str], findings: Findings
) -> None:
    """A code's row stands for those below it, whose plants are lost in an area that lacks it."""
    names, tree = cells["sector"].cat.categories, Tree(distinct(cells["sector"]))

    def counted_as(code: str | None) -> str | None:
        return code if code is None or code in codes else counted_as(tree.parent.get(code))

    own = cells["sector"].cat.codes.to_numpy()
    total = names.get_indexer([counted_as(code) or "" for code in names])[own]
    area = cells["area"].cat.codes.to_numpy().astype(np.int64) * len(names)
    lost = kept & (total >= 0) & (total != own) & (cells["plants"] > 0).to_numpy()
    lost[lost] = ~np.isin((area + total)[lost], (area + own)[total == own])
    if lost.any():
        findings.problems.append(
            f"{place(cells, lost)}: the area has plants in '{names[own[lost][0]]}' but no row for "
            f"'{names[total[lost][0]]}', which is taken as their total. Add that row, or leave "
            "out the wider code with `where_not`, so that the narrower ones are summed."
        )


def _check_unmatched(cells: pd.DataFrame, config: Spec, findings: Findings) -> None:
    if cells.empty:
        return
    areas = distinct(cells["area"])
    home = "the crosswalk" if "crosswalk" in config else "the covariates"
    found = (
        f"{cells['plants'].sum():,.0f} plants lie in areas that are not in {home}: {some(areas)}."
    )
    if config.get("areas", {}).get("unmatched") == "drop":
        findings.warnings.append(f"{found} They were dropped.")
        return
    regions = "preset" in config["counts"] and "09110" in areas
    findings.problems.append(
        f"{place(cells, np.ones(len(cells), bool))}: {found} Under `areas`, give them a zone "
        "(`assign`), another code (`rename`), or leave them out (`exclude`, or `unmatched: drop`)."
        + " Connecticut's planning regions, used from 2022, do not match its counties."
        * regions
    )


def _weights(recipes: Recipes, codes: list[str]) -> sparse.csr_array:
    row = {code: at for at, code in enumerate(codes)}
    weights = sparse.dok_array((len(codes), len(recipes)))
    for column, recipe in enumerate(recipes.values()):
        for code, sign in recipe.items():
            weights[row[code], column] = sign
    return weights.tocsr()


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


def _balanced(
    went: pd.DataFrame, kept: pd.Series, suppressed: np.ndarray, fill: int
) -> pd.DataFrame:
    """in_file, less each way out, plus `filled` and `rounding`, is `kept`."""
    account = went.drop(columns=KEPT)
    account.insert(0, "in_file", went.sum(axis=1))
    account.insert(1, "not_in_study", 0.0)
    account["filled"] = suppressed * fill
    account["rounding"] = (kept - went[KEPT] - account["filled"]).round(6) + 0.0
    return account.assign(kept=kept, suppressed_cells=suppressed)


def _closed(account: pd.DataFrame, in_file: float) -> pd.DataFrame:
    account = account.copy()
    if rest := round(in_file - account["in_file"].sum(), 4):
        account.loc["(totals, other levels and other sectors)", ["in_file", "not_in_study"]] = rest
    account.loc["(all)"] = account.sum()
    return account.fillna(0.0).rename_axis("sector").reset_index()
