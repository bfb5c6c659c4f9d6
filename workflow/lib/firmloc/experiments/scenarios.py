"""The data-generating processes under which the tests are calibrated."""

from typing import NamedTuple


class Heterogeneity(NamedTuple):
    """The law of the unobserved heterogeneity. With `tau` alone it is normal and independent."""

    tau: float = 0.0
    tau_by_size: float = 0.0  # the spread goes as population to this power
    neighbours: float = 0.0  # the autoregression on the nearest zones
    field_km: float = 0.0  # half the variance is a field whose correlation decays over this
    tail_freedom: float = 0.0  # if given, the law is Student's t with these degrees of freedom
    curvature: float = 0.0  # of (log population)² in the mean
    skew: float = 0.0  # if given, the law is a gamma with this skew, or its mirror image
    rare: float = 0.0  # the part of the zones whose effect is four times the spread higher
    place_tau: float = 0.0  # zones are sums of small places, whose own effects have this spread


class Counting(NamedTuple):
    """How firms, which choose a zone, become published counts of plants."""

    chains: float = 0.0  # the part of the firms that may have several plants in their zone
    more_plants: float = 0.0  # how many more such a firm has, on average
    rounded_to: int = 1


class Scenario(NamedTuple):
    """One data-generating process. Where firms have several plants, `plants` counts the firms."""

    name: str
    plants: int
    advantage: Heterogeneity = Heterogeneity()
    share: float | None = None  # N/(N + A); None takes what is usual for this many plants
    thresholds: float = 0.0  # c, in units of the sector's condensation threshold
    c: float = 0.0  # or c itself
    counting: Counting = Counting()

    @property
    def is_linear(self) -> bool:
        """Whether c is 0."""
        return not (self.thresholds or self.c)


_SMALL, _MIDDLING, _LARGE = 4_000, 8_000, 100_000
_USUAL = Heterogeneity(0.3)  # as in most US sectors
# The invented zones lie a fifth as far apart as US ones, so this stands for 300 km there.
_FIELD_KM = 60.0
_SKEW = 1.4  # that of a gamma with shape 2
_FIRMS, _CHAINS, _ROUNDED = Counting(1.0, 0.5), Counting(0.1, 4.0), Counting(rounded_to=5)
_ADVANTAGES = {
    "normal": _USUAL,
    "skew-down": _USUAL._replace(skew=-_SKEW),
    "skew-up": _USUAL._replace(skew=_SKEW),
    "heavy": _USUAL._replace(tail_freedom=4),
    "rare": _USUAL._replace(rare=0.03),
    "widening": _USUAL._replace(tau_by_size=0.15),
}
_SIZES = {"middling": _MIDDLING, "large": _LARGE}

SCENARIOS = {
    scenario.name: scenario
    for scenario in (
        Scenario("small-linear", _SMALL),
        Scenario("small-advantage", _SMALL, Heterogeneity(0.4)),
        Scenario("small-congestion", _SMALL, thresholds=-8.0),
        Scenario("small-agglomeration", _SMALL, thresholds=0.9),
        Scenario("large-linear", _LARGE),
        Scenario("large-advantage", _LARGE, Heterogeneity(0.4)),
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
        # Rival causes of overdispersion, with no externality.
        Scenario("large-firms", _LARGE, _USUAL, share=0.0, counting=_FIRMS),
        Scenario("large-chains", _LARGE, _USUAL, share=0.0, counting=_CHAINS),
        Scenario("large-places", _LARGE, _USUAL._replace(place_tau=0.35), share=0.0),
        Scenario("middling-rounded", 11_000, _USUAL, share=0.0, counting=_ROUNDED),
        Scenario("large-skew-down", _LARGE, _ADVANTAGES["skew-down"], share=0.0),
        Scenario("large-skew-up", _LARGE, _ADVANTAGES["skew-up"], share=0.0),
        # Shares near one half, where the upper bound has most to say and most to get wrong.
        *(
            Scenario(f"{size}-50-{law}", plants, advantage, share=0.5)
            for size, plants in _SIZES.items()
            for law, advantage in _ADVANTAGES.items()
        ),
        Scenario("middling-40-skew-up", _MIDDLING, _ADVANTAGES["skew-up"], share=0.4),
        Scenario("middling-60-skew-down", _MIDDLING, _ADVANTAGES["skew-down"], share=0.6),
        Scenario("large-40-skew-down", _LARGE, _ADVANTAGES["skew-down"], share=0.4),
        Scenario("large-60-skew-up", _LARGE, _ADVANTAGES["skew-up"], share=0.6),
        Scenario("middling-50-firms", _MIDDLING, _USUAL, share=0.5, counting=_FIRMS),
        Scenario("middling-50-rounded", _MIDDLING, _USUAL, share=0.5, counting=_ROUNDED),
        Scenario("middling-50-congestion", _MIDDLING, _USUAL, share=0.5, c=-3e-3),
        Scenario("large-50-congestion", _LARGE, _USUAL, share=0.5, c=-3e-4),
    )
}
