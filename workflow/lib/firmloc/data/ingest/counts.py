"""Plants by zone and sector, and the account of those that are not there."""

import difflib
from collections import Counter
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from firmloc.data.ingest.account import account_of_sectors, fate_shares, with_closing_rows
from firmloc.data.ingest.area_sums import check_areas
from firmloc.data.ingest.areas import EXCLUDED, KEPT, Areas
from firmloc.data.ingest.cells import check_treatments
from firmloc.data.ingest.crosswalk import ZERO_FACTORS
from firmloc.data.ingest.cut_short import warn_if_cut_short
from firmloc.data.ingest.distortions import distortion_flags, find_distortions
from firmloc.data.ingest.expected import NOT_CHECKED, check_expected, stated_totals
from firmloc.data.ingest.grouping import Recipes, recipes_of
from firmloc.data.ingest.labelled import is_total
from firmloc.data.ingest.odd_codes import check_sector_codes
from firmloc.data.ingest.overlaps import (
    MOST_LISTED,
    distinct_codes,
    is_register,
    without_second_codes,
)
from firmloc.data.ingest.sector_codes import warn_of_lost_zeros, with_bare_groups
from firmloc.data.ingest.totals import (
    check_against_totals,
    check_wider_codes,
    share_missing,
    warn_of_short_codes,
)
from firmloc.data.ingest.wide_columns import check_wide_columns
from firmloc.data.ingest.wider_rows import warn_of_wider_rows
from firmloc.io.columns import distinct, holds, place, texts_of
from firmloc.io.notices import Notices
from firmloc.io.tables import Spec
from firmloc.support.arrays import Floats
from firmloc.support.disk import sector_folder
from firmloc.support.errors import WANTED_LAYOUT, InputError
from firmloc.support.text import some

MOST_SECTORS, MOST_PLANTS, MOST_CELLS = 5_000, 20_000_000, 200_000_000
_OF_ALL_SECTORS = ("variety", "related")
_CONNECTICUT = (
    " Connecticut's planning regions, used from 2022, do not match its counties. The commuting "
    "zones of 2000 have the whole state as zone 78, so there `assign` each region to '78': the "
    "covariates of its counties then serve for the zone."
)


class Counts(NamedTuple):
    """A file's plants on the study's zones."""

    plants: pd.DataFrame  # zones by all the file's sectors
    chosen: list[str]  # the study's
    labels: dict[str, str]
    account: pd.DataFrame
    all_plants: pd.Series  # by zone: each of the file's plants once, whatever its sector
    overlapping: list[str]  # the sectors whose plants are in other sectors too
    flags: dict[str, list[str]]  # by chosen sector: how its counts differ from exact ones
    checked: str  # a sentence: whether the plants were checked against a total

    def of_study(self) -> pd.DataFrame:
        """The plants of the chosen sectors. A large table is not copied if that is all of it."""
        return self.plants if self.chosen == list(self.plants) else self.plants[self.chosen]


