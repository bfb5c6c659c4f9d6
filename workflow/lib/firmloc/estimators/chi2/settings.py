"""Published variants of the χ² estimator. The defaults are BGV17's, but for exact occupancy."""

from dataclasses import dataclass

from firmloc.estimators.chi2.distances import DISTANCES

_CHOICES = {
    "bins_from": ("data", "polya"),
    "occupancy": ("exact", "simulation"),
    "average": ("inner", "outer"),
    "distance": tuple(DISTANCES),
    "optimiser": ("grid", "parabolic"),
}


@dataclass(frozen=True)
class Chi2Settings:
    """The choices that define one variant of the χ² estimator, named as in the config."""

    bins: int = 5
    bins_from: str = "data"
    occupancy: str = "exact"
    average: str = "inner"
    distance: str = "chi2"
    optimiser: str = "grid"

    def __post_init__(self) -> None:
        if not (self.bins == int(self.bins) >= 2):
            raise ValueError(f"bins must be a whole number from 2 up, not {self.bins!r}")
        for name, allowed in _CHOICES.items():
            if getattr(self, name) not in allowed:
                raise ValueError(f"{name} must be one of {allowed}, not {getattr(self, name)!r}")
