"""Random tables of counts, clean and as a statistical office might print them."""

import csv
import io
from typing import NamedTuple

import numpy as np

SYLLABLES = ["ka", "lo", "mi", "ren", "sto", "va", "dur", "ph", "el", "zan", "bo", "ti"]
TITLES = [["Table 7: local units by area"], [], ["Year:", "2021"], ["Invented Office", ""]]
FOOTERS = [
    ["__________"],
    ["Source: Invented Office, 2021"],
    ["Figures for the smallest areas are provisional,\nand will be revised next year."],
    ["Notes"],
    [],
    ["(1) Includes some branches that have closed since."],
]
LEGEND = [["Legend"], ["Symbol", "Meaning"], ["X", "Withheld value"], ["-", "Exact zero"]]


class Printed(NamedTuple):
    text: str
    spec: dict
    plants: int  # of the clean table
    has_sums: bool
    recipe: str


def dimension(rng, leaves, style, subtotals, total, letter):
    """Each row's name and the leaves that it holds, in the order of printing."""
    cuts = np.sort(rng.choice(np.arange(2, leaves - 1, 2), rng.integers(1, leaves // 3), False))
    groups = np.split(np.arange(leaves), cuts)
    taken = set()

    def name(group, leaf):
        word = "".join(rng.choice(SYLLABLES, 4)).title()
        while word in taken:
            word += "a"
        taken.add(word)
        digits = "" if group is None else f"{10 + group}" + ("" if leaf is None else f"{leaf + 10}")
        return {
            "digits": digits or "99999",
            "letters": letter + digits,
            "zeros": digits.ljust(4, "0"),
            "padding": digits.ljust(5, "-"),
            "labels": f"{digits} {word}".strip(),
            "unrelated": str(1000 + 37 * len(taken) * 7919 % 8999),
            "names": word,
        }[style]

    parts = [[(name(g, i), [leaf]) for i, leaf in enumerate(own)] for g, own in enumerate(groups)]
    wholes = [[(name(g, None), list(own))] if subtotals else [] for g, own in enumerate(groups)]
    order = rng.choice(["above", "below", "apart", "shuffled"], p=[0.4, 0.3, 0.2, 0.1])
    blocks = {
        "above": [w + p for w, p in zip(wholes, parts, strict=True)],
        "below": [p + w for w, p in zip(wholes, parts, strict=True)],
    }.get(order, parts + wholes)
    rows = [row for block in blocks for row in block]
    if order == "shuffled":
        rows = [rows[at] for at in rng.permutation(len(rows))]
    if total:
        rows.insert(rng.choice([0, len(rows)]), (name(None, None), list(range(leaves))))
    return rows, f"{style} {order} subtotals={subtotals} total={total}"


def printed(seed, sums=True):
    rng = np.random.default_rng(seed)
    shape = rng.integers(8, 40), rng.integers(6, 14)
    sizes = np.outer(*(rng.lognormal(0, 0.8, n) for n in shape)) * rng.choice([8, 60, 900])
    clean = rng.poisson(sizes * rng.lognormal(0, rng.choice([0, 0.5]), shape))
    styles = ["digits", "letters", "zeros", "padding", "labels", "unrelated", "names"]
    (areas, told_areas), (sectors, told_sectors) = (
        dimension(rng, n, rng.choice(styles), *(sums & (rng.random(2) < 0.3)), letter)
        for n, letter in zip(shape, "RS", strict=True)
    )
    cells = np.array([[clean[np.ix_(a, s)].sum() for _, s in sectors] for _, a in areas])
    noise = rng.choice(["exact", "rounded", "withheld"])
    cells = (cells + 2) // 5 * 5 if noise == "rounded" else cells
    hidden = (cells < 3) & (cells > 0) & (noise == "withheld")
    leaves = np.outer(*([len(own) == 1 for _, own in rows] for rows in (areas, sectors)))
    texts = np.where(hidden, "X", cells.astype(str)).tolist()
    spec = {"area": "place", "suppressed": "zero"}
    if rng.random() < 0.5:
        spec["wide"] = "*"
        rows = [["place", *(name for name, _ in sectors)]]
        rows += [[area, *own] for (area, _), own in zip(areas, texts, strict=True)]
    else:
        spec |= {"sector": "trade", "count": "units"}
        rows = [["place", "trade", "units"]]
        for (area, _), own in zip(areas, texts, strict=True):
            rows += [[area, s, n] for (s, _), n in zip(sectors, own, strict=True) if n != "0"]
    footer = [FOOTERS[at] for at in rng.permutation(len(FOOTERS))[: rng.integers(4)]]
    rows = TITLES[: rng.integers(5)] + rows + footer + (LEGEND if rng.random() < 0.2 else [])
    stream = io.StringIO()
    csv.writer(stream, delimiter=rng.choice(list(",;\t")), quoting=int(rng.integers(2))).writerows(
        rows
    )
    recipe = f"{clean.shape}, {noise}; areas: {told_areas}; sectors: {told_sectors}"
    return Printed(
        stream.getvalue(), spec, int(cells[leaves & ~hidden].sum()), not leaves.all(), recipe
    )
