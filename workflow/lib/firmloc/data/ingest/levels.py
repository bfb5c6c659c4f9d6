"""Which level of a chain of crosswalks a file, or an entry of `areas`, is keyed by."""

import fnmatch
from collections.abc import Collection, Sequence
from typing import NamedTuple

from firmloc.io.notices import Remarks
from firmloc.io.tables import Spec
from firmloc.support.errors import InputError
from firmloc.support.text import some


class Level(NamedTuple):
    """The names that a level answers to, and its codes."""

    names: Sequence[str]
    codes: Collection[str]

    def is_called(self, name: object) -> bool:
        """Whether `name` is one of its names, in any case."""
        return str(name).casefold() in map(str.casefold, self.names)

    def shared_with(self, codes: Collection[str]) -> int:
        """How many of `codes` it has, whatever their leading zeros."""
        own = {code.lstrip("0") for code in self.codes}
        return sum(code.lstrip("0") in own for code in codes)


def level_named(levels: Sequence[Level], name: str, place: str) -> int:
    """The depth of the level that the config names at `place`."""
    first = [at for at, level in enumerate(levels) if level.names[0].casefold() == name.casefold()]
    found = first or [at for at, level in enumerate(levels) if level.is_called(name)]
    if len(found) != 1:
        raise InputError(
            f"{place}: '{name}' does not name one level of the crosswalk. "
            f"Its levels are {', '.join(level.names[0] for level in levels)}."
        )
    return found[0]


def level_of_file(
    levels: Sequence[Level], spec: Spec, codes: Collection[str], remarks: Remarks
) -> int:
    """By `keyed_by`; or by a column that bears the name of the level that fits its codes best;
    or else the only level that has any of its codes."""
    shared = [level.shared_with(codes) for level in levels]
    best = shared.index(max(shared))
    if "keyed_by" in spec:
        depth = level_named(levels, spec["keyed_by"], f"{spec['path']}: keyed_by")
        if shared[depth] < shared[best]:
            remarks.warnings.append(
                f"{spec['path']} is read as keyed by {levels[depth].names[0]}, which has "
                f"{shared[depth]:,} of its codes, but {levels[best].names[0]} has "
                f"{shared[best]:,}. Check `keyed_by`."
            )
        return depth
    if not any(shared):
        raise InputError(
            f"{spec['path']}: its codes, such as {some(codes, 3)}, are in no level of the "
            "crosswalk. Check `area`, `area_pattern` and `digits`."
        )
    fitting = [at for at, count in enumerate(shared) if count]
    named = [at for at in fitting if levels[at].is_called(spec.get("area"))]
    if len(named) == 1 and shared[named[0]] == shared[best]:
        fitting = named
    if len(fitting) > 1:
        found = ", ".join(f"{shared[at]:,} in {levels[at].names[0]}" for at in fitting)
        raise InputError(
            f"{spec['path']}: several levels of the crosswalk have codes like its {len(codes):,}: "
            f"{found}. Name the right one in its entry, as in `keyed_by: {levels[best].names[0]}`."
        )
    remarks.notes.append(f"{spec['path']} is keyed by {levels[fitting[0]].names[0]}.")
    return fitting[0]


def level_of_rule(levels: Sequence[Level], key: str, code: str, target: str | None) -> int:
    """The only level that an entry of `areas` can mean. `target` is its new code or its zone."""

    def having(pattern: str) -> list[int]:
        return [
            at
            for at, level in enumerate(levels)
            if level.shared_with([pattern]) or fnmatch.filter(level.codes, pattern)
        ]

    found = having(code)
    if not found and target is not None:
        found = [at - (key == "assign") for at in having(target) if at or key != "assign"]
    if len(found) != 1:
        names = [levels[at].names[0] for at in found]
        has = f"the levels {' and '.join(names)} each have" if found else "no level has"
        raise InputError(
            f"areas.{key}: {has} a code like '{code}'. Name the level that you mean, as in "
            f"`areas: [{{keyed_by: {(names or levels[0].names)[0]}, {key}: ...}}]`."
        )
    return found[0]