def count_plants(
    cells: pd.DataFrame, areas: Areas, zones: list[str], config: Spec, notices: Notices
) -> Counts:
    """Gather the cells into zones and sectors, check them, and account for every plant."""
    spec, in_file = with_bare_groups(config["counts"], cells), cells.attrs["in_file"]
    excluded = cells.attrs.get("excluded", ())
    cells, set_aside = areas.respell(cells), cells.attrs["set_aside"]
    cells = without_second_codes(cells, "plants", areas, notices)
    recipes = recipes_of(distinct(cells["sector"]), spec, notices)
    chosen = _chosen(recipes, config, len(zones))
    warn_of_wider_rows({sector: recipes[sector] for sector in chosen}, excluded, spec, notices)
    if spec.get("wide", "").strip() == "*":
        check_wide_columns(cells, config.get("sectors", ()), spec, notices)
    elif "wide" not in spec and "expect" not in spec:
        warn_if_cut_short(cells, notices)
    shares = _shares(areas, zones, texts_of(cells["area"]))
    fates = fate_shares(areas, texts_of(cells["area"]), shares.sum(axis=0).round(12))
    kept = fates[KEPT].to_numpy()[cells["area"].cat.codes] > 0
    # These covariates are made of every sector's plants, chosen or not.
    mixes = [c["name"] for c in config.get("covariates", []) if c.get("derive") in _OF_ALL_SECTORS]
    codes = {code for sector in (recipes if mixes else chosen) for code in recipes[sector]}
    once, sums = _check_overlaps(cells, kept, recipes, chosen, codes, areas, spec, notices)
    sums |= {c for c in texts_of(cells["area"]) if is_total(c) and areas.fate(c) == EXCLUDED}
    is_sum, checked = holds(cells["own_area"], sums.__contains__), NOT_CHECKED
    if "expect" in spec:
        read = cells[~is_sum] if is_sum.any() else cells
        checked = check_expected(read, _totalled(recipes, chosen, once, spec), areas, spec, notices)
    used = holds(cells["sector"], codes.__contains__)
    _check_unmatched(cells, used, fates, areas, config, notices)
    missing = None if "groups" in spec else share_missing(cells[kept], once)
    check_treatments(cells.loc[used & kept, ["plants", "file", "line"]], missing, spec, notices)

    weights = _weights([*recipes.values(), dict.fromkeys(once, 1)], texts_of(cells["sector"]))
    hidden = cells["plants"].isna().to_numpy()
    given = cells["plants"].fillna(0).clip(0, 1e15).to_numpy()
    fill = spec["suppressed"] if isinstance(spec.get("suppressed"), int) else 0
    values = given if spec.get("fractional") == "round_zones" else np.floor(given + 0.5)
    by_area = _by_sector(cells, values + hidden * fill, cells["area"], weights)
    by_zone = _whole_plants(shares @ by_area, keep_totals=bool(areas.split))
    if notices.proposals:
        in_area = pd.Series(by_area[:, [-1]].toarray()[:, 0], texts_of(cells["area"]))
        notices.stated_totals |= stated_totals(cells, in_area, is_sum)
    totals = pd.Series(by_zone.sum(axis=0)[:-1], list(recipes))

    went = _by_sector(cells, given, cells["area"], weights).T @ fates.to_numpy()
    went = pd.DataFrame(went[:-1], list(recipes), fates.columns)
    code_at = cells["sector"].cat.codes[hidden & kept]
    by_code = np.bincount(code_at, minlength=weights.shape[0])
    # A residual subtracts what is filled into a narrower group's cell, but rests on that cell too.
    suppressed, filled = (by_code @ abs(weights))[:-1], (by_code @ weights)[:-1] * fill
    account = account_of_sectors(went, totals, suppressed, filled)
    if spec.get("suppressed") == "drop_sector":
        suppressed_codes = set(distinct(cells["sector"][hidden & kept]))
        if mixes and suppressed_codes & codes:
            notices.warnings.append(f"Suppressed cells count as zeros in {', '.join(mixes)}.")
        chosen = _without_suppressed(chosen, recipes, suppressed_codes, spec, notices)
    _check_sums(by_zone, totals, chosen, zones, spec)
    index = pd.Index(zones, name="zone")  # naming it afterwards would copy the table in pandas 2
    plants = pd.DataFrame(_dense(by_zone[:, :-1], spec), index, list(recipes), copy=False)
    distortions = find_distortions(cells, kept, weights[:, :-1], areas).set_axis(list(recipes))
    return Counts(
        plants,
        chosen,
        _labels(cells),
        with_closing_rows(account.loc[chosen], in_file, set_aside),
        pd.Series(by_zone[:, [-1]].toarray()[:, 0], index),
        [sector for sector, own in recipes.items() if len(own) == 1 and _overlaps(own, once, spec)],
        distortion_flags(distortions.loc[chosen], spec["path"], notices),
        checked,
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
) -> tuple[set[str], set[str]]:
    """Object to plants that would count twice.

    Return the codes that hold each plant once, and the areas left out whose plants are in others.
    """
    check_sector_codes(list(recipes), spec["path"], notices)
    if "level" in spec or "groups" in spec:
        if "preset" not in spec and "sector_digits" not in spec:
            by_code = cells.groupby("sector", observed=True)["plants"].sum()
            warn_of_lost_zeros(by_code.to_dict(), spec, notices)
        if not is_register(spec):
            check_wider_codes(cells, kept, used, notices)
    if "level" in spec:
        warn_of_short_codes(cells, recipes, spec, notices)
    once = distinct_codes(cells, recipes, spec, notices)
    check_against_totals(cells, kept, {one: recipes[one] for one in chosen}, spec, notices)
    rows = holds(cells["sector"], once.__contains__)
    return once, check_areas(cells if rows.all() else cells[rows], "plants", areas, spec, notices)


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


def _whole_plants(sums: sparse.csr_array, keep_totals: bool) -> sparse.csc_array:
    """To keep each sector's total, its spare plants go to the zones with the largest remainders."""
    whole = sums.tocsc().sorted_indices()
    for first, end in pairwise(whole.indptr) if keep_totals else ():
        own = whole.data[first:end]
        floor = np.floor(own + 1e-9)
        spare = np.floor(own.sum() + 0.5 + 1e-9) - floor.sum()
        own[:] = floor + (np.argsort(np.argsort((floor - own).round(9), kind="stable")) < spare)
    whole.data = np.floor(whole.data + 0.5 + 1e-9)
    return whole


def _dense(plants: sparse.csc_array, spec: Spec) -> np.ndarray:
    """Four bytes for each zone and sector, with no wider copy on the way."""
    narrow = (plants.data.clip(0, MOST_PLANTS).astype(np.int32), plants.indices, plants.indptr)
    try:
        return np.asarray(sparse.csc_array(narrow, plants.shape).toarray(order="F"))
    except MemoryError:
        zones, sectors = plants.shape
        raise InputError(
            f"{spec['path']}: {zones:,} zones by {sectors:,} sectors need "
            f"{4 * zones * sectors / 1e9:.1f} GB of memory, which is more than is free. "
            "Read fewer sectors, with `level` or `groups`."
        ) from None


