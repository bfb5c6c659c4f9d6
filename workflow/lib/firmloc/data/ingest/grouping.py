"""From the codes in a file to a study's sectors, with no plant counted twice.

A code stands for the row that bears it or, failing one, for the highest rows below it. A sector
is the sum of its codes, less the codes inside them that other sectors claim.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator

from firmloc.data.ingest.labelled import is_name
from firmloc.data.ingest.presets import TOTAL
from firmloc.io.notices import Notices
from firmloc.io.tables import Spec
from firmloc.support.errors import InputError

Recipes = dict[str, dict[str, int]]  # by sector: the codes to add (1) and to take away (-1)
EVERYTHING = "*"


def stems(code: str) -> list[str]:
    """The prefixes that a code covers: 31, 32 and 33 for the range 31-33."""
    ends = re.fullmatch(r"(\d{1,4})-(\d{1,4})", code)
    if ends and len(ends[1]) == len(ends[2]) and ends[1] < ends[2]:
        return [str(n).zfill(len(ends[1])) for n in range(int(ends[1]), int(ends[2]) + 1)]
    return [""] if code == EVERYTHING else [code]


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


def recipes_of(codes: Iterable[str], spec: Spec, notices: Notices) -> Recipes:
    """The sectors that `level` and `groups` make of the file's codes."""
    tree = Tree(set(codes) - {TOTAL})
    if "level" not in spec and "groups" not in spec:
        if "preset" in spec:
            _refuse_levels(tree, spec)
        return {code: {code: 1} for code in tree.codes}
    claims = dict(_claims(spec))
    named = Tree(claims)
    for prefix in _at_level(tree, spec, notices):
        if prefix not in claims and named.above(prefix) in (None, EVERYTHING):
            if prefix in spec.get("groups", {}):
                raise InputError(
                    f"counts.groups: '{prefix}' is also a sector of `level`. Rename it."
                )
            claims[prefix] = prefix
    claimed = Tree(claims)
    recipes: dict[str, Counter[str]] = {sector: Counter() for sector in claims.values()}
    for prefix, sector in claims.items():
        if not (cover := tree.cover(prefix, not spec.get("one_row_per_plant"))):
            notices.warnings.append(
                f"{spec['path']}: no code starts with '{prefix}' (for {sector})."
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


def _claims(spec: Spec) -> Iterator[tuple[str, str]]:
    seen: dict[str, str] = {}
    for sector, prefixes in spec.get("groups", {}).items():
        for prefix in prefixes:
            if seen.setdefault(prefix, sector) != sector:
                raise InputError(
                    f"counts.groups: '{prefix}' is in {seen[prefix]} and {sector}. Keep one."
                )
            yield prefix, sector


def _at_level(tree: Tree, spec: Spec, notices: Notices) -> list[str]:
    if "level" not in spec:
        return []
    level = spec["level"]
    ranges = {s: code for code in tree.codes if len(stems(code)) > 1 for s in stems(code)}
    # Sections are letters, and hold divisions whose codes do not show it.
    mixed = any(code[0].isdigit() for code in tree.codes) and any(map(_is_section, tree.codes))
    codes = [code for code in tree.codes if not mixed or _is_section(code) == (level == 1)]
    if tree.codes and all(map(is_name, tree.codes)):
        raise InputError(
            f"{spec['path']}: `level` needs codes, but the sectors are names, such as "
            f"'{tree.codes[0]}'. Remove it, or pick the code from each name with `sector_pattern`."
        )
    heads = {_head(stem, level) for code in codes for stem in stems(code)} - {""}
    if not heads:
        raise InputError(f"{spec['path']} has no codes of {level} characters. Lower `level`.")
    for code in codes:
        # NACE's divisions C10, C11 and C13 have no common code C1.
        cut = re.match(r"([A-Za-z]+\W?)(\d\d+)", code)
        if (
            cut
            and _head(code, level) == cut[1] + cut[2][0]
            and _head(code, level) not in tree.parent
        ):
            raise InputError(
                f"{spec['path']}: `level: {level}` would cut '{code}' to '{_head(code, level)}', "
                f"since it counts letters too. Set `level: {level + 1}` for two digits or, if such "
                "sectors are meant, list them in `groups`."
            )
    if len(heads) == 1 < len(codes) and (head := min(heads)).isalpha() and len(head) > 1:
        notices.warnings.append(
            f"{spec['path']}: `level` makes one sector, '{head}', of all the codes. If that is "
            "only a prefix, pick the code after it with `sector_pattern`."
        )
    return sorted({ranges.get(head, head) for head in heads})


def _is_section(code: str) -> bool:
    return len(code) == 1 and code.isalpha()


def _head(code: str, level: int) -> str:
    """The first `level` letters and digits, with their dots. Empty if there are fewer."""
    if is_name(code):
        return code
    found = re.match(rf"(\W*\w){{{level}}}", code)
    return found[0] if found else ""


def _refuse_levels(tree: Tree, spec: Spec) -> None:
    nested = [code for code in tree.codes if tree.parent[code] and code[0].isdigit()]
    if nested or 0 < sum(map(_is_section, tree.codes)) < len(tree.codes):
        example = f" ('{nested[0]}' lies in '{tree.parent[nested[0]]}')" if nested else ""
        raise InputError(
            f"{spec['path']}: the codes are of several levels{example}, which would count plants "
            "twice. Set `level` or `groups`."
        )
