"""Check one sector's chain at its linear attractiveness and its χ² estimate of c."""

import numpy as np

from firmloc.estimators.linear import fit_polya
from firmloc.inference.ergodicity import check_ergodicity
from firmloc.study.stages.sector import Sector
from firmloc.study.storage import Record


def ergodicity_stage(sector: Sector, c: float | None, seed: int) -> Record:
    if not (linear := fit_polya(sector.counts, sector.design)):
        return {**sector.header, "status": "no_linear_fit"}
    rng = sector.streams(seed).rng("ergodicity")
    found = check_ergodicity(
        linear.a, sector.counts, linear.b, c or 0.0, length=20, chains=10, rng=rng
    )
    # The share of plants that would have to move to turn a mean into the exact one.
    gaps = {
        f"{name}_gap": np.abs(mean - found.exact_mean).sum() / (2 * sector.counts.sum())
        for name, mean in (("time", found.time_mean), ("ensemble", found.ensemble_mean))
    }
    status = "slow_chain" if not found.relaxation_observed < 2 * found.relaxation else "ok"
    return {**sector.header, "status": status, "c": c or 0.0, **gaps, **found._asdict()}
