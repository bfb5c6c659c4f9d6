"""Check one sector's chain at its linear attractiveness and its χ² estimate of c."""

import math

import numpy as np

from firmloc.estimators.linear import fit_polya
from firmloc.inference.ergodicity import check_ergodicity
from firmloc.study.records.optional_methods import ErgodicityRecord
from firmloc.study.stages.sector import Sector
from firmloc.support.arrays import Floats
from firmloc.support.flags import with_flags

# A fifth and a tenth of the library's defaults, since a large sector's 1/r is 50 million steps.
_LENGTH, _CHAINS = 20, 10


def ergodicity_stage(sector: Sector, c_chi2: float, seed: int) -> ErgodicityRecord:
    """Simulate a sector's chain, and compare its averages with the exact means."""
    if not (linear := fit_polya(sector.counts, sector.design)):
        return with_flags(ErgodicityRecord(**sector.header, status="no_linear_fit"), sector.flags)
    c, rng = 0.0 if math.isnan(c_chi2) else c_chi2, sector.streams(seed).rng("ergodicity")
    found = check_ergodicity(linear.a, sector.counts, linear.b, c, _LENGTH, _CHAINS, rng)

    def gap(mean: Floats) -> float:
        """The share of plants that would have to move to turn this mean into the exact one."""
        return float(np.abs(mean - found.exact_mean).sum() / (2 * sector.counts.sum()))

    record = ErgodicityRecord(
        **sector.header,
        status="ok" if found.relaxation_observed < 2 * found.relaxation else "slow_chain",
        c=c,
        time_gap=gap(found.time_mean),
        ensemble_gap=gap(found.ensemble_mean),
        **found._asdict(),
    )
    return with_flags(record, sector.flags)
