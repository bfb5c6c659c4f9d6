"""Random tables of counts with no sum in them, of the kinds that look most as if they had one."""

import numpy as np
import pandas as pd

from printed_tables import Printed

KINDS = ("sorted", "capital", "sparse", "rounded", "withheld", "zipf", "equal")


def codes_of(rng, size, letter):
    """Codes of one level, some of which open others or end in zeros."""
    styles = [
        [str(1 + at) for at in range(size)],
        [f"{letter}{at:03d}" for at in range(size)],
        [f"{letter}{1 + at}" for at in range(size)],
        [str(1000 + at) for at in range(size)],
        [str(1000 + 10 * at) for at in range(size)],
        [f"{1 + at // 17:02d}{1 + 2 * (at % 17):03d}" for at in range(size)],
        [str(code) for code in np.sort(rng.choice(np.arange(10_000, 99_000), size, False))],
        [f"{letter.lower()}{''.join(rng.choice(list('abcdefghij'), 9))}" for _ in range(size)],
    ]
    return styles[rng.integers(len(styles))]


def clean_table(seed):
    """Each of KINDS in turn, with from one sector to hundreds."""
    rng = np.random.default_rng([22, seed])
    kind = KINDS[seed % len(KINDS)]
    areas = int(np.exp(rng.uniform(np.log(8), np.log(600))))
    sectors = int(rng.choice([1, 1, 1, 2, 3, 5, 10, 20, 60, 300]))
    sizes = rng.lognormal(0, rng.uniform(0.5, 1.6), areas)
    sizes = {"zipf": 1 / np.arange(1, areas + 1), "equal": np.ones(areas)}.get(kind, sizes)
    if kind == "capital" or rng.random() < 0.2:  # at times it is due exactly half of all plants
        sizes[0] = sizes[1:].sum() * rng.choice([1, rng.uniform(0.2, 2), rng.uniform(0.9, 1.1)])
    mean = rng.choice([0.05, 0.3, 1]) if kind == "sparse" else rng.choice([3, 20, 200, 3000])
    due = np.outer(sizes, rng.lognormal(0, 1, sectors))
    due *= rng.lognormal(0, rng.choice([0, 0.1, 0.6]), due.shape)
    cells = rng.poisson(due * mean / due.mean())
    cells[:2, 0] += 3  # a study needs two zones with plants
    if kind == "sorted" or rng.random() < 0.4:
        cells = cells[np.argsort(cells.sum(axis=1))[:: rng.choice([-1, -1, 1])]]
        cells = cells[:, np.argsort(-cells.sum(axis=0))]
    cells = (cells + 2) // 5 * 5 if kind == "rounded" else cells
    hidden = (cells > 0) & (cells < 3) & (kind == "withheld")
    table = pd.DataFrame(
        np.where(hidden, "X", cells.astype(str)),
        pd.Index(codes_of(rng, areas, "R"), name="place"),
        pd.Index(codes_of(rng, sectors, "S"), name="trade"),
    )
    rows = table.stack().rename("units")
    rows = rows[rows != "0"] if kind == "sparse" or rng.random() < 0.5 else rows
    spec = {"area": "place", "sector": "trade", "count": "units", "suppressed": "zero"}
    recipe = f"seed {seed}: {kind}, {cells.shape}, {mean} plants a cell"
    return Printed(rows.to_csv(), spec, int(cells[~hidden].sum()), False, recipe)
