"""What the two score tests say together."""

import math

LINEAR, ADVANTAGE, NONLINEAR, NONE = "linear", "advantage", "nonlinear", "none"
ROBUST_ONLY = "robust_only"
PHRASES = {
    LINEAR: "linear fits",
    ADVANTAGE: "non-linear, but unobserved advantage would explain it",
    ROBUST_ONLY: "non-linear under the robust test alone",
    NONLINEAR: "non-linear under both tests",
    NONE: "no verdict",
}


def verdict(
    p_score: float, p_robust: float, level: float, replicates: int, opposed: bool = False
) -> tuple[str, str]:
    """Its kind and its sentence. `opposed`: the score is in opposite tails of the two nulls."""
    if math.isnan(p_score) or math.isnan(p_robust):
        kind, reason = NONE, "the sector could not be tested"
    elif 2 / (replicates + 1) > level:
        given = "1 replicate is" if replicates == 1 else f"{replicates} replicates are"
        kind, reason = NONE, f"{given} too few to reject at {level * 100:g}%"
    elif p_score > level and p_robust > level:
        kind, reason = LINEAR, f"c = 0 is not rejected at {level * 100:g}% (p = {p_score:.2g})"
    else:
        kind = NONLINEAR
        if p_robust > level:
            kind = ADVANTAGE
        elif p_score > level:
            kind = ROBUST_ONLY
        reason = (
            f"c = 0 has p = {p_score:.2g} under the linear model, "
            f"and p = {p_robust:.2g} once zones may have an unobserved advantage"
        )
        if kind == NONLINEAR and opposed:
            reason += ", but the two tests point to opposite signs of c"
    return kind, f"{PHRASES[kind].capitalize()}: {reason}."
