"""The table that puts areas in zones, whole or by shares, and the levels of a chain of them."""

import fnmatch
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from firmloc.ingest.codes import area_names, clean_codes, with_area
from firmloc.ingest.spec import AreaFileSpec, CrosswalkSpec
from firmloc.io.columns import parse_numbers, place
from firmloc.io.headers import Wanted
from firmloc.io.notices import Notices
from firmloc.io.tables import read_table
from firmloc.support.errors import InputError
from firmloc.support.text import as_list, first_few

Shares = dict[str, dict[str, float]]  # by area: its share in each of its zones
ZERO_FACTORS = (
    "have a share of 0 in each of their zones, and so lie in none. A second column in `share`, "
    "such as land area, would divide them."
)
_SHARE_ROUNDING = 0.02  # factors printed to two decimals can miss 1 by this much


def read_crosswalk(spec: CrosswalkSpec, notices: Notices) -> pd.DataFrame:
    """Read columns `area` and `zone`, and `share0`, `share1` and so on for those of `share`."""
    shares = {f"share{index}": [name] for index, name in enumerate(as_list(spec.share))}
    table = read_table(spec, Wanted(area_names(spec) | {"zone": [spec.zone]} | shares), notices)
    table = with_area(table, spec).assign(zone=clean_codes(table, "zone", "zone"))
    for role in shares:
        table[role] = parse_numbers(table, role, spec.decimal)
        if (bad := ~(table[role] >= 0)).any():
            raise InputError(f"{place(table, bad)}: the share is missing or negative. Correct it.")
    return table


def zones_of(
    table: pd.DataFrame, spec: CrosswalkSpec, notices: Notices
) -> tuple[dict[str, str], Shares]:
    """Each area's zone, the one with its largest share if it has several, and those shares."""
    if spec.share:
        return _by_shares(table, spec, notices)
    pairs = table.drop_duplicates(["area", "zone"])
    if (twice := pairs.duplicated("area")).any():
        area = pairs["area"][twice].iloc[0]
        zones = pairs["zone"][pairs["area"] == area]
        notices.refuse(
            "area_in_two_zones",
            f"{place(pairs, twice)}: area '{area}' is in the zones {first_few(zones)}. Give it "
            "one, or name the column of allocation factors in `share`.",
        )
    return dict(zip(pairs["area"], pairs["zone"], strict=True)), {}


def _by_shares(
    table: pd.DataFrame, spec: CrosswalkSpec, notices: Notices
) -> tuple[dict[str, str], Shares]:
    """A later column of `share` breaks ties, and serves where the earlier ones are all zero."""
    roles = [f"share{index}" for index in range(len(as_list(spec.share)))]
    rows = table.astype({"area": str, "original_area": str, "zone": str})
    _check_factors(rows, notices)
    _warn_of_merged_areas(rows, notices)
    links = rows.groupby(["area", "zone"], as_index=False)[roles].sum()
    links["alone"] = 1.0 - links.duplicated("area", keep=False)
    links["share"] = 0.0
    for role in (*roles, "alone"):
        undivided = links.groupby("area")["share"].transform("sum") == 0
        links["share"] = links["share"].mask(undivided, links[role])
    links = links[links["share"] > 0]
    links = links.sort_values(
        ["area", *roles, "zone"], ascending=[True, *[False] * len(roles), True]
    )
    largest = links.drop_duplicates("area")
    if zeros := set(rows["area"]) - set(largest["area"]):
        notices.note("zero_shares", f"{spec.path}: {first_few(zeros)} {ZERO_FACTORS}")
    links = links[links.duplicated("area", keep=False)]
    links["share"] /= links.groupby("area")["share"].transform("sum")
    shares: Shares = {}
    for area, zone, share in links[["area", "zone", "share"]].itertuples(index=False):
        shares.setdefault(area, {})[zone] = float(share)
    by_largest = spec.split == "largest"
    fate = "went to that of the largest share" if by_largest else "were split by their shares"
    notices.note(
        "areas_divided", f"{spec.path}: {len(shares):,} areas lie in several zones, and {fate}."
    )
    tied = links.duplicated(["area", *roles], keep=False) & ~links.duplicated("area")
    if by_largest and tied.any():
        notices.note(
            "shares_tied",
            f"{spec.path}: {first_few(links['area'][tied])} have two largest shares, and went to "
            "the zone whose code sorts first. A second column in `share` would break the tie.",
        )
    return dict(zip(largest["area"], largest["zone"], strict=True)), {} if by_largest else shares


def _warn_of_merged_areas(rows: pd.DataFrame, notices: Notices) -> None:
    """Warn that merged areas' factors count alike, since their sizes are unknown."""
    merged = rows[rows.groupby("area")["original_area"].transform("nunique") > 1]
    if (apart := merged.groupby("area")["zone"].transform("nunique") > 1).any():
        notices.warn(
            "shares_averaged",
            f"{place(merged, apart)}: {first_few(set(merged['original_area'][apart]))} are renamed "
            "to one area but lie in several zones, so their shares were averaged.",
        )


