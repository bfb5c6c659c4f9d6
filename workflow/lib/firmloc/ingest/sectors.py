"""From the codes in a file to a study's sectors, with no plant counted twice.

A code stands for the row that bears it or, failing one, for the highest rows below it. A sector
is the sum of its codes, less the codes inside them that other sectors claim.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

import pandas as pd

from firmloc.ingest.codes import bare_codes, clean_codes, is_name, split_label, trimmed
from firmloc.ingest.presets import NAICS_RANGES, TOTAL
from firmloc.ingest.spec import CountsSpec
from firmloc.io.columns import distinct, recode, rows_where
from firmloc.io.notices import Notices, Proposal
from firmloc.io.tables import matches, respelt, unmatched_patterns
from firmloc.support.errors import InputError
from firmloc.support.text import counted, first_few

Recipes = dict[str, dict[str, int]]  # by sector: the codes to add (1) and to take away (-1)
EVERYTHING = "*"
# Eurostat's C31_C32, C10-12 and B-E: none is a part of the code that it opens on.
COMBINED = re.compile(r"(?P<section>[A-Z])(?:\d\d[-_][A-Z]?(?P<last>\d\d)$|\d*[-_])")


def stems(code: str) -> list[str]:
    """The prefixes that a code covers: 31, 32 and 33 for the range 31-33."""
    ends = re.fullmatch(r"(\d{1,4})-(\d{1,4})", code)
    if ends and len(ends[1]) == len(ends[2]) and ends[1] < ends[2]:
        return [str(n).zfill(len(ends[1])) for n in range(int(ends[1]), int(ends[2]) + 1)]
    return [""] if code == EVERYTHING else [code]


def code_length(code: str) -> int:
    """The letters and digits of a code, as `level` counts them. A range has those of one end."""
    return sum(map(str.isalnum, code.partition("-")[0]))


def net_recipe(recipes: Iterable[Mapping[str, int]]) -> Counter[str]:
    """How often each code counts, over all these sectors."""
    net = Counter[str]()
    for recipe in recipes:
        net.update(recipe)
    return net


class Tree:
    """Sector codes, each under the nearest code that holds it."""

    def __init__(self, codes: Iterable[str]) -> None:
        self.codes = sorted(codes)
        self._owner = {stem: code for code in self.codes for stem in stems(code)}
        self._owner |= {
            stem: code for code in self.codes if len(stems(code)) > 1 for stem in stems(code)
        }
        self.parent = {code: self.above(code) for code in self.codes}

    def highest(self) -> list[str]:
        """The codes that lie in no other. Sections are left out if there are divisions."""
        tops = [code for code in self.codes if not self.parent[code] and code != TOTAL]
        numbered = any(code[0].isdigit() for code in tops)
        return [code for code in tops if not (numbered and _is_section(code))]

    def above(self, code: str) -> str | None:
        """The nearest other code of the tree that holds this one."""
        stem = stems(code)[0]
        owners = (self._owner.get(stem[:length]) for length in range(len(stem), -1, -1))
        return next(
            (owner for owner in owners if owner and owner != code and _holds(owner, code)), None
        )

    def cover(self, prefix: str, has_totals: bool = True) -> list[str]:
        """The codes whose rows together hold the plants under a prefix."""
        if not has_totals:
            return [code for code in self.codes if _holds(prefix, code)]
        if prefix in self.parent:
            return [prefix]
        opening = tuple(stems(prefix))
        near = (code for code in self.codes if code.startswith(opening) or "-" in code)
        inside = {code for code in near if _holds(prefix, code)}
        return sorted(code for code in inside if self.parent[code] not in inside)


def recipes_of(codes: Iterable[str], spec: CountsSpec, notices: Notices) -> Recipes:
    """The sectors that `level` and `groups` make of the file's codes."""
    tree = Tree(set(codes) - {TOTAL})
    if not spec.regroups:
        if spec.preset:
            _refuse_levels(tree, spec)
        return {code: {code: 1} for code in tree.codes}
    claims = dict(_claims(spec))
    named = Tree(claims)
    for prefix in _at_level(tree, spec, notices):
        if prefix not in claims and named.above(prefix) in (None, EVERYTHING):
            if prefix in (spec.groups or {}):
                raise InputError(
                    f"counts.groups: '{prefix}' is also a sector of `level`. Rename it."
                )
            claims[prefix] = prefix
    claimed = Tree(claims)
    recipes: dict[str, Counter[str]] = {sector: Counter() for sector in claims.values()}
    for prefix, sector in claims.items():
        if not (cover := tree.cover(prefix, not spec.one_row_per_plant)):
            notices.warn(
                "prefix_idle", f"{spec.path}: no code starts with '{prefix}' (for {sector})."
            )
        recipes[sector].update(cover)
        if outer := claimed.parent[prefix]:
            recipes[claims[outer]].subtract(cover)
    return {
        sector: {code: n for code, n in recipe.items() if n} for sector, recipe in recipes.items()
    }


