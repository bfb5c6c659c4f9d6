"""What the two score tests say together. The verdict on c is the recommended test's."""

import math

LINEAR, ADVANTAGE, NONLINEAR, NONE = "linear", "advantage", "nonlinear", "none"
ROBUST_ONLY = "robust_only"
_PHRASES = {
    LINEAR: "neither rejects",
    ADVANTAGE: "only the plain one rejects",
    ROBUST_ONLY: "only the robust one rejects",
    NONLINEAR: "both reject",
}


def verdict(
    p_score: float, p_robust: float, level: float, replicates: int, opposed: bool = False
) -> tuple[str, str]:
    """Its kind and its sentence. `opposed`: the score is in opposite tails of the two nulls."""
    if math.isnan(p_score) or math.isnan(p_robust):
        return NONE, "No verdict from the score tests: the sector could not be tested."
    if 2 / (replicates + 1) > level:
        given = "1 replicate is" if replicates == 1 else f"{replicates} replicates are"
        reason = f"{given} too few to reject at {level * 100:g}%"
        return NONE, f"No verdict from the score tests: {reason}."
    if p_score > level:
        kind = LINEAR if p_robust > level else ROBUST_ONLY
    else:
        kind = ADVANTAGE if p_robust > level else NONLINEAR
    signs = ", but they point to opposite signs of c" if kind == NONLINEAR and opposed else ""
    return kind, (
        f"Score tests: {_PHRASES[kind]} c = 0 at {level * 100:g}% (p = {p_score:.2g}, and robust "
        f"p = {p_robust:.2g}){signs}. Neither is the recommended test."
    )