def _check_factors(rows: pd.DataFrame, notices: Notices) -> None:
    """An area with nothing to divide, such as one with no people, may have only zeros."""
    sums = rows.groupby("original_area")["share0"].transform("sum")
    whole = 100.0 if sums[sums > 0].median() > 50 else 1.0
    exempt = (sums == 0) & (sums > 0).any()
    if (bad := ~np.isclose(sums, whole, rtol=_SHARE_ROUNDING + 1e-9) & ~exempt).any():
        notices.refuse(
            "shares_do_not_add",
            f"{place(rows, bad)}: the shares of area '{rows['original_area'][bad].iloc[0]}' add up "
            f"to {sums[bad].iloc[0]:g}, and not to {whole:g}. `share` must name the column that "
            "gives the part of each area that lies in the zone.",
        )


class Level(NamedTuple):
    """The names that a level answers to, and its codes."""

    names: Sequence[str]
    codes: Collection[str]

    def is_called(self, name: object) -> bool:
        """Whether `name` is one of its names, in any case."""
        return str(name).casefold() in map(str.casefold, self.names)

    def shared_with(self, codes: Collection[str]) -> int:
        """How many of `codes` it has, whatever their leading zeros."""
        bare = {code.lstrip("0") for code in self.codes}
        return sum(code.lstrip("0") in bare for code in codes)


def level_named(levels: Sequence[Level], name: str, place: str) -> int:
    """The depth of the level that the config names at `place`."""
    first = [
        depth for depth, level in enumerate(levels) if level.names[0].casefold() == name.casefold()
    ]
    matching = first or [depth for depth, level in enumerate(levels) if level.is_called(name)]
    if len(matching) != 1:
        raise InputError(
            f"{place}: '{name}' does not name one level of the crosswalk. "
            f"Its levels are {', '.join(level.names[0] for level in levels)}."
        )
    return matching[0]


def level_of_file(
    levels: Sequence[Level], spec: AreaFileSpec, codes: Collection[str], notices: Notices
) -> int:
    """Find the level of the chain that a file's codes belong to.

    By `keyed_by`; or by a column that bears the name of the level that fits its codes best;
    or else the only level that has any of its codes.
    """
    shared = [level.shared_with(codes) for level in levels]
    best = shared.index(max(shared))
    if spec.keyed_by:
        depth = level_named(levels, spec.keyed_by, f"{spec.path}: keyed_by")
        if shared[depth] < shared[best]:
            notices.warn(
                "keyed_by_doubtful",
                f"{spec.path} is read as keyed by {levels[depth].names[0]}, which has "
                f"{shared[depth]:,} of its codes, but {levels[best].names[0]} has "
                f"{shared[best]:,}. Check `keyed_by`.",
            )
        return depth
    if not any(shared):
        raise InputError(
            f"{spec.path}: its codes, such as {first_few(codes, 3)}, are in no level of the "
            "crosswalk. Check `area`, `area_pattern` and `digits`."
        )
    fitting = [index for index, count in enumerate(shared) if count]
    named = [index for index in fitting if levels[index].is_called(spec.area)]
    if len(named) == 1 and shared[named[0]] == shared[best]:
        fitting = named
    if len(fitting) > 1:
        overlaps = ", ".join(f"{shared[index]:,} in {levels[index].names[0]}" for index in fitting)
        raise InputError(
            f"{spec.path}: several levels of the crosswalk have codes like its {len(codes):,}: "
            f"{overlaps}. Name the right one in its entry, as in `keyed_by: "
            f"{levels[best].names[0]}`."
        )
    notices.note("keyed_by_guessed", f"{spec.path} is keyed by {levels[fitting[0]].names[0]}.")
    return fitting[0]


def level_of_rule(levels: Sequence[Level], key: str, code: str, target: str | None) -> int:
    """The only level that an entry of `areas` can mean. `target` is its new code or its zone."""

    def having(pattern: str) -> list[int]:
        return [
            depth
            for depth, level in enumerate(levels)
            if level.shared_with([pattern]) or fnmatch.filter(level.codes, pattern)
        ]

    depths = having(code)
    if not depths and target is not None:
        depths = [depth - (key == "assign") for depth in having(target) if depth or key != "assign"]
    if len(depths) != 1:
        names = [levels[depth].names[0] for depth in depths]
        has = f"the levels {' and '.join(names)} each have" if depths else "no level has"
        raise InputError(
            f"areas.{key}: {has} a code like '{code}'. Name the level that you mean, as in "
            f"`areas: [{{keyed_by: {(names or levels[0].names)[0]}, {key}: ...}}]`."
        )
    return depths[0]
