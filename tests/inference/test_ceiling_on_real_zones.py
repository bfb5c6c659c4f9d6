"""The upper bound, where the heterogeneity is that of real zones and follows no law of ours."""

import numpy as np
import pandas as pd

import firmloc
from studies import ingest, shipped


def test_it_holds_a_planted_share_beside_real_residuals(shared):
    """Each US sector's own counts serve as the attractiveness, with all that covariates miss."""
    table, _ = ingest(shipped("us-qcew-2010", shared / "data/us"))
    real, rng = table.counts.plants[table.counts.chosen] + 0.5, np.random.default_rng(0)
    planted = {
        f"{code} {plants}": rng.negative_binomial(plants * own / own.sum(), 0.5)
        for code, own in real.items()
        for plants in (8_000, 100_000)
    }
    found = firmloc.fit_sectors(pd.DataFrame(planted, real.index), table.values, cores=1)
    ceilings = found.to_frame()["share_ceiling"]
    print(f"held in {(ceilings >= 0.5).sum()} of {len(ceilings)}, median {ceilings.median():.2f}")
    assert (ceilings >= 0.5).mean() >= 0.93 and ceilings.median() < 0.9
