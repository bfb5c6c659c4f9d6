"""What `fit_linear`, `fit_quadratic` and `fit_general` return."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.special import softmax

from firmloc.estimators.design import INTERCEPT
from firmloc.estimators.estimates import (
    LEVEL,
    Coefficient,
    GeneralEstimates,
    LinearEstimates,
    ModelCheck,
    QuadraticEstimates,
)
from firmloc.estimators.general.specifications import Specification, log_means
from firmloc.inference.checks import check_models
from firmloc.inference.findings import c_is_uninformative, share_is_uninformative
from firmloc.inference.p_values import NO_VERDICT
from firmloc.inference.sentences import (
    OVERDISPERSION,
    SPECIFICATIONS,
    linearity_sentence,
    uninformative_sentence,
)
from firmloc.inputs import Covariates, other_matrix
from firmloc.report.answers import (
    ATTRACTS,
    HOW_LARGE,
    IS_LINEAR,
    RECOMMENDED_TEST,
    SHARE_LEAD,
    Answer,
    as_lines,
    power_of,
    term_name,
)
from firmloc.study.fit import Sector
from firmloc.support.arrays import Floats, Ints
from firmloc.support.flags import explain, flags_of, with_status
from firmloc.support.sampling import Streams
from firmloc.support.text import counted, short_signature, shown

if TYPE_CHECKING:  # slow to import, so each plot imports what draws it
    from matplotlib.figure import Figure

_WHERE_TO_TEST = (
    "fit_general gives the recommended test of c = 0, and papers.fit_chi2 that of Bottazzi et al. "
    "(2017)."
)


@short_signature
@dataclass(frozen=True, repr=False)
class LinearFit(LinearEstimates):
    """The linear (Pólya) model and the conditional logit (US eqs. 6, 7), from `fit_linear`.

    Its attributes are named like the columns of `tables/linear.csv`, in which `multinomial` is the
    conditional logit.

    Attributes
    ----------
    plants, zones : int
        The size of the data.
    externality_elasticity, externality_elasticity_se : float
        The externality's share of attractiveness, N/(N + A) (US eq. 9), and its standard error.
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

    _sector: Sector = field(compare=False, kw_only=True)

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
        from firmloc.report.notebook import draw_residuals

        sector = self._sector
        checks = check_models(sector.counts, sector.design, sector.polya, [], None, Streams(0))
        residuals, p_fit = (checks[0].residuals, checks[0].p_fit) if checks else ([], math.nan)
        data = sector.counts, self.predicted, np.array(residuals)
        return draw_residuals("Linear (Pólya) model", self.status, *data, p_fit)

    def predict(self, covariates: Covariates = None) -> Floats:
        """Predict the plants in each zone under other covariates, with the same total.

        What one zone gains the others lose, so a rise of 10% everywhere changes nothing. The
        prediction is arithmetic within the model, and no causal effect.

        Parameters
        ----------
        covariates : DataFrame, mapping or array_like, optional
            The covariates of the fit, in the same units and under the same names, for all the
            zones that share the plants. The default is their values in the fit.

        Returns
        -------
        array
            A number for each row. If a covariate has no estimate, `ValueError` is raised.

        Examples
        --------
        >>> import firmloc
        >>> fit = firmloc.fit_linear([10, 20, 40, 10, 20], {"people": [1, 2, 4, 1, 2]})
        >>> fit.predict({"people": [11, 2, 4, 1, 2]}).round().tolist()
        [55.0, 10.0, 20.0, 5.0, 10.0]
        """
        matrix, polya = _matrix_to_predict(self, covariates), self._sector.polya
        assert polya
        return self.plants * softmax(matrix @ polya.coefficients)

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
        Linear (Pólya) model: 48 plants in 6 zones
        """
        logit = {row.term: row for row in self.coefficients if row.model == "multinomial"}
        rows = [["", "Pólya", "s.e.", "Elasticity", "s.e.", "Conditional logit", "s.e."]]
        for row in (row for row in self.coefficients if row.model == "polya"):
            other = logit.get(row.term, Coefficient("multinomial", row.term, math.nan))
            polya = row.estimate, row.se, row.elasticity, row.elasticity_se
            rows.append(_row(term_name(row.term), *polya, other.estimate, other.se))
        measures = {
            "Efron R²": (self.efron_r2, self.efron_r2_multinomial),
            "Log-likelihood": (self.loglik_polya, self.loglik_multinomial),
            "AICc": (self.aicc_polya, self.aicc_multinomial),
        }
        rows += [
            _row(name, of_polya, *[math.nan] * 3, of_logit)
            for name, (of_polya, of_logit) in measures.items()
        ]
        return _text(
            f"Linear (Pólya) model: {_size(self.plants, self.zones)}",
            [
                Answer(ATTRACTS, "Cobb-Douglas coefficients, and the fit", rows),
                Answer(IS_LINEAR, "This model assumes so.", notes=[_WHERE_TO_TEST]),
                _linear_share(self.externality_elasticity, self.externality_elasticity_se),
            ],
            self.status,
        )

    __repr__ = summary


@short_signature
@dataclass(frozen=True, repr=False)
class QuadraticFit(QuadraticEstimates):
    """The quadratic model (BGV17 eq. 9) by maximum likelihood, from `fit_quadratic`.

    Its attributes are named as in `tables/nonlinear.csv`. BGV17's χ² estimate and its test, which
    that table has too, come from `papers.fit_chi2`.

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
        The number of zones in which one more plant would lower attractiveness.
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
        The score test of c = 0 under the Pólya model, and its simulation error. Any unobserved
        heterogeneity makes it reject too often.
    p_robust, p_robust_se : float
        The robust score test. It allows for heterogeneity, but not for attractiveness that is not
        Cobb-Douglas.
    verdict, verdict_kind : str
        Which score tests reject, as a sentence and as a word. For the recommended test of c = 0,
        see `fit_general`.
    tau, externality_share_robust, loglik_advantage, aicc_advantage, status_advantage
        The robust test's null model: c = 0, with heterogeneity whose standard deviation is τ.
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
    verdict_kind: str = NO_VERDICT
    externality_share_robust: float = math.nan
    loglik_advantage: float = math.nan
    aicc_advantage: float = math.nan
    status_advantage: str = "ok"
    amplification_ml: float = math.nan
    _counts: Ints = field(compare=False, kw_only=True)

    def plot(self) -> Figure:
        """Draw what c does to the externality, and the counts against the fit.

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
        from firmloc.report.notebook import draw_quadratic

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
        Quadratic model, by maximum likelihood: 4,000 plants in 200 zones...
        """
        rows = _coefficient_rows(self.coefficients)
        rows.append(_row("Log-likelihood", self.loglik_quadratic))
        rows.append(_row("Log-likelihood at c = 0", self.loglik_polya))
        return _text(
            f"Quadratic model, by maximum likelihood: {_size(self.plants, self._counts.size)}",
            [
                Answer(ATTRACTS, "Cobb-Douglas coefficients, with c free", rows),
                self._linearity(),
                _linear_share(self.externality_elasticity),
            ],
            self.status,
        )

    def _linearity(self) -> Answer:
        rows = [
            ["", "Estimate", "2.5%", "97.5%", "p"],
            ["c", *(shown(c, ".3e") for c in (self.c_ml, self.c_low, self.c_high))],
            ["Condensation threshold", shown(self.c_threshold, ".3e")],
        ]
        notes = ["Unobserved heterogeneity biases this estimate of c."]
        if not math.isnan(self.p_score):
            rows.append(["Score test of c = 0", "", "", "", shown(self.p_score, "p")])
            rows.append(["Robust score test", "", "", "", shown(self.p_robust, "p")])
            notes.append(
                "It also makes the score test reject too often. The robust one allows for it "
                f"(τ = {self.tau:.3g}), but is fooled by attractiveness that is not Cobb-Douglas."
            )
        return Answer(IS_LINEAR, "c, in units of b", rows, [*notes, _WHERE_TO_TEST])

    __repr__ = summary


