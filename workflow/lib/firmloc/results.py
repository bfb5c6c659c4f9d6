"""What `fit_linear` and `fit_quadratic` return."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from firmloc.estimators.linear import Coefficient, LinearEstimates
from firmloc.estimators.quadratic import QuadraticEstimates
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


def _frame(rows: Iterable[Coefficient], status: str) -> pd.DataFrame:
    return pd.DataFrame(list(rows), columns=list(Coefficient._fields)).assign(status=status)


def _text(fit: LinearFit | QuadraticFit, *lines: str) -> str:
    table = fit.to_frame().drop(columns="status").dropna(axis=1, how="all")
    shown = [table.to_string(index=False, na_rep="")] if "estimate" in table else []
    return "\n".join([*lines, *shown, *(explain(fit.status) or ["Status: ok"])])
