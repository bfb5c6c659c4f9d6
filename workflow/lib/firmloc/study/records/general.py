"""What `sectors/<sector>/general.json` holds. A sector's summary repeats it under `general`."""

import dataclasses
import math
from dataclasses import dataclass
from typing import Any

from firmloc.estimators.coefficient import Coefficient
from firmloc.estimators.general.result import GeneralEstimates
from firmloc.inference.findings import Finding
from firmloc.inference.model_check import ModelCheck
from firmloc.study.records.storage import Record
from firmloc.study.records.typed import SectorRecord

# JSON has no infinity, and null already stands for a number that is missing.
_NUMBERS = {None: math.nan, "inf": math.inf, "-inf": -math.inf}


@dataclass(frozen=True)
class GeneralRecord(SectorRecord):
    plants: int
    zone_codes: list[str]
    significance: float
    externality: Finding
    nonlinearity: Finding
    forms: list[GeneralEstimates]
    checks: list[ModelCheck]

    def check_of(self, model: str) -> ModelCheck | None:
        return next((check for check in self.checks if check.model == model), None)

    def p_fit(self, model: str) -> float:
        check = self.check_of(model)
        return check.p_fit if check else math.nan

    def misfit(self) -> str:
        """The form that the test of fit rejects, or "both". Empty if it rejects neither."""
        rejected = [fit.model for fit in self.forms if self.p_fit(fit.model) <= self.significance]
        return "both" if len(rejected) > 1 else "".join(rejected)

    def to_record(self) -> Record:
        forms = [
            {name: _stored(value) for name, value in vars(form).items()}
            | {"coefficients": [row._asdict() for row in form.coefficients]}
            for form in self.forms
        ]
        return vars(self) | {
            "externality": self.externality._asdict(),
            "nonlinearity": self.nonlinearity._asdict(),
            "forms": forms,
            "checks": [vars(check) for check in self.checks],
        }

    @classmethod
    def from_record(cls, record: Record) -> "GeneralRecord":
        forms = [
            dataclasses.replace(
                GeneralEstimates(**_restored(form)),
                coefficients=[Coefficient(**_restored(row)) for row in form["coefficients"]],
            )
            for form in record["forms"]
        ]
        parts: Record = {
            "externality": Finding(**record["externality"]),
            "nonlinearity": Finding(**record["nonlinearity"]),
            "forms": forms,
            "checks": [ModelCheck(**_restored(check)) for check in record["checks"]],
        }
        return cls(**record | parts)


def _stored(value: Any) -> Any:
    return str(float(value)) if isinstance(value, float) and math.isinf(value) else value


def _restored(stored: Record) -> Record:
    return {
        name: value if name == "term" or isinstance(value, list) else _NUMBERS.get(value, value)
        for name, value in stored.items()
    }
