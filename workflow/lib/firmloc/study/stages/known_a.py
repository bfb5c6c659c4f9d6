"""Estimate (b, c) where a covariate is the attractiveness itself, as in BGV14 eq. 6."""

import itertools
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from firmloc.data.ingest.covariates import term_of, transform_of
from firmloc.estimators.chi2.errors import multistage_errors
from firmloc.estimators.chi2.multistage import multistage_b
from firmloc.estimators.chi2.settings import Chi2Settings
from firmloc.estimators.simulated_likelihood import (
    NeverVisited,
    TooManyStates,
    grid_interval,
    simulated_likelihood,
)
from firmloc.model.equilibrium import Equilibrium
from firmloc.study.records.data import SectorData
from firmloc.study.records.optional_methods import KnownARecord, KnownARow
from firmloc.study.records.storage import Record
from firmloc.study.stages.sector import as_sector
from firmloc.support.arrays import Floats, Ints
from firmloc.support.errors import InputError
from firmloc.support.flags import flags_of, status_of, with_flags

_UNDO: dict[str, Callable[[Floats], Floats]] = {
    "log": np.exp,
    "log1p": np.expm1,
    "none": np.asarray,
}


def known_a_stage(
    data: SectorData, covariate: Record, grid: Record | None, seed: int, settings: Chi2Settings
) -> KnownARecord:
    """Estimate b and c by the multistage procedure and, given a grid, by simulated likelihood."""
    sector, a = as_sector(data), _attractiveness(data, covariate)
    counts, streams = sector.counts, sector.streams(seed)
    rounds = multistage_b(counts, a, _linear_b(counts, a), settings, streams)
    b, c = rounds.steps[-1]["b"], rounds.steps[-1]["c"]
    errors = multistage_errors(counts, a, b, c, settings.bins, streams)
    rows = [KnownARow(method="multistage", b=b, c=c, status=rounds.status, **errors._asdict())]
    if grid:
        rows += [
            _simulated(counts, a, grid, method, streams.rng(method)) for method in grid["methods"]
        ]
    rows = [with_flags(row, sector.flags) for row in rows]
    return KnownARecord(**sector.header, rows=rows, multistage_path=rounds.steps)


def with_zones_left_out(record: KnownARecord) -> KnownARecord:
    """Leaving out an empty category is exact only in a model that has an effect for it."""
    rows = [
        replace(row, status=status_of(flags_of(row.status, "zones_left_out")))
        for row in record.rows
    ]
    return replace(record, rows=rows)


def _attractiveness(data: SectorData, covariate: Record) -> Floats:
    name = covariate["name"]
    a = _UNDO[transform_of(covariate)](data.covariates[term_of(covariate)])
    if zones := list(itertools.compress(data.zones, a <= 0)):
        raise InputError(
            f"known_a.covariate: {name} is not positive in zone '{zones[0]}', so it cannot be the "
            "attractiveness. Correct it, or name another covariate."
        )
    return a


def _linear_b(counts: Ints, a: Floats) -> float:
    """Roughly the likeliest b at c = 0: a start that does not depend on the covariate's units."""
    total = int(counts.sum())
    grid = a.sum() * np.geomspace(1e-2 / max(total, 1), 10, 100)
    return float(max(grid, key=lambda b: float(Equilibrium(a, total, b).logpmf(counts))))


def _simulated(
    counts: Ints, a: Floats, grid: Record, method: str, rng: np.random.Generator
) -> KnownARow:
    try:
        found = simulated_likelihood(counts, a, grid["b"], grid["c"], method, grid["steps"], rng)
    except TooManyStates:
        return KnownARow(method=method, status="too_many_states")
    except NeverVisited:
        return KnownARow(method=method, status="never_visited")
    status = "grid_edge" if found.on_edge else "ok"
    row = KnownARow(
        method=method, b=found.b, c=found.c, status=status, likelihoods=found.likelihood
    )
    if method == "decimation":  # it gives up on all points but the best
        return row
    b_low, b_high = grid_interval(grid["b"], found.likelihood)
    c_low, c_high = grid_interval(grid["c"], found.likelihood.T)
    return replace(row, b_low=b_low, b_high=b_high, c_low=c_low, c_high=c_high)
