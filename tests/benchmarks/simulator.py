"""The simulator against a plain compiled loop, which scans all zones at each step.

A step can take over twice as long where the processor is barred from speculative store bypass, as
on many cloud machines. On Linux, see Speculation_Store_Bypass in /proc/self/status.
"""

import numba
import numpy as np
from timing import peak_bytes, seconds, sector

from firmloc import Equilibrium, simulate
from firmloc.model.chain import Chain
from firmloc.model.domain import condensation_threshold


@numba.njit
def plain_loop(a, counts, steps, c):
    n, pulls, total = counts.copy(), np.empty(a.size), counts.sum()
    for _ in range(steps):
        plant, zone = np.random.randint(total), 0  # noqa: NPY002
        while plant >= n[zone]:
            plant -= n[zone]
            zone += 1
        n[zone] -= 1
        summed = 0.0
        for zone in range(a.size):
            summed += max(a[zone] + n[zone] + c * n[zone] * n[zone], 0.0)
            pulls[zone] = summed
        goal, zone = np.random.random() * summed, 0  # noqa: NPY002
        while pulls[zone] < goal:
            zone += 1
        n[zone] += 1
    return n


def plain_step(a, counts, c):
    return seconds(lambda: plain_loop(a, counts, 50_000, c)) / 50_000


def compared(a, counts, c):
    step = seconds(lambda: simulate(a, counts, 10**7, c=c)) / 10**7
    return f"{plain_step(a, counts, c) / step:.0f} ({step * 1e9:.0f} ns)"


def run():
    a = np.random.default_rng(0).lognormal(1, 1.5, 691)
    counts = Equilibrium(a, 80_000).sample(1, rng=0)[0]
    measured = ", ".join(compared(a, counts, c) for c in (-2e-5, 1e-6))
    yield "Simulator over a plain loop, N = 80,000; c = −2e-5, 1e-6", measured, "40"
    counts, _, a = sector()
    threshold = condensation_threshold(a, 750_000)
    measured = ", ".join(compared(a, counts, share * threshold) for share in (-3, 0, 0.5))
    yield "Simulator over a plain loop, N = 750,000; c < 0, c = 0, c > 0", measured, "40"
    peaks = [
        peak_bytes(lambda s=s: Chain(a, counts, 1, 0, 1).average_occupancy(s))
        for s in (10**5, 10**7)
    ]
    yield "Simulator's memory, at 100 times the steps", f"{peaks[1] / peaks[0]:.2f}", "1"
