"""The bias of the Pólya slopes in small samples, by Monte Carlo (US figure 3)."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import numpy as np
import pandas as pd

from firmloc.estimators.design import make_design
from firmloc.estimators.linear import fit_polya
from firmloc.model.polya import draw_polya
from firmloc.support.arrays import Seed

_SLOPES = np.array([1.0, 0.5])


def coefficient_bias(
    plants: Sequence[int],
    zones: Sequence[int],
    correlation: float = 0.9,
    trials: int = 500,
    rng: Seed = None,
) -> pd.DataFrame:
    """Simulate how far the Pólya fit misses a slope in small samples (US figure 3).

    Log attractiveness is the sum of two standard normal covariates, with slopes 1 and 0.5.

    Parameters
    ----------
    plants, zones : sequence of int
        The sizes to try. Every pair of them is simulated.
    correlation : float
        That of the two covariates.
    trials : int
        The data sets to draw for each pair.
    rng : int or numpy.random.Generator, optional
        Seeds the draws.

    Returns
    -------
    DataFrame
        For each pair, the `bias` of the first slope, its simulation error `bias_se`, the spread
        `sd` of the estimates, and the number of trials `without_fit`.

    Examples
    --------
    >>> from firmloc import papers
    >>> table = papers.coefficient_bias(plants=[10_000], zones=[30, 300], trials=100, rng=1)
    >>> table["sd"].round(1).tolist()
    [0.3, 0.1]
    """
    if not abs(correlation) < 1:
        raise ValueError("correlation must lie between -1 and 1")
    generator, rows = np.random.default_rng(rng), []
    mixing = np.linalg.cholesky([[1, correlation], [correlation, 1]])
    for total, size in itertools.product(plants, zones):
        errors = []
        for _ in range(trials):
            logs = mixing @ generator.standard_normal((2, size))
            counts = draw_polya(np.exp(_SLOPES @ logs), 1.0, total, generator)
            design = make_design({"first": logs[0], "second": logs[1]}, size)
            if fit := fit_polya(counts, design):
                errors.append(design.in_natural_units(fit.coefficients)[1] - _SLOPES[0])
        misses = pd.Series(errors, dtype=float)
        rows.append((total, size, misses.mean(), misses.sem(), misses.std(), trials - len(misses)))
    return pd.DataFrame(rows, columns=["plants", "zones", "bias", "bias_se", "sd", "without_fit"])
