"""The regression table as journals print it: terms down, and sectors across."""

import math
from collections.abc import Sequence
from pathlib import Path
from statistics import NormalDist
from typing import NamedTuple

import pandas as pd

from firmloc.estimators.design import INTERCEPT
from firmloc.estimators.estimates import ADVANTAGE, FLEXIBLE, FORMS, POLYA, Coefficient
from firmloc.io.storage import write_csv
from firmloc.report.answers import term_name
from firmloc.report.cautions import takes_zones_as_independent
from firmloc.report.typeset import BLOCK_WIDTH, flag_letters, write_blocks
from firmloc.study.summary import SectorFits
from firmloc.support.flags import explain, flags_of
from firmloc.support.text import shown

_TITLES = {
    POLYA: "Linear (Pólya) model",
    "multinomial": "Conditional logit",
    "quadratic": "Quadratic model",
    ADVANTAGE: "With heterogeneity, Cobb-Douglas, c = 0",
    FLEXIBLE: "With heterogeneity, flexible, c = 0",
}
_ERRORS = {
    "bootstrap": "from a bootstrap over zones",
    "information": "from the information matrix",
    "robust": "the larger of the sandwich's and the information matrix's",
    "spatial": "robust, and allow for spatial correlation",
}
_STARS = (0.1, 0.05, 0.01)
# By column of the other tables: its heading and style at the foot.
_FOOT = {
    "plants": ("Plants", ",d"),
    "zones": ("Zones", ",d"),
    "efron_r2": ("Efron R²", "z.3f"),
    "c_ml": ("c", ".2e"),
    "c_low": ("c, 2.5%", ".2e"),
    "c_high": ("c, 97.5%", ".2e"),
    "tau": ("τ", ".2f"),
    "p_fit": ("Test of fit, p", "p"),
    "loglik": ("Log-likelihood", ",.1f"),
}
_OWN_COLUMNS = ("term", "statistic", "data", "format_version")


class _Fit(NamedTuple):
    """One sector's column."""

    code: str
    label: str
    coefficients: dict[str, Coefficient]
    foot: dict[str, float]
    errors: str  # a key of `_ERRORS`
    status: str


def regression_frame(sectors: Sequence[SectorFits], model: str) -> pd.DataFrame:
    """Lay out one model's table as text, with its note in `attrs`."""
    fits = _fits(sectors, model)
    rows = [*_coefficient_rows(fits), *_foot_rows(fits), ["S.E. type", *(f.errors for f in fits)]]
    if flags_of(*(fit.status for fit in fits)):
        rows.append(["Flags", *(", ".join(flags_of(fit.status)) for fit in fits)])
    title = _TITLES[model] + " (synthetic data)" * sectors[0].linear.synthetic
    codes = pd.Index([fit.code for fit in fits], name=title)
    frame = pd.DataFrame([row[1:] for row in rows], [row[0] for row in rows], codes)
    frame.attrs["note"] = " ".join([_note(fits, model), *explain(";".join(f.status for f in fits))])
    return frame


def regression_numbers(sectors: Sequence[SectorFits]) -> pd.DataFrame:
    """Lay out the linear model's table in full numbers, as `tables/regression.csv`.

    It has no brackets, which a spreadsheet would read as a minus sign.
    """
    fits = _fits(sectors, POLYA)
    rows: list[list[object]] = [
        [term, name, *(getattr(_coefficient(fit, term), name) for fit in fits)]
        for term in _terms(fits)
        for name in ("estimate", "se")
    ]
    rows += [["", name, *(fit.foot[name] for fit in fits)] for name in fits[0].foot]
    rows.append(["", "status", *(fit.status for fit in fits)])
    codes = [fit.code + "_" * (fit.code in _OWN_COLUMNS) for fit in fits]
    return pd.DataFrame(rows, columns=["term", "statistic", *codes])


def write_regression(sectors: Sequence[SectorFits], folder: Path) -> None:
    """Write the linear model's table as CSV, and for print in blocks that fit a page."""
    fits, synthetic = _fits(sectors, POLYA), sectors[0].linear.synthetic
    numbers = regression_numbers(sectors).map(lambda x: shown(x, ".10g"))
    write_csv(numbers.assign(data="synthetic") if synthetic else numbers, folder / "regression.csv")
    letters, blocks = flag_letters(fit.status for fit in fits), []
    for first in range(0, len(fits), BLOCK_WIDTH):
        part = fits[first : first + BLOCK_WIDTH]
        heading = ["", *(f"{fit.code}\n{fit.label}".strip() for fit in part)]
        rows = [[term_name(term), *cells] for term, *cells in _coefficient_rows(part)]
        flags = [",".join(sorted(letters[text] for text in explain(fit.status))) for fit in part]
        foot = _foot_rows(part) + [["Flags", *flags]] * any(flags)
        blocks.append([heading, *rows, [], *foot])
    notes = [_note(fits, POLYA), *(f"({letter}) {text}" for text, letter in letters.items())]
    write_blocks("regression", "What attracts plants?", blocks, notes, folder, synthetic)


