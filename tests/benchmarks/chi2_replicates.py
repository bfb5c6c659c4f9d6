"""The papers' Monte Carlo test, against a fresh search for the data and for each replicate."""

import numpy as np
from timing import PAPERS_EVALUATIONS, seconds, sector

from firmloc.estimators.chi2.estimator import estimate_chi2
from firmloc.estimators.chi2.occupancy import bins_of_counts, expected_below
from firmloc.estimators.estimates import Chi2Settings
from firmloc.support.sampling import Streams


def run():
    counts, _, a = sector(691, 20_000, 1_500)
    simulated, edges = Chi2Settings(occupancy="simulation"), bins_of_counts(counts, 5)
    # With our own simulator, and at c = 0, where it is quickest.
    rng = np.random.default_rng(0)
    evaluation = seconds(lambda: expected_below(a, 1.0, 0.0, counts, edges, simulated, rng))
    afresh = 1001 * PAPERS_EVALUATIONS * evaluation
    times = [
        seconds(lambda settings=settings: estimate_chi2(counts, a, settings, 1000, Streams(1)), 2)
        for settings in (simulated, Chi2Settings())
    ]
    yield (
        "1,000-replicate χ² test over searching afresh, N = 20,000; simulated, exact occupancy",
        ", ".join(f"{afresh / time:.0f} ({time:.1f} s)" for time in times),
        "",
    )