def too_short(codes: Iterable[str], recipes: Recipes, level: int) -> list[str]:
    """The codes that have fewer characters than `level`, and are in no sector."""
    used = {code for recipe in recipes.values() for code in recipe} | {TOTAL}
    return [code for code in codes if code not in used and not _head(code, level)]


def _holds(outer: str, inner: str) -> bool:
    prefixes = tuple(stems(outer))
    return all(stem.startswith(prefixes) for stem in stems(inner))


def _claims(spec: CountsSpec) -> Iterator[tuple[str, str]]:
    seen: dict[str, str] = {}
    for sector, prefixes in (spec.groups or {}).items():
        for prefix in prefixes:
            if seen.setdefault(prefix, sector) != sector:
                raise InputError(
                    f"counts.groups: '{prefix}' is in {seen[prefix]} and {sector}. Keep one."
                )
            yield prefix, sector


def _at_level(tree: Tree, spec: CountsSpec, notices: Notices) -> list[str]:
    if not spec.level:
        return []
    level = spec.level
    ranges = {s: code for code in tree.codes if len(stems(code)) > 1 for s in stems(code)}
    # Sections are letters, and hold divisions whose codes do not show it.
    mixed = any(code[0].isdigit() for code in tree.codes) and any(map(_is_section, tree.codes))
    codes = [code for code in tree.codes if not mixed or _is_section(code) == (level == 1)]
    if tree.codes and all(map(is_name, tree.codes)):
        raise InputError(
            f"{spec.path}: `level` needs codes, but the sectors are names, such as "
            f"'{tree.codes[0]}'. Remove it, or pick the code from each name with `sector_pattern`."
        )
    heads = {_head(stem, level) for code in codes for stem in stems(code)} - {""}
    if not heads:
        raise InputError(f"{spec.path} has no codes of {level} characters. Lower `level`.")
    for code in codes:
        # NACE's divisions C10, C11 and C13 have no common code C1.
        cut = re.match(r"([A-Za-z]+\W?)(\d\d+)", code)
        if (
            cut
            and _head(code, level) == cut[1] + cut[2][0]
            and _head(code, level) not in tree.parent
        ):
            raise InputError(
                f"{spec.path}: `level: {level}` would cut '{code}' to '{_head(code, level)}', "
                f"since it counts letters too. Set `level: {level + 1}` for two digits or, if such "
                "sectors are meant, list them in `groups`."
            )
    if len(heads) == 1 < len(codes) and (head := min(heads)).isalpha() and len(head) > 1:
        notices.warn(
            "one_sector",
            f"{spec.path}: `level` makes one sector, '{head}', of all the codes. If that is "
            "only a prefix, pick the code after it with `sector_pattern`.",
        )
    return sorted({ranges.get(head, head) for head in heads})


def _is_section(code: str) -> bool:
    return len(code) == 1 and code.isalpha()


def _head(code: str, level: int) -> str:
    """The first `level` letters and digits, with their dots. Empty if there are fewer."""
    if is_name(code):
        return code
    match = re.match(rf"(\W*\w){{{level}}}", code)
    return match[0] if match else ""


def _refuse_levels(tree: Tree, spec: CountsSpec) -> None:
    nested = [code for code in tree.codes if tree.parent[code] and code[0].isdigit()]
    if nested or 0 < sum(map(_is_section, tree.codes)) < len(tree.codes):
        example = f" ('{nested[0]}' lies in '{tree.parent[nested[0]]}')" if nested else ""
        raise InputError(
            f"{spec.path}: the codes are of several levels{example}, which would count plants "
            "twice. Set `level` or `groups`."
        )


