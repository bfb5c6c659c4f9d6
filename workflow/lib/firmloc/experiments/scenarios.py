"""The truths under which the tests are calibrated."""

from typing import NamedTuple


class Scenario(NamedTuple):
    name: str
    plants: int
    thresholds: float = 0.0  # c, in units of the sector's condensation threshold
    tau: float = 0.0


SCENARIOS = {
    scenario.name: scenario
    for scenario in (
        Scenario("small-linear", 4_000),
        Scenario("small-advantage", 4_000, tau=0.4),
        Scenario("small-congestion", 4_000, thresholds=-8.0),
        Scenario("small-agglomeration", 4_000, thresholds=0.9),
        Scenario("large-linear", 100_000),
        Scenario("large-advantage", 100_000, tau=0.4),
        Scenario("large-congestion", 100_000, thresholds=-2.0),
        Scenario("large-agglomeration", 100_000, thresholds=0.9),
    )
}