def _without_suppressed(
    chosen: list[str], recipes: Recipes, suppressed_codes: set[str], spec: Spec, notices: Notices
) -> list[str]:
    if dropped := [sector for sector in chosen if suppressed_codes & set(recipes[sector])]:
        text = f"Sectors dropped for their suppressed cells: {some(dropped, 50)}."
        notices.dropped(text, len(dropped) / len(chosen))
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
            f"{MOST_SECTORS:,} sectors and {MOST_CELLS:,} cells: set `level` or `groups`."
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


def _check_unmatched(
    cells: pd.DataFrame,
    used: np.ndarray,
    fates: pd.DataFrame,
    areas: Areas,
    config: Spec,
    notices: Notices,
) -> None:
    """Object to plants in areas that lead to no zone, for each link of the crosswalk."""
    for level in areas.levels():
        if (shares := fates.get(level.unmatched_fate())) is None:
            continue
        share = shares.to_numpy()[cells["area"].cat.codes]
        if not (rows := used & (share > 0)).any():
            continue
        codes, plants = distinct(cells["area"][rows]), (cells["plants"] * share)[rows].sum()
        home = "the crosswalk" if "crosswalk" in config else "the covariates"
        where = f"are not in {home}"
        if level is not areas:
            where = f"lead to a {level.names[0]} that is not in the next link of {home}"
        found = f"{plants:,.0f} plants lie in areas that {where}: {some(codes)}."
        if level is areas and (zeros := set(codes) & set(areas.lost)):
            found += f" {some(zeros)} {ZERO_FACTORS}"
        if level.drops_unmatched:
            notices.dropped(
                f"{found} They were dropped.", plants / max(cells["plants"][used].sum(), 1)
            )
            continue
        totals = list(filter(is_total, codes))
        advice = (
            "Under `areas`, give them a zone (`assign`) or another code (`rename`), unless they "
            "are sums of others or no part of the study."
        )
        if totals:
            advice = f"{some(totals)} seems to be a total of other rows."
        elif not fates[KEPT].any() and areas.zone_of.keys() & set(distinct(cells["sector"])):
            advice = f"Its sectors are the areas, so the table must be transposed.{WANTED_LAYOUT}"
        elif {"09110", "9110"} & set(codes):
            advice += _CONNECTICUT
        elif not all(code.isdigit() for code in codes):
            advice += " If the codes carry a prefix or a label, trim it with `area_pattern`."
        notices.propose(exclude=totals or codes[:MOST_LISTED])
        notices.problems.append(f"{place(cells, rows)}: {found} {advice}")


def _totalled(
    recipes: Recipes, chosen: list[str], once: set[str], spec: Spec
) -> dict[str, dict[str, int]]:
    """The sets of sectors that an office's total may be of, as the sign of each code."""
    study: Counter[str] = Counter()
    for sector in chosen:
        study.update(recipes[sector])
    # Sectors of the study that overlap count twice here too, and so fail the check.
    some_only = len(chosen) < len(recipes) or ("groups" in spec and "level" not in spec)
    if not some_only:
        return {"the rows that were read": study}
    return {"the rows that were read": dict.fromkeys(once, 1), "the study's sectors": study}


def _weights(recipes: list[dict[str, int]], codes: list[str]) -> sparse.csr_array:
    """[code, recipe]"""
    row = {code: at for at, code in enumerate(codes)}
    entries = [(row[c], at, sign) for at, own in enumerate(recipes) for c, sign in own.items()]
    rows, columns, signs = np.array(entries, int).reshape(-1, 3).T
    return sparse.csr_array((signs.astype(float), (rows, columns)), (len(codes), len(recipes)))


def _check_sums(
    plants: sparse.csc_array, totals: pd.Series, chosen: list[str], zones: list[str], spec: Spec
) -> None:
    if (total := totals[chosen]).max() > MOST_PLANTS:
        raise InputError(
            f"{spec['path']}: sector '{total.idxmax()}' has {total.max():,.0f} plants, and the "
            f"limit is {MOST_PLANTS:,}. Check that `count` names plants, and not jobs or money."
        )
    cells = plants[:, totals.index.get_indexer(chosen)].tocoo()
    if cells.nnz and cells.data[least := cells.data.argmin()] < 0:
        raise InputError(
            f"{spec['path']}: in zone '{zones[cells.row[least]]}' the parts taken out of "
            f"'{chosen[cells.col[least]]}' exceed it. List the residual's own codes in `groups`."
        )


def _labels(cells: pd.DataFrame) -> dict[str, str]:
    if "label" not in cells:
        return {}
    pairs = cells[["sector", "label"]].drop_duplicates().astype(str).sort_values("label")
    return dict(zip(pairs["sector"], pairs["label"], strict=True))