def with_sector(
    table: pd.DataFrame, spec: CountsSpec, notices: Notices
) -> tuple[pd.DataFrame, list[str]]:
    """Clean `sector`, and mark the rows of totals. `written_sector` keeps the file's spelling.

    Return the table, and the codes that `exclude_sectors` took out of it.
    """
    cleaned = clean_codes(table, "sector", "sector")
    codes = trimmed(cleaned, spec.sector_pattern, f"{spec.path}: `sector_pattern`")
    if spec.sector_digits:
        codes = recode(codes, partial(_with_zeros, spec.sector_digits))
    table, excluded = table.assign(written_sector=cleaned, sector=codes), []
    if spec.total is not None:
        table = _with_totals(table, spec, notices)
    if spec.exclude_sectors is not None:
        about = f"{spec.path}: `exclude_sectors`"
        patterns, _ = respelt(spec.exclude_sectors, codes, table["file"], about, notices)
        if spec.sector_pattern is not None:  # the config may give the code before it is trimmed
            untrimmed = unmatched_patterns(patterns, distinct(codes))
            patterns = [pattern for pattern in patterns if pattern not in untrimmed]
            patterns += respelt(untrimmed, cleaned, table["file"], about, notices)[0]
        if idle := unmatched_patterns(patterns, [*distinct(cleaned), *distinct(codes)]):
            notices.warn("exclude_idle", f"{about} {first_few(idle)} matches none.")
        left_out = rows_where(cleaned, partial(matches, patterns)) | rows_where(
            codes, partial(matches, patterns)
        )
        notices.note("sectors_excluded", f"{about} left out {counted(left_out.sum(), 'cell')}.")
        table = table[~left_out].reset_index(drop=True)
        excluded = list(bare_sectors(distinct(codes[left_out])).values())
    if not spec.regroups:
        return table, excluded
    bare = bare_sectors(distinct(table["sector"]))
    if "label" not in table and any(split_label(code)[1] for code in bare):
        table["label"] = recode(table["sector"], lambda code: split_label(code)[1])
    return table.assign(sector=recode(table["sector"], lambda code: bare.get(code, code))), excluded


def bare_sectors(codes: Sequence[str]) -> dict[str, str]:
    """Strip labels and padding from codes. County Business Patterns writes 31-33 as 31----."""
    bare = bare_codes(codes)
    heads, present = {code[:2] for code in bare.values()}, set(bare.values())
    for first, whole in NAICS_RANGES.items():
        rest = {str(n) for n in range(int(first) + 1, int(whole[-2:]) + 1)}
        if f"{first}----" in bare and rest & heads and not rest & present:
            bare[f"{first}----"] = whole
    return bare | {code: TOTAL for code in codes if re.fullmatch("-{4,}", code)}


def with_bare_groups(spec: CountsSpec, cells: pd.DataFrame) -> CountsSpec:
    """Respell `groups`, which may name a code as the file spells it."""
    if spec.groups is None:
        return spec
    pairs = cells[["written_sector", "sector"]].drop_duplicates()
    bare = dict(zip(pairs["written_sector"], pairs["sector"], strict=True))

    def prefixes(given: str) -> list[str]:
        if any(code.startswith(given) for code in bare.values()):
            return [given]
        return sorted(code for spelt, code in bare.items() if spelt.startswith(given)) or [given]

    groups = {
        name: [p for one in spelt for p in prefixes(one)] for name, spelt in spec.groups.items()
    }
    return replace(spec, groups=groups)


def refuse_sic_levels(codes: Sequence[str], spec: CountsSpec, notices: Notices) -> None:
    """Refuse to take SIC codes by their digits.

    In the SIC years 15-- is a division that holds 1500, 1600 and 1700, and 1500 holds 1510.
    """
    divisions = [code for code in codes if re.fullmatch(r"\d\d--", code)]
    if not (divisions or "----" in codes) or any(len(code) != 4 for code in codes):
        return
    major = {code[:2] for code in codes if re.fullmatch(r"\d\d00", code)}
    finer = [code for code in codes if code[:2] in major and code[2:] not in ("00", "--")]
    if finer or (divisions and major):
        notices.add([Proposal(where={spec.sector or "sic": ["----", "??00"]})])
        raise InputError(
            f"{spec.path} has SIC codes of several levels, which do not nest by their digits. "
            "Only the major groups, whose codes end in 00, hold each plant once."
        )


def _with_zeros(digits: int, code: str) -> str:
    if dotted := re.fullmatch(r"([0-9]{1,2})\.([0-9]+)", code):
        return f"{dotted[1].zfill(2)}.{dotted[2].ljust(digits - 2, '0')}"
    return code.zfill(digits) if code.isdigit() else code


def _with_totals(table: pd.DataFrame, spec: CountsSpec, notices: Notices) -> pd.DataFrame:
    total = spec.total
    pairs = table[["written_sector", "sector"]].drop_duplicates().to_numpy().tolist()
    totals = {code for spelt, code in pairs if total in (spelt, code)}
    totals = totals or {code for spelt, code in pairs if total in split_label(spelt)}
    if not totals and not (spec.preset and any(code == TOTAL for _, code in pairs)):
        notices.warn(
            "total_idle",
            f"{spec.path}: `total` is '{total}', which matches no sector. "
            f"The file has {first_few(spelt for spelt, _ in pairs)}.",
        )
    return table.assign(sector=recode(table["sector"], lambda c: TOTAL if c in totals else c))
