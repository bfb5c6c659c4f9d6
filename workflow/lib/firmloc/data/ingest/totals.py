"""The sectors of a file, against its own rows of totals."""

import math

import numpy as np
import pandas as pd

from firmloc.data.ingest.grouping import Recipes, Tree, too_short
from firmloc.data.ingest.overlaps import is_register, report_double_count
from firmloc.data.ingest.presets import TOTAL
from firmloc.data.rounding import common_step
from firmloc.io.columns import distinct, holds, place, texts_of
from firmloc.io.notices import Notices
from firmloc.io.tables import Spec
from firmloc.support.errors import RECIPES
from firmloc.support.text import some

NEGLIGIBLE = 0.001  # of all plants
_ROUNDED_UP = 1.02  # QCEW's six-digit annual means, each rounded, exceed their totals by 0.4%
_SMALL_CELL = 3  # plants in a cell that is withheld for being small


def share_missing(cells: pd.DataFrame, counted: set[str]) -> float | None:
    """Of the plants in the rows of totals, the share that the `counted` codes do not hold."""
    totals = cells[holds(cells["sector"], TOTAL.__eq__) & cells["plants"].notna()]
    if not totals["plants"].sum():
        return None
    parts = holds(cells["sector"], counted.__contains__) & cells["area"].isin(totals["area"])
    return float(1 - cells["plants"][parts].sum() / totals["plants"].sum())


def check_against_totals(
    cells: pd.DataFrame, kept: np.ndarray, recipes: Recipes, spec: Spec, notices: Notices
) -> None:
    """The sectors of an area cannot have more plants than its total, but for rounding."""
    is_total = holds(cells["sector"], TOTAL.__eq__) & kept & cells["plants"].notna().to_numpy()
    if not is_total.any():
        return
    net = pd.Series(0.0, texts_of(cells["sector"]))
    for recipe in recipes.values():
        net[list(recipe)] += list(recipe.values())
    signs, plants = net.to_numpy()[cells["sector"].cat.codes], cells["plants"].fillna(0).to_numpy()
    area = cells["area"].cat.codes.to_numpy()
    has_total = np.bincount(area, is_total) > 0
    total, summed, terms = (
        np.bincount(area, values) * has_total
        for values in (plants * is_total, plants * signs, np.abs(signs))
    )
    # Four standard deviations of the error that rounding each cell makes, or its very most.
    rounding = np.minimum(1.2 * np.sqrt(terms + 1), (terms + 1) / 2) * min(common_step(plants), 10)
    beyond = summed - total - rounding
    # A preset finds totals that the user never vouched for, so one small area stops no study.
    certain = (beyond > 0.1 * total) & ("total" in spec)
    if beyond.clip(0).sum() > 5 * NEGLIGIBLE * total.sum():
        certain = beyond > 0
    if (beyond > NEGLIGIBLE * total).any() or summed.sum() > _ROUNDED_UP * total.sum():
        worst = np.argmax(summed - total)
        report_double_count(
            f"{place(cells, is_total & (area == worst))}: the sectors of area "
            f"'{cells['area'].cat.categories[worst]}' add up to {summed[worst]:,.0f} plants, which "
            f"exceeds its total of {total[worst]:,.0f}. Over all areas they have "
            f"{summed.sum():,.0f} against {total.sum():,.0f}. Unless rounding explains it, some "
            "codes hold others.",
            bool(certain.any()),
            spec,
            notices,
        )


def check_wider_codes(
    cells: pd.DataFrame, kept: np.ndarray, codes: set[str], notices: Notices
) -> None:
    """A code's row stands for those below it, whose plants are lost if it does not hold them."""
    names, tree = cells["sector"].cat.categories, Tree(distinct(cells["sector"]))

    def counted_as(code: str | None) -> str | None:
        while code is not None and code not in codes:
            code = tree.parent.get(code)
        return code

    own = cells["sector"].cat.codes.to_numpy()
    total = names.get_indexer([counted_as(code) or "" for code in names])[own]
    area = cells["area"].cat.codes.to_numpy().astype(np.int64) * len(names)
    lost = kept & (total >= 0) & (total != own) & (cells["plants"] > 0).to_numpy()
    lost[lost] = ~pd.Index((area + total)[lost]).isin((area + own)[total == own])
    if lost.any():
        notices.problems.append(
            f"{place(cells, lost)}: the area has plants in '{names[own[lost][0]]}' but no row for "
            f"'{names[total[lost][0]]}', which is taken as their total. Add that row. {RECIPES}"
        )
        return
    plants = cells["plants"][kept].groupby(cells["sector"][kept], observed=False).sum().to_dict()
    below = dict.fromkeys(codes, 0.0)
    for code, parent in tree.parent.items():
        if parent in below and not {"-", "_"} & set(code[len(parent) :]):  # B-E is no part of B
            below[parent] += plants[code]
    # Rounding each of many small cells can lift their sum well above the whole.
    if smaller := [code for code in codes if below[code] > 1.25 * plants[code] + 2]:
        notices.warnings.append(
            f"{cells['file'].iloc[0]}: {some(smaller)} was taken as the total of the codes below "
            f"it, but has fewer plants than they have. {RECIPES}"
        )


def warn_of_short_codes(
    cells: pd.DataFrame, recipes: Recipes, spec: Spec, notices: Notices
) -> None:
    """A code too short for `level` is taken for a total. Warn of the plants that only it holds."""
    plants = cells.groupby("sector", observed=True)["plants"].sum().to_dict()
    tree, short = Tree(set(plants) - {TOTAL}), too_short(plants, recipes, spec["level"])
    lost, leaves = {code: plants[code] for code in short}, set(short) - set(tree.parent.values())
    if not is_register(spec):
        step = common_step(cells["plants"].to_numpy(), sure=True)
        gaps = cells["plants"].isna().groupby(cells["sector"], observed=True).sum().to_dict()
        rows = cells["sector"].value_counts().to_dict()
        numbered = [code for code in tree.highest() if code[0].isdigit()]
        sections = [code for code in short if code.isalpha() and len(code) == 1 and numbered]
        below: dict[str, list[str]] = {code: [] for code in short if code not in sections}
        for code, parent in tree.parent.items():
            below.get(parent or "", []).append(code)
        if sections:  # their codes do not show which divisions they hold
            lost = {code: n for code, n in lost.items() if code not in sections}
            lost[name := "-".join(sections)] = sum(plants[code] for code in sections)
            below[name] = numbered
        for code, parts in ((code, parts) for code, parts in below.items() if parts):
            held, size = sum(plants[part] for part in parts), lost[code]
            noise = 1.2 * step * math.sqrt(sum(rows[part] for part in parts)) * (step > 1)
            noise += _ROUNDED_UP * size - size + _SMALL_CELL * sum(gaps[part] for part in parts)
            is_no_total = held > 1.25 * size + noise and code in plants
            lost[code] = size if is_no_total else (size - held) * (size - held > noise)
    for has_parts, which in (
        (False, "have none below them"),
        (True, "are no totals of those below"),
    ):
        own = {code: n for code, n in lost.items() if n > 0 and (code not in leaves) == has_parts}
        if own:
            notices.doubt(
                f"{spec['path']}: the codes {some(own)} are too short for `level`, and {which}. "
                f"So {sum(own.values()):,.0f} of their plants are in no sector. Lower `level`, or "
                "give them a sector in `groups`."
            )
