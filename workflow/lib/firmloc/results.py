"""What `fit_linear`, `fit_quadratic` and `fit_general` return."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from firmloc.estimators.coefficient import Coefficient
from firmloc.estimators.design import Design
from firmloc.estimators.estimates import LinearEstimates, QuadraticEstimates
from firmloc.estimators.general.result import GeneralEstimates
from firmloc.estimators.linear import fit_polya
from firmloc.inference.ceiling import (
    CLUMPING,
    bend_is_uninformative,
    ceiling_sentence,
    share_is_uninformative,
)
from firmloc.inference.checks import check_models
from firmloc.inference.findings import uninformative_sentence
from firmloc.inference.model_check import ModelCheck
from firmloc.inference.verdict import NONE
from firmloc.support.arrays import Floats, Ints
from firmloc.support.flags import explain, with_status
from firmloc.support.signatures import short_signature
from firmloc.support.streams import Streams
from firmloc.support.titles import counted

if TYPE_CHECKING:  # slow to import, so each plot imports what draws it
    from matplotlib.figure import Figure


@short_signature
@dataclass(frozen=True, repr=False)
class LinearFit(LinearEstimates):
    """What `fit_linear` returns. Its attributes are named like the columns of `tables/linear.csv`.

    Attributes
    ----------
    plants, zones : int
        The size of the data.
    externality_elasticity, externality_elasticity_se : float
        The share of a zone's pull that comes from the plants already there, N/(N + A) (US eq. 9),
        and its standard error.
    loglik_polya, loglik_multinomial : float
        The log-likelihood with the externality, and without it.
    aicc_polya, aicc_multinomial : float
        The corrected Akaike criterion of each model (US eq. 14). Lower is better.
    efron_r2, efron_r2_multinomial : float
        The share of the counts' variance that each model predicts (US eq. 15).
    predicted : array
        The plants that the Pólya model expects in each zone.
    coefficients : list
        The rows of `to_frame()`.
    bootstrap_samples : int
        How many resamples could be fitted.
    status : str
        "ok", or flags joined by ";". `summary()` explains them.

    Examples
    --------
    >>> import firmloc
    >>> fit = firmloc.fit_linear([0, 2, 30, 1, 9, 6])
    >>> fit.plants, fit.aicc_polya < fit.aicc_multinomial, fit.predicted.round().tolist()
    (48, True, [8.0, 8.0, 8.0, 8.0, 8.0, 8.0])
    """

    _counts: Ints = field(compare=False, kw_only=True)
    _design: Design = field(compare=False, kw_only=True)

    def plot(self) -> Figure:
        """Draw the counts against the Pólya fit, and its residuals.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> import firmloc
        >>> fit = firmloc.fit_linear([0, 2, 30, 1, 9, 6], {"people": [1, 4, 9, 3, 2, 5]})
        >>> fit.plot().axes[0].get_title()
        'Counts against the fit'
        """
        from firmloc.report.fit_plots import draw_residuals

        polya = fit_polya(self._counts, self._design)
        checks = check_models(self._counts, self._design, polya, [], None, Streams(0))
        residuals, p_fit = (checks[0].residuals, checks[0].p_fit) if checks else ([], math.nan)
        data = self._counts, self.predicted, np.array(residuals)
        return draw_residuals("Linear location model", self.status, *data, p_fit)

    def to_frame(self) -> pd.DataFrame:
        """The coefficients of log attractiveness.

        Returns
        -------
        DataFrame
            A row for each model and term, with the columns of `tables/coefficients.csv`.

        Examples
        --------
        >>> import firmloc
        >>> fit = firmloc.fit_linear([0, 2, 30, 1, 9, 6], {"people": [1, 4, 9, 3, 2, 5]})
        >>> fit.to_frame()[["model", "term"]].values.tolist()[:2]
        [['polya', 'intercept'], ['polya', 'log_people']]
        """
        return _frame(self.coefficients, self.status)

    def summary(self) -> str:
        """The estimates and the meaning of each flag.

        Returns
        -------
        str
            The text that printing the result shows.

        Examples
        --------
        >>> import firmloc
        >>> fit = firmloc.fit_linear([0, 2, 30, 1, 9, 6], {"people": [1, 4, 9, 3, 2, 5]})
        >>> print(fit.summary().splitlines()[0])
        Linear location model: 48 plants in 6 zones
        """
        return _text(
            self,
            f"Linear location model: {counted(self.plants, 'plant')} in "
            + counted(self.zones, "zone"),
            f"Pólya: log-likelihood {self.loglik_polya:.3f}, AICc {self.aicc_polya:.3f}",
            f"Multinomial: log-likelihood {self.loglik_multinomial:.3f}, "
            f"AICc {self.aicc_multinomial:.3f}",
            f"Externality elasticity {self.externality_elasticity:.4f} (its share of the pull)",
            "That counts all clumping as an externality. fit_general gives the most it can be.",
            f"Efron R² {self.efron_r2:.4f}",
        )

    __repr__ = summary


@short_signature
@dataclass(frozen=True, repr=False)
class QuadraticFit(QuadraticEstimates):
    """What `fit_quadratic` returns. Its attributes are named as in `tables/nonlinear.csv`.

    The papers' χ² estimate and its test, which that table has too, come from `papers.fit_chi2`.

    Attributes
    ----------
    c_ml, c_low, c_high : float
        The estimate of c, in units of b, and its 95% profile-likelihood interval.
    amplification_ml : float
        `c_ml` as the percent more plants that the largest zone gains from 1% more attractiveness.
    c_threshold : float
        The c at which one zone starts to take most plants, which is called condensation.
    near_condensation : bool or None
        Whether the estimate is so near that threshold that it is a bound, and not a measurement.
    congested_zones : int or None
        The number of zones in which one more plant would lower the pull.
    c_min, c_min_wide, c_linear_low, c_linear_high : float
        The ranges of c that `papers.domain_of_c` gives, at the linear fit.
    loglik_quadratic, aicc_quadratic, coefficients, attractiveness
        The fit at `c_ml`. `to_frame()` shows the coefficients.
    plants, loglik_polya, aicc_polya, aicc_multinomial, externality_elasticity
        As in `LinearFit`, at c = 0.
    score, replicates
        The standardised score for c at zero, and how many data sets were simulated to judge it.
        Without replicates, the numbers from here on are NaN.
    p_score, p_score_se : float
        The test of c = 0 under the Pólya model, and its simulation error.
    p_robust, p_robust_se : float
        The same test, where zones may also have an unobserved advantage.
    verdict, verdict_kind : str
        What the two tests say together, as a sentence and as a word.
    tau, externality_share_robust, loglik_advantage, aicc_advantage, status_advantage
        The linear model with an unobserved advantage, whose spread is τ.
    status : str
        "ok", or flags joined by ";". `summary()` explains them.

    Examples
    --------
    >>> import firmloc
    >>> counts = firmloc.Equilibrium([2.0] * 200, 4000, c=-0.01).sample(1, rng=1)[0]
    >>> fit = firmloc.fit_quadratic(counts)
    >>> list(fit.to_frame()["term"]), fit.verdict_kind
    (['intercept', 'c'], 'none')
    """

    loglik_polya: float = math.nan
    c_threshold: float = math.nan
    p_score: float = math.nan
    p_robust: float = math.nan
    tau: float = math.nan
    plants: int = 0
    near_condensation: bool | None = None
    congested_zones: int | None = None
    c_min: float = math.nan
    c_min_wide: float = math.nan
    c_linear_low: float = math.nan
    c_linear_high: float = math.nan
    aicc_polya: float = math.nan
    aicc_multinomial: float = math.nan
    externality_elasticity: float = math.nan
    score: float = math.nan
    replicates: int = 0
    p_score_se: float = math.nan
    p_robust_se: float = math.nan
    verdict: str = "No verdict: the score tests were not run."
    verdict_kind: str = NONE
    externality_share_robust: float = math.nan
    loglik_advantage: float = math.nan
    aicc_advantage: float = math.nan
    status_advantage: str = "ok"
    amplification_ml: float = math.nan
    _counts: Ints = field(compare=False, kw_only=True)

    def plot(self) -> Figure:
        """Draw what c does to the pull, and the counts against the fit.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> import firmloc
        >>> counts = firmloc.Equilibrium([2.0] * 200, 4000, c=-0.01).sample(1, rng=1)[0]
        >>> firmloc.fit_quadratic(counts).plot().axes[1].get_title()
        'Counts against the fit'
        """
        from firmloc.report.fit_plots import draw_quadratic

        c = {"low": self.c_low, "estimate": self.c_ml, "high": self.c_high}
        return draw_quadratic(self.status, self._counts, self.attractiveness, c, self.c_threshold)

    def to_frame(self) -> pd.DataFrame:
        """The coefficients of log attractiveness, and c.

        Returns
        -------
        DataFrame
            A row for each term. The last is c, whose interval runs from `low` to `high`.

        Examples
        --------
        >>> import firmloc
        >>> counts = firmloc.Equilibrium([2.0] * 200, 4000, c=-0.01).sample(1, rng=1)[0]
        >>> fit = firmloc.fit_quadratic(counts)
        >>> c = fit.to_frame().iloc[-1]
        >>> print(c["term"], c["low"] < -0.01 < c["high"])
        c True
        """
        frame = _frame([*self.coefficients, Coefficient("quadratic", "c", self.c_ml)], self.status)
        frame.loc[len(frame) - 1, ["low", "high"]] = self.c_low, self.c_high
        return frame[["model", "term", "estimate", "se", "low", "high", "status"]]

    def summary(self) -> str:
        """The estimates, the tests and the meaning of each flag.

        Returns
        -------
        str
            The text that printing the result shows.

        Examples
        --------
        >>> import firmloc
        >>> counts = firmloc.Equilibrium([2.0] * 200, 4000, c=-0.01).sample(1, rng=1)[0]
        >>> fit = firmloc.fit_quadratic(counts)
        >>> print(fit.summary())  # doctest: +ELLIPSIS
        Quadratic location model: c = -0.0...
        """
        lines = [
            f"Quadratic location model: c = {self.c_ml:.4g}",
            f"95% interval [{self.c_low:.4g}, {self.c_high:.4g}]",
            f"Condensation sets in at c = {self.c_threshold:.4g}",
            f"Log-likelihood {self.loglik_quadratic:.3f}, against {self.loglik_polya:.3f} at c = 0",
        ]
        if not math.isnan(self.p_score):
            lines.append(
                f"Score test of c = 0: p = {self.p_score:.3g}. Robust test, which fits an "
                f"unmeasured advantage (τ = {self.tau:.3g}): p = {self.p_robust:.3g}"
            )
        return _text(self, *lines)

    __repr__ = summary


@short_signature
@dataclass(frozen=True, repr=False)
class GeneralFit(ModelCheck, GeneralEstimates):
    """One form of the general model, as `fit_general` returns it.

    Its attributes are named like the columns of `tables/general.csv` and `tables/checks.csv`.

    Attributes
    ----------
    model : str
        The form, "advantage" or "flexible".
    plants, zones : int
        The size of the data.
    share_papers : float
        The externality's share of the pull in the papers' linear model.
    share_ceiling : float
        The most that the data allow that share to be: the larger of both forms' `share_high`.
    cautions : str
        "ok", or the flags that qualify the ceiling and the test of c, joined by ";".
    share, share_low, share_high : float
        The clumping beyond chance, as a share of the pull, and its 95% profile interval. It is b in
        the fit with c = 0. An externality is only one cause of it.
    p_externality : float
        The test of b = 0.
    amplification, amplification_low, amplification_high : float
        The percent more plants that the largest zone gains from 1% more attractiveness, and its
        95% profile interval. It is 1 under a linear pull. An end that is unbounded is 0.5 or inf.
    c, c_low, c_high : float
        The quadratic term itself, and its interval.
    b, c_papers : float
        b in the fit with c free, which differs from `share`, and c/b, the papers' scale for c.
    p_linear : float
        The test of c = 0.
    tau, gamma : float
        The spread of the unmeasured advantage at c = 0, and how it changes with a zone's size.
    loglik_no_externality, loglik_linear, loglik : float
        The log-likelihood with b = c = 0, with c = 0, and with both free.
    aicc_no_externality, aicc_linear, aicc : float
        The corrected Akaike criterion of those three fits. Lower is better.
    inflation_b, inflation_c : float
        What each test's likelihood ratio was divided by, to allow for advantages that are not
        normal.
    p_externality_plain, p_linear_plain : float
        The two tests without that allowance.
    neighbour_share, neighbour_range : float
        The part of the advantage's variance that nearby zones share, and the distance, in the
        coordinates' unit, at which their correlation falls to 37% of it. NaN without coordinates.
    coefficients : list
        The rows of `to_frame()`.
    residuals : list of float
        Each zone's residual at c = 0. They are standard normal if the model is true.
    p_fit : float
        The test that they are. A small value says that the model does not describe the counts.
    spread_small, spread_middle, spread_large : float
        Their root mean square in each third of the zones by size. Each should be near 1.
    moran_i, p_moran : float
        How alike neighbours' residuals are, and the test that they are not. They are NaN without
        coordinates.
    status : str
        "ok", or flags joined by ";". `summary()` explains them.

    Examples
    --------
    >>> import numpy as np, firmloc
    >>> rng = np.random.default_rng(1)
    >>> people = rng.lognormal(11, 1.3, 400)
    >>> counts = rng.negative_binomial(people / 5000, 0.2)  # synthetic, with a share of 0.8
    >>> fit = firmloc.fit_general(counts, {"people": people}, flexible=False)
    >>> round(fit.share, 1), fit.p_externality < 0.001
    (0.8, True)
    """

    plants: int = 0
    zones: int = 0
    share_papers: float = math.nan
    share_ceiling: float = 1.0
    cautions: str = "ok"
    _counts: Ints = field(compare=False, kw_only=True)
    _expected: Floats = field(compare=False, kw_only=True)  # in a zone with no unmeasured advantage

    def plot(self) -> Figure:
        """Draw the counts against the fit with c = 0, and its residuals.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> import numpy as np, firmloc
        >>> people = np.arange(1, 201)
        >>> counts = np.random.default_rng(1).negative_binomial(people / 4, 0.2)  # synthetic
        >>> firmloc.fit_general(counts, {"people": people}).plot().axes[1].get_title()
        'Is the spread even?'
        """
        from firmloc.report.fit_plots import draw_residuals

        title, status = f"General model, form {self.model}", f"{self.cautions};{self.status}"
        data = self._counts, self._expected, np.array(self.residuals)
        return draw_residuals(title, status, *data, self.p_fit)

    def to_frame(self) -> pd.DataFrame:
        """The coefficients of log attractiveness at c = 0.

        Returns
        -------
        DataFrame
            A row for each term, with its `estimate` and its standard error `se`.

        Examples
        --------
        >>> import numpy as np, firmloc
        >>> people = np.arange(1, 201)
        >>> counts = np.random.default_rng(1).negative_binomial(people / 4, 0.2)  # synthetic
        >>> fit = firmloc.fit_general(counts, {"people": people}, flexible=False)
        >>> print(fit.to_frame().set_index("term").at["log_people", "estimate"].round(1))
        1.0
        """
        return _frame(self.coefficients, self.status).drop(columns=["elasticity", "elasticity_se"])

    def summary(self) -> str:
        """The estimates, the tests and the meaning of each flag.

        Returns
        -------
        str
            The text that printing the result shows.

        Examples
        --------
        >>> import numpy as np, firmloc
        >>> people = np.arange(1, 201)
        >>> counts = np.random.default_rng(1).negative_binomial(people / 4, 0.2)  # synthetic
        >>> fit = firmloc.fit_general(counts, {"people": people}, flexible=False)
        >>> print(fit.summary())  # doctest: +ELLIPSIS
        General model, form advantage: ... plants in 200 zones...
        """
        return _text(
            self,
            f"General model, form {self.model}: {counted(self.plants, 'plant')} in "
            + counted(self.zones, "zone"),
            ceiling_sentence(
                self.share_papers, self.share_ceiling, "ceiling_failed" in self.cautions
            ),
            *explain(self.cautions),
            *textwrap.wrap(CLUMPING, 100),
            f"Share {self.share:.3f}, 95% interval [{self.share_low:.3f}, "
            f"{self.share_high:.3f}]. Test of b = 0: p = {self.p_externality:.3g}",
            f"Amplification {self.amplification:.3f}, 95% interval [{self.amplification_low:.3f}, "
            f"{self.amplification_high:.3f}]. Test of c = 0: p = {self.p_linear:.3g}",
            f"Spread of the unmeasured advantage: τ = {self.tau:.3f}",
            f"Log-likelihood {self.loglik:.3f}, against {self.loglik_linear:.3f} at c = 0 "
            f"and {self.loglik_no_externality:.3f} at b = c = 0",
            f"Test of fit: p = {self.p_fit:.3g}",
            *self._cautions(),
        )

    def _cautions(self) -> Iterator[str]:
        if share_is_uninformative(self):
            yield uninformative_sentence("The share's interval", self.inflation_b)
        if bend_is_uninformative(self):
            yield uninformative_sentence("The amplification's interval", self.inflation_c)
        if self.p_fit <= 0.05:
            yield "The model does not describe the counts, so its numbers are only rough."
        if math.isnan(self.neighbour_share) and not math.isnan(self.share):
            yield (
                "The errors and tests take zones as independent. If neighbours are alike, the "
                "errors are too small: give `coordinates` to allow for that."
            )

    __repr__ = summary


def _frame(rows: Iterable[Coefficient], status: str) -> pd.DataFrame:
    return pd.DataFrame(list(rows), columns=list(Coefficient._fields)).assign(status=status)


def _text(fit: LinearFit | QuadraticFit | GeneralFit, *lines: str) -> str:
    table = fit.to_frame().drop(columns="status").dropna(axis=1, how="all")
    shown = [table.to_string(index=False, na_rep="")] if "estimate" in table else []
    return with_status([*lines, *shown], fit.status)
