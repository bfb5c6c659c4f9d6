"""The tables of the general model: its estimates, the findings, and the checks of each model."""

import math
from collections.abc import Iterator, Sequence

import pandas as pd

from firmloc.estimators.coefficient import Coefficient
from firmloc.estimators.general.result import ADVANTAGE, FLEXIBLE, FORMS
from firmloc.inference.adjustment import benjamini_hochberg
from firmloc.inference.model_check import POLYA, ModelCheck
from firmloc.report.cautions import NO_PLACES, takes_zones_as_independent
from firmloc.report.linear_tables import NAMES
from firmloc.report.typeset import Table
from firmloc.study.records.general import GeneralRecord
from firmloc.support.flags import flags_of, status_of

_SECTOR_AND_MODEL = {"sector": NAMES["sector"], "model": ("Model", "")}


def general_tables(records: Sequence[GeneralRecord]) -> Iterator[Table]:
    yield _findings(records)
    printed = _SECTOR_AND_MODEL | {
        "share": ("Share", ".2f"),
        "share_low": ("2.5%", ".2f"),
        "share_high": ("97.5%", ".2f"),
        "p_externality": ("p (b = 0)", "p"),
        "amplification": ("Amplification", ".3f"),
        "amplification_low": ("2.5%", ".3f"),
        "amplification_high": ("97.5%", ".3f"),
        "p_linear": ("p (c = 0)", "p"),
        "tau": ("τ", ".2f"),
        "aicc": ("AICc", ",.1f"),
        "p_fit": ("p (fit)", "p"),
    }
    note = (
        "The share and τ are estimated at c = 0. The test of b = 0 is one-sided, so an interval "
        "may reach 0 while p is under 0.05. The amplification is 1 under a linear pull, and an end "
        "of 0.500 or ∞ is unbounded. The AICc is that of the fit with c free. A small p (fit) says "
        "that the form does not describe the counts."
    ) + _note_on_places(records)
    title = "The externality beside advantages that were not measured"
    yield Table("general", title, general_frame(records), printed, note)
    yield _checks(records)


def general_frame(records: Sequence[GeneralRecord]) -> pd.DataFrame:
    """One row for each sector and form."""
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
    return frame


def finding_columns(record: GeneralRecord) -> dict[str, str]:
    return {
        "externality": record.externality.kind,
        "externality_sign": record.externality.sign,
        "nonlinearity": record.nonlinearity.kind,
        "nonlinearity_sign": record.nonlinearity.sign,
    }


def status_of_both(record: GeneralRecord) -> str:
    return status_of(flags_of(*(fit.status for fit in record.forms)))


def coefficient_rows(record: GeneralRecord) -> Iterator[dict[str, object]]:
    for fit in record.forms:
        for row in fit.coefficients or [Coefficient(fit.model, "intercept", math.nan)]:
            yield {"sector": record.sector, **row._asdict(), "status": fit.status}


def _note_on_places(records: Sequence[GeneralRecord]) -> str:
    return f"\n{NO_PLACES}" if takes_zones_as_independent(records) else ""


def _findings(records: Sequence[GeneralRecord]) -> Table:
    rows = [
        {"sector": record.sector, "label": record.label, "plants": record.plants}
        | finding_columns(record)
        | {
            "externality_in_words": record.externality.sentence,
            "nonlinearity_in_words": record.nonlinearity.sentence,
            "status": status_of_both(record),
            "misfit": record.misfit(),
        }
        for record in records
    ]
    printed = NAMES | {
        "externality": ("Is there an externality?", ""),
        "nonlinearity": ("Is it non-linear?", ""),
        "nonlinearity_sign": ("Sign of c", ""),
        "misfit": ("Misfit", ""),
    }
    note = (
        f"Each sector is tested alone, at {100 * records[0].significance:g}%, in the forms "
        f"{ADVANTAGE} and {FLEXIBLE}. What is not found may still be there: the table general has "
        "the intervals. Misfit names any form that the test of fit rejects. The flags are those of "
        "either form."
    ) + _note_on_places(records)
    frame = pd.DataFrame(rows)
    return Table("findings", "Two findings for each sector", frame, printed, note)


def _checks(records: Sequence[GeneralRecord]) -> Table:
    rows = [
        {"sector": record.sector, **vars(record.check_of(model) or ModelCheck(model))}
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
        "there are under 30 zones or, for Moran's I, that there are no boundaries."
    )
    frame = pd.DataFrame(rows).drop(columns="residuals")
    return Table("checks", "Does each model describe the counts?", frame, printed, note)
