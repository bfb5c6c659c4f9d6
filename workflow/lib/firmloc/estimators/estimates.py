"""The linear and quadratic models' estimates. Reading these needs none of the numerical code."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from firmloc.estimators.coefficient import Coefficient
from firmloc.support.arrays import Floats, Ints
from firmloc.support.flags import with_status
from firmloc.support.signatures import short_signature

NAN = math.nan


def no_values() -> Floats:
    """An empty array, the default of a field that a failed fit leaves out."""
    return np.zeros(0)


@dataclass(frozen=True)
class LinearEstimates:
    """The fits of the Pólya model and the conditional logit. `LinearFit` explains each number."""

    plants: int
    zones: int
    status: str
    loglik_polya: float = NAN
    loglik_multinomial: float = NAN
    aicc_polya: float = NAN
    aicc_multinomial: float = NAN
    efron_r2: float = NAN
    efron_r2_multinomial: float = NAN
    externality_elasticity: float = NAN
    externality_elasticity_se: float = NAN
    bootstrap_samples: int = 0
    coefficients: list[Coefficient] = field(default_factory=list)
    predicted: Floats = field(default_factory=no_values)


@dataclass(frozen=True)
class QuadraticEstimates:
    """The maximum-likelihood fit with c free. `QuadraticFit` explains each number."""

    status: str
    c_ml: float = NAN
    c_low: float = NAN
    c_high: float = NAN
    loglik_quadratic: float = NAN
    aicc_quadratic: float = NAN
    coefficients: list[Coefficient] = field(default_factory=list)
    attractiveness: Floats = field(default_factory=no_values)


@short_signature
@dataclass(frozen=True, repr=False)
class Chi2Estimates:
    """The minimum-χ² estimate of c and its test (BGV17 eqs. 4 to 6), from `papers.fit_chi2`.

    Attributes
    ----------
    status : str
        "ok", or flags joined by ";".
    c_chi2 : float
        The c whose expected occupancy is nearest to the data's.
    p_chi2, p_chi2_se : float
        The Monte Carlo test of c = 0, and its simulation error. NaN without replicates.
    distance : float
        The distance that remains at `c_chi2`.
    noise : float
        The standard deviation of the distance, within which the parabolic search stops.
    evaluations : int
        How many values of c the search tried.
    bins : dict of arrays
        The bins' lower `edges`, the zones `observed` in each, and those expected at c = 0
        (`linear`) and at the estimate (`quadratic`).
    profile : dict of arrays
        Each `c` that was tried, and its `distance`.
    null_c : array
        The estimate of each replicate.

    Examples
    --------
    >>> from firmloc import papers
    >>> fit = papers.fit_chi2([0, 1, 1, 2, 3, 5, 8, 20], a=[1] * 8, replicates=19, rng=1, bins=2)
    >>> fit.bins["observed"].tolist(), fit.null_c.size
    ([4.0, 4.0], 19)
    """

    status: str
    c_chi2: float = NAN
    p_chi2: float = NAN
    p_chi2_se: float = NAN
    distance: float = NAN
    noise: float = NAN
    evaluations: int = 0
    bins: dict[str, Floats | Ints] = field(default_factory=dict)
    profile: dict[str, Floats] = field(default_factory=dict)
    null_c: Floats = field(default_factory=no_values)

    def summary(self) -> str:
        """The estimate, its test and the meaning of each flag.

        Returns
        -------
        str
            The text that printing the result shows.

        Examples
        --------
        >>> from firmloc import papers
        >>> fit = papers.fit_chi2([0, 1, 1, 2, 3, 5, 8, 20], a=[1] * 8, replicates=19, rng=1)
        >>> print(fit.summary())  # doctest: +ELLIPSIS
        Minimum χ², with a Monte Carlo test of c = 0 (Bottazzi et al. 2017)
           c ...
           Replicates          19...
        """
        rows, notes = {"c": f"{self.c_chi2:.4g}"}, []
        if self.null_c.size:
            rows |= {"p": f"{self.p_chi2:.3g}", "Replicates": f"{self.null_c.size:,}"}
            notes.append("This test has little power. fit_general gives the recommended one.")
        lines = [
            "Minimum χ², with a Monte Carlo test of c = 0 (Bottazzi et al. 2017)",
            *(f"   {name:<10}{number:>12}" for name, number in rows.items()),
            *notes,
        ]
        return with_status(lines, self.status)

    __repr__ = summary


@dataclass(frozen=True)
class AdvantageEstimates:
    """The fit of the robust test's null model: c = 0, with unobserved heterogeneity."""

    status: str
    tau: float = NAN
    externality_share_robust: float = NAN
    loglik_advantage: float = NAN
    aicc_advantage: float = NAN
