"""The minimum-distance estimate of c, and its Monte Carlo test (BGV17 eqs. 4 to 6)."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from firmloc.estimators.chi2.occupancy import (
    bins_of_polya,
    expected_below,
    own_bins,
    zones_in_bins,
    zones_per_bin,
)
from firmloc.estimators.chi2.search import (
    BELOW_ZERO,
    SIZE,
    Minimum,
    grid_search,
    lattice_of_c,
    parabolic_search,
)
from firmloc.estimators.estimates import DISTANCES, Chi2Estimates, Chi2Settings
from firmloc.model.polya import draw_polya
from firmloc.support.arrays import Floats, Ints
from firmloc.support.errors import AccuracyError
from firmloc.support.flags import status_of
from firmloc.support.progress import Progress
from firmloc.support.sampling import MOST_FAILED, Streams, symmetric_p

NAN = math.nan
# Places on the lattice: mild congestion, zero, and about the condensation threshold.
_FIRST_TRIPLET = (BELOW_ZERO - 16, BELOW_ZERO, BELOW_ZERO + 12)
_NOISE_DRAWS = 100  # they give the objective's standard deviation to about a tenth
_BETWEEN = np.linspace(0, 1, 17)[1:-1]  # fine enough that few replicates tie with the data


class Binned(NamedTuple):
    """The lower edges of a sample's bins, and its zones in each."""

    edges: Ints
    observed: Floats


class Estimate(NamedTuple):
    """One sample's c of least distance, with the distances that the search saw."""

    c: float
    distance: float
    expected: Floats
    profile: dict[int, float]
    evaluations: int
    flags: list[str]


def estimate_chi2(
    counts: Ints, a: Floats, settings: Chi2Settings, replicates: int, streams: Streams
) -> Chi2Estimates:
    """Estimate c by minimum distance, and test c = 0 on Pólya replicates.

    `a` is taken as known, in units of b, for the data and the replicates alike.
    """
    total = int(counts.sum())
    draws = (draw_polya(a, 1.0, total, streams.rng("polya", i)) for i in range(replicates))
    try:
        estimator = Estimator(counts, a, settings, streams, draws)
        data = estimator.samples[0]
        if data.edges.size < 2:
            return Chi2Estimates("one_bin")
        found, *others = estimator.estimates(range(1 + replicates))
    except AccuracyError:
        return Chi2Estimates("chi2_out_of_reach")
    null = np.array([estimate.c for estimate in others])
    p, error, failed = symmetric_p(found.c, null)
    flags = list(found.flags)
    if replicates and failed > MOST_FAILED:
        flags.append("replicates_failed")
    tried = sorted(found.profile)
    return Chi2Estimates(
        status=status_of(flags),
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
        """The c of least distance for one sample."""
        return self.estimates([number])[0]

    def estimates(self, numbers: Sequence[int]) -> list[Estimate]:
        """The c of least distance for each of these samples (BGV17 eq. 6)."""
        results: dict[int, Estimate] = {}
        alike: dict[tuple[int, int, tuple[int, ...]], dict[int, Minimum]] = defaultdict(dict)
        for number in numbers:
            edges, observed = self.samples[number]
            if edges.size < 2:
                results[number] = Estimate(NAN, NAN, observed, {}, 0, ["one_bin"])
                continue
            found = self._search(number)
            known = tuple(near for near in (found.best - 1, found.best + 1) if near in found.values)
            alike[edges.size, found.best, known][number] = found
        for (_, best, known), searches in alike.items():
            results.update(self._refined(searches, best, known))
        return [results[number] for number in numbers]

    def _search(self, number: int) -> Minimum:
        def objective(point: int, attempt: int = 0) -> float:
            return self._all_distances(point, attempt)[number]

        if self._settings.optimiser == "grid":
            return grid_search(objective, SIZE, BELOW_ZERO)
        noiseless = self._settings.average == "inner" and self._settings.occupancy == "exact"
        redraw = None if noiseless else objective
        return parabolic_search(objective, SIZE, _FIRST_TRIPLET, self.noise, redraw)

    def _refined(
        self, searches: dict[int, Minimum], best: int, neighbours: tuple[int, ...]
    ) -> Iterator[tuple[int, Estimate]]:
        """For searches that ended at one point, interpolate the occupancy to its neighbours."""
        edges, observed = self._stacked(searches)
        nearest = self.expected(edges, best)
        expected, rows = nearest.copy(), np.arange(len(searches))
        c = np.full(rows.size, self.lattice[best])
        least = np.array([found.values[best] for found in searches.values()])
        for other in neighbours if self._settings.average == "inner" else ():
            between = nearest + _BETWEEN[:, None, None] * (self.expected(edges, other) - nearest)
            values = self._distance(observed, between)
            better = rows[values.min(axis=0) < least]
            step = values.argmin(axis=0)[better]
            c[better] = self.lattice[best] + _BETWEEN[step] * (
                self.lattice[other] - self.lattice[best]
            )
            least[better], expected[0, better] = values[step, better], between[step, better]
        for row, (number, found) in enumerate(searches.items()):
            flags = [] if self.lattice[0] < c[row] < self.lattice[-1] else ["chi2_on_edge"]
            if not found.settled:
                flags.append("chi2_not_settled")
            estimate = (float(c[row]), float(least[row]), expected[:, row])
            yield number, Estimate(*estimate, found.values, found.evaluations, flags)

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
        return [(group, self._stacked(group)) for group in groups]

    def _stacked(self, numbers: Iterable[int]) -> Binned:
        edges, observed = zip(*(self.samples[number] for number in numbers), strict=True)
        return Binned(np.array(edges), np.array(observed))

    @cached_property
    def _polya_edges(self) -> Ints:
        return bins_of_polya(self._a, self._total, self._settings.bins)

    def _binned(self, counts: Ints) -> Binned:
        if self._settings.bins_from == "data":
            return Binned(*own_bins(counts, self._settings.bins))
        return Binned(self._polya_edges, zones_in_bins(counts, self._polya_edges).astype(float))
