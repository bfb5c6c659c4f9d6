"""Fit the linear models, and describe the counts."""

import math

from firmloc.estimators.linear import estimate_linear
from firmloc.study.records.papers_model import LinearRecord
from firmloc.study.stages.sector import Sector
from firmloc.support.flags import with_flags


def linear_stage(sector: Sector, seed: int, bootstrap: int) -> LinearRecord:
    """Fit the Pólya model and the conditional logit to one sector, with bootstrap errors."""
    counts = sector.counts
    estimates = estimate_linear(counts, sector.design, bootstrap, sector.streams(seed))
    return LinearRecord(
        **sector.header,
        **vars(with_flags(estimates, sector.flags)),
        zone_codes=sector.zones,
        counts=counts,
        empty_zones=int((counts == 0).sum()),
        mean_plants=float(counts.mean()),
        sd_plants=float(counts.std(ddof=1)) if counts.size > 1 else math.nan,
        max_plants=int(counts.max()),
    )
