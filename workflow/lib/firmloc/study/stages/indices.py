"""Measure each sector's concentration against a benchmark of the zones' sizes."""

import math
from typing import NamedTuple

import pandas as pd

from firmloc.estimators.indices import ellison_glaeser, maurel_sedillot
from firmloc.inference.concentration import concentration_p
from firmloc.study.records.papers_model import LinearRecord
from firmloc.study.records.storage import Record
from firmloc.support.arrays import Floats, Ints
from firmloc.support.errors import InputError
from firmloc.support.flags import flags_of, status_of
from firmloc.support.streams import Streams

_MOST_OF_BENCHMARK = 0.5  # past this share, an index mostly compares a sector with itself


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
        own = config | config["sector_settings"].get(sector, {})
        return cls(own["seed"], own["replicates"])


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
    """With no `herfindahl`, plants are of equal size."""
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
