"""Fit the linear models, and describe the counts."""

from firmloc.estimators.linear import estimate_linear
from firmloc.study.stages.sector import Sector
from firmloc.study.storage import Record


def linear_stage(sector: Sector, seed: int, bootstrap: int) -> Record:
    counts = sector.counts
    fit = estimate_linear(counts, sector.design, bootstrap, sector.streams(seed))
    return {
        **sector.header,
        **vars(fit),
        "coefficients": [row._asdict() for row in fit.coefficients],
        "zone_codes": sector.zones,
        "counts": counts,
        "empty_zones": int((counts == 0).sum()),
        "mean_plants": counts.mean(),
        "sd_plants": counts.std(ddof=1) if counts.size > 1 else None,
        "max_plants": counts.max(),
    }
