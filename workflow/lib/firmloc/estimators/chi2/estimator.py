"""The minimum-distance estimate of c, and its Monte Carlo test (BGV17 section 3)."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from firmloc.estimators.chi2.bins import bins_of_counts, bins_of_polya, zones_in_bins
from firmloc.estimators.chi2.distances import DISTANCES
from firmloc.estimators.chi2.expected import expected_below, zones_per_bin
from firmloc.estimators.chi2.lattice import BELOW_ZERO, SIZE, lattice_of_c
from firmloc.estimators.chi2.search import grid_search, parabolic_search
from firmloc.estimators.chi2.settings import Chi2Settings
from firmloc.model.polya import draw_polya
from firmloc.support.arrays import Floats, Ints
from firmloc.support.errors import AccuracyError
from firmloc.support.flags import status_of
from firmloc.support.monte_carlo import symmetric_p
from firmloc.support.progress import Progress
from firmloc.support.streams import Streams

NAN = math.nan
_FIRST_TRIPLET = (BELOW_ZERO - 16, BELOW_ZERO, BELOW_ZERO + 12)
_NOISE_DRAWS = 100
_BETWEEN = np.linspace(0, 1, 17)[1:-1]


class Binned(NamedTuple):
    edges: Ints
    observed: Floats


class Estimate(NamedTuple):
    c: float
    distance: float
    expected: Floats
    profile: dict[int, float]
    evaluations: int
    flags: list[str]


@dataclass(frozen=True)
class Chi2Estimates:
    status: str
    c_chi2: float = NAN
    p_chi2: float = NAN
    p_chi2_se: float = NAN
    distance: float = NAN
    noise: float = NAN  # the parabolic search stops within it
    evaluations: int = 0
    bins: dict[str, Floats | Ints] = field(default_factory=dict)
    profile: dict[str, Floats] = field(default_factory=dict)
    null_c: Floats = field(default_factory=lambda: np.zeros(0))


def estimate_chi2(
    counts: Ints, a: Floats, settings: Chi2Settings, replicates: int, streams: Streams
) -> Chi2Estimates:
    """`a` is taken as known, in units of b, for the data and the replicates alike."""
    total = int(counts.sum())
    draws = (draw_polya(a, 1.0, total, streams.rng("polya", i)) for i in range(replicates))
    try:
        estimator = Estimator(counts, a, settings, streams, draws)
        data = estimator.samples[0]
        if data.edges.size < 2:
            return Chi2Estimates("one_bin")
        found = estimator.estimate(0)
        null = np.array([estimator.estimate(1 + i).c for i in range(replicates)])
    except AccuracyError:
        return Chi2Estimates("chi2_out_of_reach")
    p, error, failed = symmetric_p(found.c, null)
    tried = sorted(found.profile)
    return Chi2Estimates(
        status=status_of(found.flags + ["replicates_failed"] * (failed > 0.01 and replicates > 0)),
        c_chi2=found.c,
        p_chi2=p,
        p_chi2_se=error,
        distance=found.distance,
        noise=estimator.noise if settings.optimiser == "parabolic" else NAN,
        evaluations=found.evaluations,
        bins={
            "edges": data.edges,
            "observed": data.observed,
            "linear": estimator.expected(data.edges, BELOW_ZERO).mean(axis=0),
            "quadratic": found.expected.mean(axis=0),
        },
        profile={
            "c": estimator.lattice[tried],
            "distance": np.array([found.profile[i] for i in tried]),
        },
        null_c=null,
    )


class Estimator:
    """Estimates many samples for the price of one: the occupancy at a c is computed once.

    Sample 0 is the data, and the replicates follow.
    """

    def __init__(
        self,
        counts: Ints,
        a: Floats,
        settings: Chi2Settings,
        streams: Streams,
        replicates: Iterable[Ints] = (),
    ) -> None:
        self._counts, self._a, self._settings, self._streams = counts, a, settings, streams
        self._total, self._distance = int(counts.sum()), DISTANCES[settings.distance]
        self.lattice = lattice_of_c(a, self._total)
        self.samples = [self._binned(counts), *map(self._binned, replicates)]
        if settings.optimiser == "parabolic":  # these measure the noise
            rng = streams.rng("noise")
            draws = (draw_polya(a, 1.0, self._total, rng) for _ in range(_NOISE_DRAWS))
            self.samples += map(self._binned, draws)
        self._limits = np.unique(np.concatenate([sample.edges for sample in self.samples]))
        self._curves: dict[tuple[int, int], Floats] = {}
        self._distances: dict[tuple[int, int], list[float]] = {}
        self._progress = Progress(f"{streams.sector}: occupancy at each c", SIZE)

    def estimate(self, number: int) -> Estimate:
        edges, observed = self.samples[number]
        if edges.size < 2:
            return Estimate(NAN, NAN, observed, {}, 0, ["one_bin"])

        def objective(point: int, attempt: int = 0) -> float:
            return self._all_distances(point, attempt)[number]

        inner = self._settings.average == "inner"
        if self._settings.optimiser == "grid":
            found = grid_search(objective, SIZE, BELOW_ZERO)
        else:
            redraw = None if inner and self._settings.occupancy == "exact" else objective
            found = parabolic_search(objective, SIZE, _FIRST_TRIPLET, self.noise, redraw)
        best = found.best
        nearest = self.expected(edges, best)
        c, least, expected = self.lattice[best], found.values[best], nearest
        # The last refinement interpolates the occupancy between neighbours that are known.
        for other in (best - 1, best + 1):
            if inner and other in found.values:
                between = nearest + _BETWEEN[:, None] * (self.expected(edges, other) - nearest)
                values = self._distance(observed, between)
                if values[i := values.argmin()] < least:
                    c = self.lattice[best] + _BETWEEN[i] * (
                        self.lattice[other] - self.lattice[best]
                    )
                    least, expected = values[i], between[None, i]
        flags = ["chi2_on_edge"] * (not self.lattice[0] < c < self.lattice[-1])
        flags += ["chi2_not_settled"] * (not found.settled)
        return Estimate(float(c), float(least), expected, found.values, found.evaluations, flags)

    def expected(self, edges: Ints, point: int, attempt: int = 0) -> Floats:
        """Zones per bin: [state, bin], or [state, sample, bin] for the edges of many samples."""
        if (point, attempt) not in self._curves:
            rng = self._streams.rng("occupancy", attempt * SIZE + point)
            self._curves[point, attempt] = expected_below(
                self._a, 1.0, self.lattice[point], self._counts, self._limits, self._settings, rng
            )
            self._progress.advance()
        below = self._curves[point, attempt][:, self._limits.searchsorted(edges)]
        return zones_per_bin(below, self._a.size)

    @cached_property
    def noise(self) -> float:
        """The standard deviation of the objective at c = 0, over Pólya draws (BV15 4.3.1)."""
        return float(np.std(self._all_distances(BELOW_ZERO, 0)[-_NOISE_DRAWS:], ddof=1))

    def _all_distances(self, point: int, attempt: int) -> list[float]:
        if (point, attempt) not in self._distances:
            values = np.empty(len(self.samples))
            for numbers, (edges, observed) in self._stacks:
                expected = self.expected(edges, point, attempt)
                values[numbers] = self._distance(observed, expected).mean(axis=0)
            self._distances[point, attempt] = values.tolist()
        return self._distances[point, attempt]

    @cached_property
    def _stacks(self) -> list[tuple[Ints, Binned]]:
        """Samples with the same number of bins, a few hundred to an array."""
        sizes = np.array([sample.edges.size for sample in self.samples])
        alike = [np.flatnonzero(sizes == size) for size in np.unique(sizes)]
        groups = [part for group in alike for part in np.array_split(group, 1 + group.size // 500)]
        return [
            (group, Binned(*map(np.array, zip(*(self.samples[i] for i in group), strict=True))))
            for group in groups
        ]

    @cached_property
    def _polya_edges(self) -> Ints:
        return bins_of_polya(self._a, self._total, self._settings.bins)

    def _binned(self, counts: Ints) -> Binned:
        from_data = self._settings.bins_from == "data"
        edges = bins_of_counts(counts, self._settings.bins) if from_data else self._polya_edges
        return Binned(edges, zones_in_bins(counts, edges).astype(float))