def _fits(sectors: Sequence[SectorFits], model: str) -> list[_Fit]:
    known = [name for name in _TITLES if name != "quadratic" or sectors[0].summary]
    if model not in known:
        need = " It comes with `replicates`, or with a whole run." * (model in _TITLES)
        raise ValueError(f"there is no model '{model}'.{need} Choose among: {', '.join(known)}.")
    return [_fit(fits, model) for fits in sectors]


def _fit(fits: SectorFits, model: str) -> _Fit:
    linear, general, summary = fits
    rows, status, errors = linear.coefficients, linear.status, "bootstrap"
    foot = {"efron_r2": linear.efron_r2, "loglik": linear.loglik_polya}
    if model == "multinomial":
        foot = {"efron_r2": linear.efron_r2_multinomial, "loglik": linear.loglik_multinomial}
    elif model == "quadratic" and summary:
        rows, status, errors = summary.nonlinear.coefficients, summary.status, "information"
        foot = {name: getattr(summary.nonlinear, name) for name in ("c_ml", "c_low", "c_high")}
        foot["loglik"] = summary.nonlinear.loglik_quadratic
    elif model in FORMS and general:
        fit = general.forms[FORMS.index(model)]
        rows, status = fit.coefficients, fit.status
        errors = "robust" if takes_zones_as_independent([general]) else "spatial"
        errors = errors if rows else ""
        foot = {"tau": fit.tau, "p_fit": general.p_fit(model), "loglik": fit.loglik_linear}
    coefficients = {row.term: row for row in rows if row.model == model}
    foot = {"plants": linear.plants, "zones": linear.zones} | foot
    return _Fit(linear.sector, linear.label, coefficients, foot, errors, status)


def _terms(fits: Sequence[_Fit]) -> list[str]:
    """The terms of any of the fits, with the intercept last."""
    terms = dict.fromkeys(term for fit in fits for term in fit.coefficients)
    return sorted(terms, key=lambda term: term == INTERCEPT)


def _coefficient(fit: _Fit, term: str) -> Coefficient:
    return fit.coefficients.get(term) or Coefficient("", term, math.nan)


def _coefficient_rows(fits: Sequence[_Fit]) -> list[list[str]]:
    rows = []
    for term in _terms(fits):
        cells = [_cells(_coefficient(fit, term)) for fit in fits]
        rows += [[term, *(estimate for estimate, _ in cells)], ["", *(se for _, se in cells)]]
    return rows


def _cells(row: Coefficient) -> tuple[str, str]:
    """Format an estimate with its stars, and its standard error in brackets."""
    # A covariate that enters as it is can have a slope or an error that three decimals would hide.
    size = row.se if row.se > 0 else abs(row.estimate)
    style = ".2e" if 0 < size < 0.001 and abs(row.estimate) < 0.01 else "z.3f"
    p = 2 * NormalDist().cdf(-abs(row.estimate) / row.se) if row.se > 0 else math.nan
    se = shown(row.se, ".1e" if 0 < row.se < 0.001 and style == "z.3f" else style)
    return shown(row.estimate, style) + "*" * sum(p < level for level in _STARS), se and f"({se})"


def _foot_rows(fits: Sequence[_Fit]) -> list[list[str]]:
    return [
        [_FOOT[name][0], *(shown(fit.foot[name], _FOOT[name][1]) for fit in fits)]
        for name in fits[0].foot
    ]


def _note(fits: Sequence[_Fit], model: str) -> str:
    kinds = [kind for kind in _ERRORS if any(fit.errors == kind for fit in fits)]
    stars = ", ".join(f"{'*' * number} p < {level:g}" for number, level in enumerate(_STARS, 1))
    note = f"{_TITLES[model]}: coefficients of log attractiveness, by maximum likelihood."
    if model in FORMS:
        note += " The log-likelihood is not conditional on the total, as the other models' are."
    rows = [
        row for fit in fits for row in fit.coefficients.values() if not math.isnan(row.estimate)
    ]
    if not any(row.se > 0 for row in rows):
        return f"{note} There are no standard errors, and so no stars."
    note += f" The standard errors in brackets are {' or '.join(_ERRORS[kind] for kind in kinds)}."
    if "spatial" not in kinds:
        note += " They take zones as independent, and are too small if neighbours are alike."
    if not all(row.se > 0 for row in rows):
        note += " An estimate whose error could not be computed has no stars."
    return f"{note} {stars}, two-sided."
