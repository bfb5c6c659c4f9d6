"""The stationary law against a trajectory of three relaxation times, and as the system grows."""

from timing import peak_bytes, seconds, sector

from firmloc import Equilibrium, simulate
from firmloc.model.domain import condensation_threshold
from firmloc.model.polya import relaxation_steps

EDGES = [0, 50, 150, 400, 1200]


def run():
    counts, _, a = sector()
    threshold = condensation_threshold(a, 750_000)
    simulate(a, counts, 1)
    trajectory = seconds(lambda: simulate(a, counts, int(3 * relaxation_steps(a, 1, 750_000))), 1)
    rows = []
    for name, call in (
        ("log probability", lambda law: law.logpmf(counts)),
        ("occupancy", lambda law: law.occupancy(EDGES)),
    ):
        times = [
            seconds(lambda f=f, call=call: call(Equilibrium(a, 750_000, c=f * threshold)))
            for f in (-3, 0.5, 1, 2)
        ]
        measured = ", ".join(f"{trajectory / t:.0f} ({t * 1e3:.0f} ms)" for t in times)
        rows.append(
            (f"One {name} over a 3/r trajectory; c at -3, 0.5, 1 and 2 thresholds", measured, "20")
        )

    def costs(zones, plants):
        a = sector(zones, plants)[2]
        threshold = condensation_threshold(a, plants)

        def work():
            return [
                Equilibrium(a, plants, c=f * threshold).occupancy(EDGES).sum()
                for f in (-3, 0.5, 1, 2)
            ]

        return seconds(work), peak_bytes(work)

    time, memory = costs(691, 750_000)
    for name, grown in (("plants", costs(691, 7_500_000)), ("zones", costs(6910, 750_000))):
        measured = f"{grown[0] / time:.1f}, {grown[1] / memory:.1f}"
        rows.append((f"The law's time and memory, at 10 times the {name}", measured, "at most 15"))
    return rows
