"""Each sector's concentration, and each pair's co-agglomeration, against a benchmark of size."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from firmloc.estimators.estimates import FLEXIBLE
from firmloc.inference.concentration import (
    coagglomeration,
    concentration_p,
    ellison_glaeser,
    maurel_sedillot,
)
from firmloc.io.storage import Record
from firmloc.study.findings import GeneralRecord
from firmloc.study.records import LinearRecord
from firmloc.support.arrays import Floats, Ints
from firmloc.support.errors import InputError
from firmloc.support.flags import flags_of, status_of
from firmloc.support.sampling import Streams

_MOST_OF_BENCHMARK = 0.5  # past this share, an index mostly compares a sector with itself
MOST_SECTORS = 1500  # these make over a million pairs
_OF_C_ALONE = ("interval_unbounded", "c_on_bound")  # the residuals are of the fit with c = 0
_FEWEST_ZONES = 10  # for a correlation that means anything


class Benchmark(NamedTuple):
    """The sizes of the zones, with which an index compares a sector's plants."""

    name: str
    sizes: Floats  # by zone
    holds_the_sectors: bool

    def share_of(self, plants: Ints) -> float:
        """How much of the benchmark is the sector's own plants."""
        return float(plants.sum() / max(self.sizes.sum(), 1)) if self.holds_the_sectors else 0.0

    def flags_for(self, plants: Ints) -> list[str]:
        return ["own_benchmark"] if self.share_of(plants) > _MOST_OF_BENCHMARK else []

    def can_measure(self, plants: Ints) -> bool:
        return bool(plants.any() and self.sizes.any()) and self.share_of(plants) < 1


class Sampling(NamedTuple):
    """The settings of a sector's Monte Carlo test."""

    seed: int
    replicates: int

    @classmethod
    def of(cls, sector: str, config: Record) -> "Sampling":
        settings = config | config["sector_settings"].get(sector, {})
        return cls(settings["seed"], settings["replicates"])


class SectorIndices(NamedTuple):
    """A row of `tables/indices.csv`."""

    sector: str
    label: str
    plants: int
    externality_elasticity: float
    status: str
    herfindahl: float
    ellison_glaeser: float
    maurel_sedillot: float
    polya_gamma: float
    benchmark: str
    p_ellison_glaeser: float
    p_ellison_glaeser_se: float


def benchmark_of(covariate: str | None, zones: pd.DataFrame, all_plants: pd.Series) -> Benchmark:
    """Take the named covariate as the benchmark or, if there is none, the plants of all sectors."""
    if covariate is None:
        return Benchmark("plants of all the file's sectors", all_plants.to_numpy(float), True)
    if covariate not in zones or (zones[covariate] < 0).any() or not zones[covariate].any():
        raise InputError(
            f"indices.benchmark: '{covariate}' must be a covariate that measures size."
        )
    return Benchmark(covariate, zones[covariate].to_numpy(float), False)


def indices_stage(
    fit: LinearRecord,
    plants: Ints,
    benchmark: Benchmark,
    herfindahl: float | None,
    sampling: Sampling,
) -> SectorIndices:
    """Compute a sector's indices and their test. With no `herfindahl`, plants are of equal size."""
    total, sizes = int(plants.sum()), benchmark.sizes
    if herfindahl is None:
        herfindahl = 1 / max(total, 1)
    gamma_eg = gamma_ms = p = p_error = math.nan
    if benchmark.can_measure(plants):
        gamma_eg = ellison_glaeser(plants, sizes, herfindahl)
        gamma_ms = maurel_sedillot(plants, sizes, herfindahl)
    if math.isfinite(gamma_eg):
        rng = Streams(sampling.seed, fit.sector).rng("ellison-glaeser")
        p, p_error, _ = concentration_p(
            plants, sizes, benchmark.holds_the_sectors, sampling.replicates, rng
        )
    share = fit.externality_elasticity
    return SectorIndices(
        sector=fit.sector,
        label=fit.label,
        plants=total,
        externality_elasticity=share,
        status=status_of(flags_of(fit.status) + benchmark.flags_for(plants)),
        herfindahl=float(herfindahl),
        ellison_glaeser=gamma_eg,
        maurel_sedillot=gamma_ms,
        polya_gamma=share / (share + total * (1 - share)),  # 1/(1 + A), as share is N/(N + A)
        benchmark=benchmark.name,
        p_ellison_glaeser=p,
        p_ellison_glaeser_se=p_error,
    )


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
    measured = np.array([benchmark.can_measure(column) for column in plants.T])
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
