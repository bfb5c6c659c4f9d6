"""Rows that hold more than the sector for which `level` or `groups` takes them."""

import re
from collections.abc import Collection

from firmloc.data.ingest.grouping import Recipes, Tree, stems
from firmloc.data.ingest.labelled import is_total
from firmloc.io.notices import Notices
from firmloc.io.tables import Spec
from firmloc.support.text import some

_COMBINED = re.compile(r"([A-Z])\d\d[-_][A-Z]?(\d\d)")  # as Eurostat's C31_C32 and C10-12
_SEVERAL = re.compile(
    r"[A-Z]\d*[-_]"
)  # those, and B-E: none is a part of the code that it opens on


def warn_of_wider_rows(
    recipes: Recipes, excluded: Collection[str], spec: Spec, notices: Notices
) -> None:
    """`recipes` are those of the study's sectors, and `excluded` the codes of `exclude_sectors`."""
    if "level" not in spec and "groups" not in spec:
        return
    used = {code: sector for sector, own in recipes.items() for code, n in own.items() if n > 0}
    for code, sector in used.items():
        if combined := _COMBINED.fullmatch(code):
            given = spec.get("groups", {}).get(sector, [sector])
            prefixes = tuple(stem for prefix in given for stem in stems(prefix))
            if code not in given and not "".join(combined.groups()).startswith(prefixes):
                notices.warnings.append(
                    f"{spec['path']}: the sector '{sector}' holds all of the row '{code}', which "
                    "cannot be divided. If that is meant, name the whole code in `groups`."
                )
    tree = Tree(used)
    parts = [code for code in excluded if not is_total(code) and not _SEVERAL.match(code)]
    kept = [code for code in parts if tree.above(code)]
    if kept and not spec.get("one_row_per_plant"):  # no row of a register holds another
        notices.warnings.append(
            f"{spec['path']}: `exclude_sectors` left out the rows of {some(kept)}, but wider rows "
            f"such as '{tree.above(kept[0])}' still hold their plants. To take them out, make "
            "them a sector in `groups`, and choose the others with `sectors`."
        )
