"""`fit_sectors` on every core, against a plain loop over `fit_general`."""

import time

import numpy as np
import pandas as pd
from timing import sector_with_advantage

import firmloc

SECTORS = 40


def wall_seconds(work):
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def run():
    plants, covariates, places = sector_with_advantage(691, share=0.8)
    rng = np.random.default_rng(0)
    kept = np.geomspace(0.03, 1, SECTORS)
    counts = pd.DataFrame({str(at): rng.binomial(plants, part) for at, part in enumerate(kept)})

    def loop():
        return [
            firmloc.fit_general(counts[code], covariates, coordinates=places) for code in counts
        ]

    firmloc.fit_general(plants, covariates, coordinates=places)  # so that neither pays for start-up
    plain, ours = (
        wall_seconds(work)
        for work in (loop, lambda: firmloc.fit_sectors(counts, covariates, places))
    )
    what = f"`fit_sectors` over a loop of `fit_general`, in {SECTORS} sectors"
    yield what, f"{ours / plain:.2f} ({ours:.1f} s)", "at most 0.6"
