"""The truths under which the tests are calibrated."""

from typing import NamedTuple


class Advantage(NamedTuple):
    """The law of an unmeasured log advantage. With `tau` alone it is normal and independent."""

    tau: float = 0.0
    tau_by_size: float = 0.0  # the spread goes as population to this power
    neighbours: float = 0.0  # the autoregression on the nearest zones
    field_km: float = 0.0  # half the variance is a field whose correlation decays over this
    tail_freedom: float = 0.0  # if given, the law is Student's t with these degrees of freedom
    curvature: float = 0.0  # of (log population)² in the mean


class Scenario(NamedTuple):
    name: str
    plants: int
    advantage: Advantage = Advantage()
    share: float | None = None  # N/(N + A); None takes what is usual for this many plants
    thresholds: float = 0.0  # c, in units of the sector's condensation threshold
    c: float = 0.0  # or c itself

    @property
    def is_linear(self) -> bool:
        return not (self.thresholds or self.c)


_SMALL, _LARGE = 4_000, 100_000
_USUAL = Advantage(0.3)  # as in most US sectors
# The invented zones lie a fifth as far apart as US ones, so this stands for 300 km there.
_FIELD_KM = 60.0

SCENARIOS = {
    scenario.name: scenario
    for scenario in (
        Scenario("small-linear", _SMALL),
        Scenario("small-advantage", _SMALL, Advantage(0.4)),
        Scenario("small-congestion", _SMALL, thresholds=-8.0),
        Scenario("small-agglomeration", _SMALL, thresholds=0.9),
        Scenario("large-linear", _LARGE),
        Scenario("large-advantage", _LARGE, Advantage(0.4)),
        Scenario("large-congestion", _LARGE, thresholds=-2.0),
        Scenario("large-agglomeration", _LARGE, thresholds=0.9),
        Scenario("small-none", _SMALL, _USUAL, share=0.0),
        Scenario("large-none", _LARGE, _USUAL, share=0.0),
        Scenario("large-neighbours", _LARGE, _USUAL._replace(neighbours=0.75), share=0.0),
        Scenario("large-field", _LARGE, _USUAL._replace(field_km=_FIELD_KM), share=0.0),
        Scenario("large-uneven", _LARGE, _USUAL._replace(tau_by_size=-0.15), share=0.0),
        Scenario("large-curved", _LARGE, _USUAL._replace(curvature=0.02), share=0.0),
        Scenario("large-heavy", _LARGE, _USUAL._replace(tail_freedom=4), share=0.0),
        Scenario("large-share", _LARGE, _USUAL, share=0.8),
        Scenario("large-share-congestion", _LARGE, _USUAL, share=0.8, c=-3e-4),
    )
}