@short_signature
@dataclass(frozen=True, repr=False)
class GeneralFit(ModelCheck, GeneralEstimates):
    """The model with unobserved heterogeneity (docs/general-model.md), from `fit_general`.

    Its attributes are named like the columns of `tables/general.csv` and `tables/checks.csv`.

    Attributes
    ----------
    model : str
        The specification: "advantage" for the Cobb-Douglas one, or "flexible".
    plants, zones : int
        The size of the data.
    share_papers : float
        The externality's share of attractiveness in the linear (Pólya) model.
    share_ceiling : float
        The upper bound on that share: the larger of both specifications' `share_high`.
    cautions : str
        "ok", or the flags that qualify the upper bound and the test of c, joined by ";".
    share, share_low, share_high : float
        The overdispersion, as a share of attractiveness, and its 95% profile-likelihood confidence
        interval. It is b in the fit with c = 0. An externality is only one cause of it.
    p_externality : float
        The test of b = 0.
    amplification, amplification_low, amplification_high : float
        The percent more plants that the largest zone gains from 1% more attractiveness, and its
        95% profile interval. It is 1 if c = 0. An end that is unbounded is 0.5 or inf.
    c, c_low, c_high : float
        The quadratic term itself, and its interval.
    b, c_papers : float
        b in the fit with c free, which differs from `share`, and c/b, BGV17's scale for c.
    p_linear : float
        The likelihood-ratio test of c = 0. That of "advantage" is the recommended test.
    tau, gamma : float
        The heterogeneity's standard deviation at c = 0, and how it changes with a zone's size.
    loglik_no_externality, loglik_linear, loglik : float
        The log-likelihood with b = c = 0, with c = 0, and with both free.
    aicc_no_externality, aicc_linear, aicc : float
        The corrected Akaike criterion of those three fits. Lower is better.
    inflation_b, inflation_c : float
        What each test's likelihood ratio was divided by, to allow for heterogeneity that is not
        normal.
    p_externality_plain, p_linear_plain : float
        The two tests without that allowance.
    neighbour_share, neighbour_range : float
        The part of the heterogeneity's variance that nearby zones share, and the distance, in the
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
    _sector: Sector = field(compare=False, kw_only=True)
    _specifications: Sequence[GeneralEstimates] = field(compare=False, kw_only=True)
    _fitted: Specification | None = field(compare=False, kw_only=True)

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
        from firmloc.report.notebook import draw_residuals

        status, expected = f"{self.cautions};{self.status}", np.empty(0)
        if fit := self._fitted:  # in a zone whose random effect is 0
            expected = np.exp(fit.likelihood.log_medians(fit.linear.point.parameters).clip(max=100))
        data = self._sector.counts, expected, np.array(self.residuals)
        return draw_residuals(self._title(), status, *data, self.p_fit)

    def predict(self, covariates: Covariates = None) -> Floats:
        """Predict the plants in each zone under other covariates, at c = 0 and with the same total.

        It averages over the random effect, and so ignores a zone's own residual. The flexible
        specification is quadratic in size, and should not be taken beyond the sizes in the data.

        Parameters
        ----------
        covariates : DataFrame, mapping or array_like, optional
            The covariates of the fit, in the same units and under the same names, for all the
            zones that share the plants. The default is their values in the fit.

        Returns
        -------
        array
            A number for each row. If a covariate has no estimate, `ValueError` is raised.

        Examples
        --------
        >>> import numpy as np, firmloc
        >>> people = np.arange(1, 201)
        >>> counts = np.random.default_rng(1).negative_binomial(people / 4, 0.2)  # synthetic
        >>> fit = firmloc.fit_general(counts, {"people": people}, flexible=False)
        >>> people[99] *= 2
        >>> print((fit.predict({"people": people}) / fit.predict())[99].round(1))
        2.0
        """
        matrix = _matrix_to_predict(self, covariates)
        assert self._fitted
        return self.plants * softmax(log_means(self._fitted, matrix))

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
        Model with unobserved heterogeneity, Cobb-Douglas specification: ... plants in 200 zones...
        """
        return _text(
            f"{self._title()}: {_size(self.plants, self.zones)}",
            [self._attraction(), self._linearity(), self._share()],
            f"{self.cautions};{self.status}",
        )

    def _title(self) -> str:
        return f"Model with unobserved heterogeneity, {SPECIFICATIONS[self.model]} specification"

    def _attraction(self) -> Answer:
        rows = [
            *_coefficient_rows(self.coefficients),
            _row("τ, the heterogeneity's s.d.", self.tau),
            _row("Log-likelihood", self.loglik_linear),
            _row("Log-likelihood with c free", self.loglik),
            _row("Log-likelihood at b = c = 0", self.loglik_no_externality),
            ["Test of fit, p", shown(self.p_fit, "p")],
        ]
        cautions = []
        if self.p_fit <= LEVEL:
            cautions.append(
                "The model does not describe the counts, so its numbers are only rough."
            )
        if math.isnan(self.neighbour_share) and not math.isnan(self.share):
            cautions.append(
                "The errors and tests take zones as independent. If neighbours are alike, the "
                "errors are too small: give `coordinates` to allow for that."
            )
        return Answer(ATTRACTS, "Coefficients at c = 0, and the fit", rows, cautions=cautions)

    def _linearity(self) -> Answer:
        rows = [["", "c", "p", "Amplification", "2.5%", "97.5%"]]
        names = ("Cobb-Douglas (recommended)", "Flexible (a check)")
        for name, fit in zip(names, self._specifications, strict=True):
            ends = _row("", fit.amplification, fit.amplification_low, fit.amplification_high)[1:]
            rows.append([name, shown(fit.c, ".2e"), shown(fit.p_linear, "p"), *ends])
        notes = [
            f"Verdict: {linearity_sentence(self._specifications, LEVEL)}",
            f"In simulations the recommended test's power is {power_of(RECOMMENDED_TEST)}.",
            "The flexible one has little. The attributes of this result, such as p_linear, are "
            f"the {SPECIFICATIONS[self.model]} specification's.",
        ]
        cautions = [
            uninformative_sentence(f"The {SPECIFICATIONS[fit.model]} interval", fit.inflation_c)
            for fit in self._specifications
            if c_is_uninformative(fit)
        ]
        cautions += [
            f"The {SPECIFICATIONS[fit.model]} c is only a bound."
            for fit in self._specifications
            if "c_on_bound" in flags_of(fit.status)
        ]
        return Answer(IS_LINEAR, "Likelihood-ratio tests of c = 0", rows, notes, cautions)

    def _share(self) -> Answer:
        failed = "ceiling_failed" in flags_of(self.cautions)
        share = _row("This specification", self.share, self.share_low, self.share_high)
        rows = [
            ["", "Estimate", "2.5%", "97.5%", "p (b = 0)"],
            _row("Linear model", self.share_papers),
            ["Upper bound", "none"] if failed else _row("Upper bound", self.share_ceiling),
            [*share, shown(self.p_externality, "p")],
        ]
        notes = ["The bound is the larger of both specifications' upper limits.", OVERDISPERSION]
        wide = [uninformative_sentence("The share's interval", self.inflation_b)]
        return Answer(HOW_LARGE, SHARE_LEAD, rows, notes, wide * share_is_uninformative(self))

    __repr__ = summary


