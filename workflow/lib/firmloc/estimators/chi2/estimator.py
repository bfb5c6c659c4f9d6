"""The minimum-distance estimate of c, and its Monte Carlo test (BGV17 eqs. 4 to 6).

The data and every replicate search the same lattice of c, by grid or by parabolas.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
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
from firmloc.estimators.estimates import DISTANCES, Chi2Estimates, Chi2Settings
from firmloc.model.attractiveness import capacities
from firmloc.model.domain import condensation_threshold, rough_threshold
from firmloc.model.polya import draw_polya, polya_replicates
from firmloc.support.arrays import Floats, Ints
from firmloc.support.errors import AccuracyError
from firmloc.support.flags import status_of
from firmloc.support.logs import Progress
from firmloc.support.sampling import MOST_FAILED, Replicates, Streams, symmetric_p

# More points lie below zero, where c spans several powers of ten.
BELOW_ZERO, ABOVE_ZERO = 40, 24
SIZE = BELOW_ZERO + 1 + ABOVE_ZERO
# The lattice reaches congestion this many times as strong as cancels a typical attractiveness...
_STRONGEST_CONGESTION = 8
# ...unless the zones would then be nearly full, which leaves the plants almost no choice.
_LEAST_ROOM = 1.25  # times the number of plants
_COARSE_STRIDE = 4  # so the grid tries 21 of the lattice's 65 points
_MOST_ROUNDS = 20  # by then the grid would have been the cheaper search
_MOST_REDRAWS = 2  # a triplet that is concave three times over is not so by noise
_CLIFF = 20  # times the rise on the other side: more than any parabola here would give
NAN = math.nan
# Places on the lattice: mild congestion, zero, and about the condensation threshold.
_FIRST_TRIPLET = (BELOW_ZERO - 16, BELOW_ZERO, BELOW_ZERO + 12)
_NOISE_DRAWS = 100  # they give the objective's standard deviation to about a tenth
_BETWEEN = np.linspace(0, 1, 17)[1:-1]  # fine enough that few replicates tie with the data


def lattice_of_c(a: Floats, total: int) -> Floats:
    """The values of c to try: from strong congestion to past condensation, densest around zero."""
    total_a = float(a.sum())
    same_zone_chance = (a * (a + 1)).sum() / (total_a * (total_a + 1))
    # At -unit, c n² in the typical plant's zone cancels that zone's own attractiveness.
    unit = total_a / (total_a + total) / (1 + (total - 1) * same_zone_chance)
    lowest = _STRONGEST_CONGESTION * unit
    while capacities(a, 1.0, -lowest, total).sum() < _LEAST_ROOM * total:
        lowest *= 0.8
    threshold = condensation_threshold(a, total, precision=0.1) or rough_threshold(a, total)
    # The steps stay even over the weak congestion that a replicate at c = 0 may show.
    negative = _sinh_spaced(min(lowest / 16, threshold / 2), lowest, BELOW_ZERO)
    return np.concatenate(
        [-negative[::-1], [0.0], _sinh_spaced(threshold, 2 * threshold, ABOVE_ZERO)]
    )


def _sinh_spaced(even_until: float, end: float, points: int) -> Floats:
    """Space points evenly at first, and then in proportion."""
    return even_until * np.sinh(np.arcsinh(end / even_until) * np.arange(1, points + 1) / points)


class Minimum(NamedTuple):
    """The best point of a search, and the objective at each point that it tried."""

    best: int
    values: dict[int, float]
    evaluations: int
    settled: bool = True


def grid_search(objective: Callable[[int], float], size: int, origin: int) -> Minimum:
    """The grid search of BV15 section 4.4.1, from coarse to fine.

    It tries every fourth point, then the best one's neighbours at half that, and at half again.
    """
    values: dict[int, float] = {}
    stride, tried = _COARSE_STRIDE, [*range(0, size - 1, _COARSE_STRIDE), size - 1]
    while stride:
        values |= {point: objective(point) for point in tried if 0 <= point < size}
        best = _argmin(values, origin)
        stride //= 2
        tried = [point for point in (best - stride, best + stride) if point not in values]
    return Minimum(best, values, len(values))


def parabolic_search(
    objective: Callable[[int], float],
    size: int,
    triplet: tuple[int, int, int],
    noise: float,
    redraw: Callable[[int, int], float] | None = None,
) -> Minimum:
    """Successive parabolic interpolation for a noisy objective (BV15 eqs. 49 to 53).

    It stops when the vertex of the parabola changes the least value by no more than `noise`. A
    concave or straight triplet has no such vertex. Its middle is drawn again, where
    `redraw(point, attempt)` can do that. Until the least is bracketed, it widens downhill.
    """
    values = {point: objective(point) for point in triplet}
    points, origin = sorted(triplet), triplet[1]
    evaluations, redraws = 3, 0
    for _ in range(_MOST_ROUNDS):
        left, middle, right = points
        slope = (values[middle] - values[left]) / (middle - left)
        curvature = ((values[right] - values[middle]) / (right - middle) - slope) / (right - left)
        best = _argmin(values, origin)
        if curvature <= 0 and redraw and redraws < _MOST_REDRAWS:
            redraws, evaluations = redraws + 1, evaluations + 1
            values[middle] = redraw(middle, redraws)
            continue
        vertex = (left + middle) / 2 - slope / (2 * curvature) if curvature > 0 else math.nan
        rises, span = (values[left] - values[middle], values[right] - values[middle]), right - left
        if best == left > 0:  # not yet bracketed
            goal = max(vertex, left - span) if vertex < left - 1 else left - max(span / 2, 4)
        elif best == right < size - 1:
            goal = min(vertex, right + span) if vertex > right + 1 else right + max(span / 6, 4)
        elif best == middle < right - 1 and rises[1] > _CLIFF * max(rises[0], noise):
            # No parabola fits the cliff of condensation, and the least often lies at its foot.
            goal = (middle + right) / 2
        else:
            goal = vertex if curvature > 0 else best
        new = min(max(math.floor(goal + 0.5), 0), size - 1)
        if new in values and best == middle:
            # A lopsided triplet can repeat its middle, though this much may be gained beside it.
            room = {
                (left + middle) // 2: rises[1] / (right - middle) * (middle - left - 1),
                (middle + right + 1) // 2: rises[0] / (middle - left) * (right - middle - 1),
            }
            new = max(room, key=room.__getitem__) if max(room.values()) > noise else new
        if new in values:
            return Minimum(best, values, evaluations)
        values[new], evaluations = objective(new), evaluations + 1
        if goal == vertex and left < new < right and abs(values[new] - values[best]) <= noise:
            return Minimum(_argmin(values, origin), values, evaluations)
        points = _bracket_of_minimum(values, origin)
    return Minimum(_argmin(values, origin), values, evaluations, settled=False)


def _argmin(values: dict[int, float], origin: int) -> int:
    """A tie goes to the point nearest the origin."""
    return min(values, key=lambda point: (values[point], abs(point - origin)))


def _bracket_of_minimum(values: dict[int, float], origin: int) -> list[int]:
    """The best point between its neighbours, so that a bracket, once found, is never lost."""
    points = sorted(values)
    middle = min(max(points.index(_argmin(values, origin)), 1), len(points) - 2)
    return points[middle - 1 : middle + 2]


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
    counts: Ints,
    a: Floats,
    settings: Chi2Settings,
    replicates: int,
    streams: Streams,
    draw: Replicates | None = None,
) -> Chi2Estimates:
    """Estimate c by minimum distance, and test c = 0 on Pólya replicates.

    `a` is taken as known, in units of b, for the data and the replicates alike. `draw` gives
    the same replicates, for a caller that needs them again.
    """
    draws = map(draw or polya_replicates(a, 1.0, int(counts.sum()), streams), range(replicates))
    try:
        estimator = Estimator(counts, a, settings, streams, draws)
        data = estimator.samples[0]
        if data.edges.size < 2:
            return Chi2Estimates("one_bin")
        observed, *others = estimator.estimates(range(1 + replicates))
    except AccuracyError:
        return Chi2Estimates("chi2_out_of_reach")
    null = np.array([estimate.c for estimate in others])
    p, error, failed = symmetric_p(observed.c, null)
    flags = list(observed.flags)
    if replicates and failed > MOST_FAILED:
        flags.append("replicates_failed")
    tried = sorted(observed.profile)
    return Chi2Estimates(
        status=status_of(flags),
        c_chi2=observed.c,
        p_chi2=p,
        p_chi2_se=error,
        distance=observed.distance,
        noise=estimator.noise if settings.optimiser == "parabolic" else NAN,
        evaluations=observed.evaluations,
        bins={
            "edges": data.edges,
            "observed": data.observed,
            "linear": estimator.expected(data.edges, BELOW_ZERO).mean(axis=0),
            "quadratic": observed.expected.mean(axis=0),
        },
        profile={
            "c": estimator.lattice[tried],
            "distance": np.array([observed.profile[i] for i in tried]),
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
            search = self._search(number)
            known = tuple(
                near for near in (search.best - 1, search.best + 1) if near in search.values
            )
            alike[edges.size, search.best, known][number] = search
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
        """Refine the searches that ended at one point, by interpolating to its neighbours."""
        edges, observed = self._stacked(searches)
        nearest = self.expected(edges, best)
        expected, rows = nearest.copy(), np.arange(len(searches))
        c = np.full(rows.size, self.lattice[best])
        least = np.array([search.values[best] for search in searches.values()])
        for other in neighbours if self._settings.average == "inner" else ():
            between = nearest + _BETWEEN[:, None, None] * (self.expected(edges, other) - nearest)
            values = self._distance(observed, between)
            better = rows[values.min(axis=0) < least]
            step = values.argmin(axis=0)[better]
            c[better] = self.lattice[best] + _BETWEEN[step] * (
                self.lattice[other] - self.lattice[best]
            )
            least[better], expected[0, better] = values[step, better], between[step, better]
        for row, (number, search) in enumerate(searches.items()):
            flags = [] if self.lattice[0] < c[row] < self.lattice[-1] else ["chi2_on_edge"]
            if not search.settled:
                flags.append("chi2_not_settled")
            estimate = (float(c[row]), float(least[row]), expected[:, row])
            yield number, Estimate(*estimate, search.values, search.evaluations, flags)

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
        """Group the samples that have the same number of bins, a few hundred to an array."""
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
