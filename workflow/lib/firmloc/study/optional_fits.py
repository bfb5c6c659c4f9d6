"""The stages that run on request: ergodicity, a known attractiveness, χ² choices and sorting."""

import itertools
import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from firmloc.estimators.chi2.estimator import estimate_chi2
from firmloc.estimators.chi2.multistage import multistage_b, multistage_errors
from firmloc.estimators.estimates import Chi2Estimates, Chi2Settings
from firmloc.estimators.simulated_likelihood import (
    NeverVisited,
    TooManyStates,
    grid_interval,
    simulated_likelihood,
)
from firmloc.estimators.sorting.fit import fit_sorting
from firmloc.inference.ergodicity import check_ergodicity
from firmloc.ingest.spec import CovariateSpec
from firmloc.io.storage import Record
from firmloc.model.equilibrium import Equilibrium
from firmloc.study.fit import Sector, as_sector
from firmloc.study.records import (
    ErgodicityRecord,
    KnownARecord,
    KnownARow,
    SectorData,
    SortingRow,
    VariantRow,
    VariantsRecord,
)
from firmloc.support.arrays import Floats, Ints
from firmloc.support.errors import InputError
from firmloc.support.flags import flags_of, status_of, with_flags

# A fifth and a tenth of the library's defaults, since a large sector's 1/r is 50 million steps.
_LENGTH, _CHAINS = 20, 10
_UNDO: dict[str, Callable[[Floats], Floats]] = {
    "log": np.exp,
    "log1p": np.expm1,
    "none": np.asarray,
}
# By target: each variant changes one thing from the study's settings.
VARIANTS: Mapping[str, list[dict[str, Any]]] = {
    "engines": [{"occupancy": "exact"}, {"occupancy": "simulation"}],
    "robustness": [
        {},
        *({"distance": name} for name in ("chi2", "hellinger", "kullback-leibler")),
        *({"bins": bins} for bins in (3, 5, 10)),
        *({"bins_from": source} for source in ("data", "polya")),
        *({"optimiser": name} for name in ("grid", "parabolic")),
    ],
}


def ergodicity_stage(sector: Sector, c_chi2: float, seed: int) -> ErgodicityRecord:
    """Simulate a sector's chain, and compare its averages with the exact means."""
    if not (linear := sector.polya):
        return with_flags(ErgodicityRecord(**sector.header, status="no_linear_fit"), sector.flags)
    c, rng = 0.0 if math.isnan(c_chi2) else c_chi2, sector.streams(seed).rng("ergodicity")
    averages = check_ergodicity(linear.a, sector.counts, linear.b, c, _LENGTH, _CHAINS, rng)

    def gap(mean: Floats) -> float:
        """The share of plants that would have to move to turn this mean into the exact one."""
        return float(np.abs(mean - averages.exact_mean).sum() / (2 * sector.counts.sum()))

    record = ErgodicityRecord(
        **sector.header,
        status="ok" if averages.relaxation_observed < 2 * averages.relaxation else "slow_chain",
        c=c,
        time_gap=gap(averages.time_mean),
        ensemble_gap=gap(averages.ensemble_mean),
        **averages._asdict(),
    )
    return with_flags(record, sector.flags)


def known_a_stage(
    data: SectorData,
    zones: int,
    covariate: CovariateSpec,
    grid: Record | None,
    seed: int,
    settings: Chi2Settings,
) -> KnownARecord:
    """Estimate b and c by the multistage procedure and, given a grid, by simulated likelihood.

    `zones` are the study's. To lack an empty category's is exact only with an effect for it.
    """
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
    if len(data.zones) < zones:
        rows = [replace(r, status=status_of(flags_of(r.status, "zones_left_out"))) for r in rows]
    rows = [with_flags(row, sector.flags) for row in rows]
    return KnownARecord(**sector.header, rows=rows, multistage_path=rounds.steps)


def _attractiveness(data: SectorData, covariate: CovariateSpec) -> Floats:
    a = _UNDO[covariate.enters_as](data.covariates[covariate.term])
    if zones := list(itertools.compress(data.zones, a <= 0)):
        raise InputError(
            f"known_a.covariate: {covariate.name} is not positive in zone '{zones[0]}', so it "
            "cannot be the attractiveness. Correct it, or name another covariate."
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
        surface = simulated_likelihood(counts, a, grid["b"], grid["c"], method, grid["steps"], rng)
    except TooManyStates:
        return KnownARow(method=method, status="too_many_states")
    except NeverVisited:
        return KnownARow(method=method, status="never_visited")
    status = "grid_edge" if surface.on_edge else "ok"
    row = KnownARow(
        method=method, b=surface.b, c=surface.c, status=status, likelihoods=surface.likelihood
    )
    if method == "decimation":  # it gives up on all points but the best
        return row
    b_low, b_high = grid_interval(grid["b"], surface.likelihood)
    c_low, c_high = grid_interval(grid["c"], surface.likelihood.T)
    return replace(row, b_low=b_low, b_high=b_high, c_low=c_low, c_high=c_high)


def variants_stage(
    sector: Sector, target: str, seed: int, replicates: int, configured: Chi2Settings
) -> VariantsRecord:
    """Repeat a sector's χ² estimate and test under each choice of method that `target` names."""
    linear, rows = sector.polya, []
    for settings in dict.fromkeys(replace(configured, **change) for change in VARIANTS[target]):
        estimate = Chi2Estimates("multinomial_limit" if linear else "no_linear_fit")
        if linear and linear.b:
            estimate = estimate_chi2(
                sector.counts, linear.a, settings, replicates, sector.streams(seed)
            )
        changed = [
            f"{key}: {value}"
            for key, value in vars(settings).items()
            if value != vars(configured)[key]
        ]
        numbers = {name: getattr(estimate, name) for name in VariantRow._fields[2:]}
        rows.append(VariantRow(sector.code, "".join(changed) or "as in the study", **numbers))
    return VariantsRecord(**sector.header, rows=[with_flags(row, sector.flags) for row in rows])


def sorting_stage(
    counts: pd.Series,
    terms: dict[str, pd.Series],
    markets: Mapping[str, str],
    flags: list[str],
    zero_shares: str,
    errors: str,
) -> SortingRow:
    """Fit the sorting model to one sector's counts by area."""
    of_terms = pd.DataFrame({f"term {name}": values for name, values in terms.items()})
    locations = of_terms.assign(
        location=counts.index, market=counts.index.map(markets), count=counts
    )
    # A sector can be left with one market, and then there is nothing to cluster on.
    if (locations[counts > 0].groupby("market").size() > 1).sum() <= 1:
        errors = "robust"
    fit = fit_sorting(locations, list(of_terms), zero_shares=zero_shares, errors=errors)
    numbers = {key: value for key, value in vars(fit).items() if not key.startswith("_")}
    row = SortingRow(sector=str(counts.name), plants=int(counts.sum()), errors=errors, **numbers)
    return with_flags(row, flags)
