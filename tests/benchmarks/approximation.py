"""How far c in the model with heterogeneity is from the exact estimate, at τ = 0."""

import sys
from pathlib import Path

import numpy as np

sys.path.append(str(Path(__file__).parents[1]))
from samples import gap_to_exact_c

DRAWS = 15  # at each value of c


def run():
    for plants, share in ((100_000, 0.8), (100_000, 0.95), (4000, 0.6)):
        gaps = np.abs(
            [
                gap_to_exact_c(seed, plants, share, thresholds)
                for thresholds in (-4, -1, 0, 0.5)
                for seed in range(DRAWS)
            ]
        )
        gaps = gaps[np.isfinite(gaps)]
        yield (
            f"{plants:,} plants with a share of {share}: the gap to `c_ml` in standard errors",
            f"median {np.median(gaps):.2f}, largest {gaps.max():.2f} ({gaps.size} draws)",
            "0.1",
        )