def _matrix_to_predict(fit: LinearFit | GeneralFit, covariates: Covariates) -> Floats:
    """Standardise the covariates of a prediction, which needs a slope for each of them."""
    slopes = [row for row in fit.coefficients if row.term != INTERCEPT]
    if not fit.coefficients or any(math.isnan(row.estimate) for row in slopes):
        raise ValueError(f"this fit cannot predict. {' '.join(explain(fit.status))}")
    if "spread_on_bound" in flags_of(fit.status):
        warnings.warn(explain("spread_on_bound")[0], stacklevel=3)
    return other_matrix(fit._sector.design, covariates)


def _frame(rows: Iterable[Coefficient], status: str) -> pd.DataFrame:
    return pd.DataFrame(list(rows), columns=list(Coefficient._fields)).assign(status=status)


def _size(plants: int, zones: int) -> str:
    return f"{counted(plants, 'plant')} in {counted(zones, 'zone')}"


def _row(name: str, *numbers: float) -> list[str]:
    """A covariate that enters as it is can have a slope that three decimals would hide."""
    return [name, *(shown(x, ".2e" if 0 < abs(x) < 0.001 else "z.3f") for x in numbers)]


def _coefficient_rows(coefficients: Iterable[Coefficient]) -> list[list[str]]:
    rows = [_row(term_name(row.term), row.estimate, row.se) for row in coefficients]
    return [["", "Estimate", "s.e."], *rows]


def _linear_share(share: float, se: float = math.nan) -> Answer:
    rows = [["", "Estimate", "s.e."], _row("Linear model", share, se)]
    note = "That counts all overdispersion as an externality. fit_general gives an upper bound."
    return Answer(HOW_LARGE, SHARE_LEAD, rows, [note])


def _text(title: str, answers: Sequence[Answer], status: str) -> str:
    tidy = [answer._replace(table=_without_blanks(answer.table)) for answer in answers]
    return with_status([title, *as_lines(tidy)], status)


def _without_blanks(table: Sequence[Sequence[str]]) -> list[tuple[str, ...]]:
    """Pad short rows, and drop the columns that have a heading and no number."""
    columns = [column for column in zip_longest(*table, fillvalue="") if any(column[1:])]
    return list(zip(*columns, strict=True)) if len(columns) > 1 else []
