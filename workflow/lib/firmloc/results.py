"""What `fit_linear`, `fit_quadratic` and `fit_general` return."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from firmloc.estimators.coefficient import Coefficient
from firmloc.estimators.general.result import GeneralEstimates
from firmloc.estimators.linear import LinearEstimates
from firmloc.estimators.quadratic import QuadraticEstimates
from firmloc.inference.model_check import ModelCheck
from firmloc.support.flags import explain


@dataclass(frozen=True, repr=False)
class LinearFit(LinearEstimates):
    """Its attributes are the columns of `tables/linear.csv`, and `predicted` plants by zone."""

    def to_frame(self) -> pd.DataFrame:
        """A row for each model and term."""
        return _frame(self.coefficients, self.status)

    def summary(self) -> str:
        return _text(
            self,
            f"Linear location model: {self.plants:,} plants in {self.zones:,} zones",
            f"Pólya: log-likelihood {self.loglik_polya:.3f}, AICc {self.aicc_polya:.3f}",
            f"Multinomial: log-likelihood {self.loglik_multinomial:.3f}, "
            f"AICc {self.aicc_multinomial:.3f}",
            f"Externality elasticity {self.externality_elasticity:.4f}",
            f"Efron R² {self.efron_r2:.4f}",
        )

    __repr__ = summary


@dataclass(frozen=True, repr=False)
class QuadraticFit(QuadraticEstimates):
    """Its attributes are named as in `tables/nonlinear.csv`."""

    loglik_polya: float = math.nan
    c_threshold: float = math.nan
    p_score: float = math.nan
    p_robust: float = math.nan
    tau: float = math.nan

    def to_frame(self) -> pd.DataFrame:
        """A row for each term, and one for c with its interval."""
        frame = _frame([*self.coefficients, Coefficient("quadratic", "c", self.c_ml)], self.status)
        frame.loc[len(frame) - 1, ["low", "high"]] = self.c_low, self.c_high
        return frame[["model", "term", "estimate", "se", "low", "high", "status"]]

    def summary(self) -> str:
        tests = f"Test of c = 0: p = {self.p_score:.3g}, "
        tests += f"or {self.p_robust:.3g} given τ = {self.tau:.3g}"
        return _text(
            self,
            f"Quadratic location model: c = {self.c_ml:.4g}",
            f"95% interval [{self.c_low:.4g}, {self.c_high:.4g}]",
            f"Condensation sets in at c = {self.c_threshold:.4g}",
            f"Log-likelihood {self.loglik_quadratic:.3f}, against {self.loglik_polya:.3f} at c = 0",
            *[tests] * (not math.isnan(self.p_score)),
        )

    __repr__ = summary


@dataclass(frozen=True, repr=False)
class GeneralFit(ModelCheck, GeneralEstimates):
    """One form of the general model, as `fit_general` returns it.

    Its attributes are named like the columns of `tables/general.csv` and `tables/checks.csv`.

    Attributes
    ----------
    share, share_low, share_high : float
        The externality's share b of the pull at c = 0, and its 95% profile interval.
    p_externality : float
        The test of b = 0.
    amplification, amplification_low, amplification_high : float
        The percent more plants that the largest zone gains from 1% more attractiveness, and its
        95% profile interval. It is 1 under a linear pull. An end that is unbounded is 0.5 or inf.
    c, c_low, c_high : float
        The quadratic term itself, and its interval. `c_papers` is c/b, the papers' scale.
    p_linear : float
        The test of c = 0.
    tau, gamma : float
        The spread of the unmeasured advantage at c = 0, and how it changes with a zone's size.
    loglik_no_externality, loglik_linear, loglik : float
        With b = c = 0, with c = 0, and with both free. Each has an `aicc` named likewise.
    p_fit, moran_i, p_moran, residuals
        Checks of the fit at c = 0. The residuals are standard normal if the model is true.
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

    def to_frame(self) -> pd.DataFrame:
        """The coefficients of log attractiveness at c = 0, with one row for each term."""
        return _frame(self.coefficients, self.status).drop(columns=["elasticity", "elasticity_se"])

    def summary(self) -> str:
        """The estimates, the tests and the meaning of each flag, as text."""
        return _text(
            self,
            f"General model, form {self.model}: {self.plants:,} plants in {self.zones:,} zones",
            f"Externality share {self.share:.3f}, 95% interval [{self.share_low:.3f}, "
            f"{self.share_high:.3f}]. Test of b = 0: p = {self.p_externality:.3g}",
            f"Amplification {self.amplification:.3f}, 95% interval [{self.amplification_low:.3f}, "
            f"{self.amplification_high:.3f}]. Test of c = 0: p = {self.p_linear:.3g}",
            f"Spread of the unmeasured advantage: τ = {self.tau:.3f}",
            f"Log-likelihood {self.loglik:.3f}, against {self.loglik_linear:.3f} at c = 0 "
            f"and {self.loglik_no_externality:.3f} at b = c = 0",
            f"Test of fit: p = {self.p_fit:.3g}",
        )

    __repr__ = summary


def _frame(rows: Iterable[Coefficient], status: str) -> pd.DataFrame:
    return pd.DataFrame(list(rows), columns=list(Coefficient._fields)).assign(status=status)


def _text(fit: LinearFit | QuadraticFit | GeneralFit, *lines: str) -> str:
    table = fit.to_frame().drop(columns="status").dropna(axis=1, how="all")
    shown = [table.to_string(index=False, na_rep="")] if "estimate" in table else []
    return "\n".join([*lines, *shown, *(explain(fit.status) or ["Status: ok"])])
