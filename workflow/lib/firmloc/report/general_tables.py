"""The tables of the model with unobserved heterogeneity: its estimates, and the checks of fit."""

import math
from collections.abc import Iterator, Sequence

import pandas as pd

from firmloc.estimators.coefficient import Coefficient
from firmloc.estimators.general.result import FORMS
from firmloc.inference.adjustment import benjamini_hochberg
from firmloc.inference.model_check import POLYA, ModelCheck
from firmloc.inference.sentences import OVERDISPERSION
from firmloc.report.cautions import note_on_places
from firmloc.report.findings_table import answer_columns, finding_columns
from firmloc.report.linear_tables import NAMES
from firmloc.report.typeset import Table
from firmloc.study.records.general import GeneralRecord
from firmloc.support.flags import status_of

MODEL_NAMES = (
    "The model with unobserved heterogeneity is called advantage in its Cobb-Douglas "
    "specification, and flexible in its flexible one."
)
_SECTOR_AND_MODEL = {"sector": NAMES["sector"], "model": ("Model", "")}


def general_tables(records: Sequence[GeneralRecord]) -> Iterator[Table]:
    """`tables/general` and `tables/checks`."""
    printed = _SECTOR_AND_MODEL | {
        "amplification": ("Amplification", ".3f"),
        "amplification_low": ("2.5%", ".3f"),
        "amplification_high": ("97.5%", ".3f"),
        "p_linear": ("p (c = 0)", "p"),
        "share": ("Share", ".2f"),
        "share_low": ("2.5%", ".2f"),
        "share_high": ("97.5%", ".2f"),
        "p_externality": ("p (b = 0)", "p"),
        "tau": ("τ", ".2f"),
        "aicc": ("AICc", ",.1f"),
        "p_fit": ("p (fit)", "p"),
    }
    note = (
        f"{MODEL_NAMES} Intervals are 95% profile-likelihood confidence intervals.\n"
        "The Cobb-Douglas specification's p (c = 0) is the recommended test. The flexible one's "
        "has little power, and is only a check. The amplification is 1 if c = 0, and an end of "
        "0.500 or ∞ is unbounded.\n"
        f"{OVERDISPERSION} So only the larger of a sector's two upper limits, its upper bound, "
        "bears on the externality. The share and τ are estimated at c = 0. The test of b = 0 is "
        "one-sided, "
        "so an interval may reach 0 while p is under 0.05. The AICc is that of the fit with c "
        "free. A small p (fit) says that the specification does not describe the counts."
    ) + note_on_places(records)
    title = "The model with unobserved heterogeneity"
    yield Table("general", title, general_frame(records), printed, note)
    yield _checks(records)


def general_frame(records: Sequence[GeneralRecord]) -> pd.DataFrame:
    """One row for each sector and specification."""
    rows = [
        {"sector": record.sector, "label": record.label, "model": fit.model}
        | {"zones": len(record.zone_codes), "plants": record.plants}
        | vars(fit)
        | finding_columns(record)
        | {"p_fit": record.p_fit(fit.model)}
        for record in records
        for fit in record.forms
    ]
    frame = pd.DataFrame(rows).drop(columns="coefficients")
    for test in ("p_externality", "p_linear"):
        frame[f"{test}_adjusted"] = frame.groupby("model")[test].transform(benjamini_hochberg)
    return frame.join(pd.DataFrame([answer_columns(own) for own in records for _ in own.forms]))


def coefficient_rows(record: GeneralRecord) -> Iterator[dict[str, object]]:
    """The rows of `tables/coefficients` for both specifications."""
    for fit in record.forms:
        for row in fit.coefficients or [Coefficient(fit.model, "intercept", math.nan)]:
            yield {"sector": record.sector, **row._asdict(), "status": fit.status}


def _checks(records: Sequence[GeneralRecord]) -> Table:
    rows = [
        {"sector": record.sector, **vars(record.check_of(model) or ModelCheck(model))}
        | {"status": status_of(record.data_flags)}
        for record in records
        for model in (POLYA, *FORMS)
    ]
    printed = _SECTOR_AND_MODEL | {
        "p_fit": ("p (fit)", "p"),
        "spread_small": ("Spread: small", ".2f"),
        "spread_middle": ("middle", ".2f"),
        "spread_large": ("large", ".2f"),
        "moran_i": ("Moran's I", ".2f"),
        "p_moran": ("p (Moran)", "p"),
    }
    note = (
        "From quantile residuals at c = 0. If a model is true, their spread is 1 in each third of "
        "the zones by size, and Moran's I is near 0. A blank means that the model has no fit, that "
        "there are under 30 zones or, for Moran's I, that there are no boundaries. "
        f"The linear model is called polya. {MODEL_NAMES}"
    )
    frame = pd.DataFrame(rows).drop(columns="residuals")
    return Table("checks", "Does each model describe the counts?", frame, printed, note)
