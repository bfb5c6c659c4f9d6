"""How far each pair of sectors shares its zones: in the counts, and beyond the covariates."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from firmloc.estimators.general.result import FLEXIBLE
from firmloc.estimators.indices import coagglomeration
from firmloc.study.records.general import GeneralRecord
from firmloc.study.stages.indices import Benchmark
from firmloc.support.arrays import Floats, Ints
from firmloc.support.errors import InputError
from firmloc.support.flags import flags_of, status_of

MOST_SECTORS = 1500  # these make over a million pairs
_OF_C_ALONE = ("interval_unbounded", "c_on_bound")  # the residuals are of the fit with c = 0
_FEWEST_ZONES = 10  # for a correlation that means anything


class Coagglomeration(NamedTuple):
    """The raw index and the correlation of residuals, for each pair of sectors."""

    sectors: list[str]
    labels: list[str]
    statuses: list[str]
    raw: Floats  # [sector, sector], as are the next two
    residual_correlation: Floats
    zones: Ints  # those in which both sectors have a residual
    benchmark: str
    synthetic: bool


class _Sector(NamedTuple):
    code: str
    label: str
    synthetic: bool
    status: str
    residuals: Floats  # by zone of the study: NaN where the sector was not fitted


def coagglomeration_stage(
    records: Iterable[GeneralRecord], counts: pd.DataFrame, benchmark: Benchmark
) -> Coagglomeration:
    """Measure the co-agglomeration of each pair of the study's sectors."""
    if not 2 <= counts.shape[1] <= MOST_SECTORS:
        raise InputError(
            f"Co-agglomeration needs from 2 to {MOST_SECTORS:,} sectors, and the study has "
            f"{counts.shape[1]:,}. Change `sectors`."
        )
    sectors = list(_sectors(records, counts, benchmark))
    plants = counts[[sector.code for sector in sectors]].to_numpy()
    measured = np.array([benchmark.can_measure(own) for own in plants.T])
    raw = np.where(np.outer(measured, measured), coagglomeration(plants, benchmark.sizes), np.nan)
    residuals = pd.DataFrame(np.column_stack([sector.residuals for sector in sectors]))
    fitted = residuals.notna().to_numpy(float)
    return Coagglomeration(
        sectors=[sector.code for sector in sectors],
        labels=[sector.label for sector in sectors],
        statuses=[sector.status for sector in sectors],
        raw=raw,
        residual_correlation=residuals.corr(min_periods=_FEWEST_ZONES).to_numpy(),
        zones=(fitted.T @ fitted).astype(np.int64),
        benchmark=benchmark.name,
        synthetic=sectors[0].synthetic,
    )


def _sectors(
    records: Iterable[GeneralRecord], counts: pd.DataFrame, benchmark: Benchmark
) -> Iterator[_Sector]:
    for record in records:
        form = next(form for form in record.forms if form.model == FLEXIBLE)
        flags = [flag for flag in flags_of(form.status) if flag not in _OF_C_ALONE]
        flags += benchmark.flags_for(counts[record.sector].to_numpy())
        residuals = pd.Series(np.nan, counts.index)
        if check := record.check_of(FLEXIBLE):
            residuals[record.zone_codes] = np.array(check.residuals, float)
        yield _Sector(
            record.sector, record.label, record.synthetic, status_of(flags), residuals.to_numpy()
        )
