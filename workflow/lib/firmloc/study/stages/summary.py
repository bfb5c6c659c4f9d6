"""Join a sector's stages into one record, with its p-values and its verdict."""

import math
from collections.abc import Sequence

import numpy as np

from firmloc.inference.amplification import amplification_of
from firmloc.inference.verdict import NONLINEAR, verdict
from firmloc.study.storage import Record
from firmloc.support.flags import explain, flags_of, status_of
from firmloc.support.monte_carlo import equal_tailed_p


def summary_stage(
    linear: Record,
    nonlinear: Record,
    batches: Sequence[Record],
    significance: float,
    general: Record | None = None,
) -> Record:
    scores, flags, sides = dict(batches[0]), [], set()
    for test, null in (("p_score", "null_linear"), ("p_robust", "null_advantage")):
        draws = np.array([value for batch in batches for value in batch[null]], dtype=float)
        p, error, failed = equal_tailed_p(scores.get("score", math.nan), draws)
        scores |= {null: draws, test: p, f"{test}_se": error}
        sides.add(2 * (draws < scores.get("score", math.nan)).sum() > np.isfinite(draws).sum())
        flags += ["replicates_failed"] * (failed > 0.01 and draws.size > 0)
    replicates = len(scores["null_linear"])
    kind, sentence = verdict(
        scores["p_score"], scores["p_robust"], significance, replicates, len(sides) > 1
    )
    flags += ["tests_opposed"] * (kind == NONLINEAR and len(sides) > 1)
    # The boundaries of the advantage model bear on it alone, and have their own status.
    flags += [flag for flag in flags_of(scores["status"]) if flag == "advantage_not_converged"]
    status = status_of(flags_of(linear["status"], nonlinear["status"], *flags))
    merged = linear | nonlinear | scores
    merged |= {
        "verdict": sentence,
        "verdict_kind": kind,
        "status": status,
        "status_linear": linear["status"],
        "status_meaning": explain(f"{status};{scores['status']}"),
        "status_advantage": scores["status"],
        "replicates": replicates,
        "significance": significance,
        "coefficients": linear["coefficients"] + nonlinear["coefficients"],
    }
    merged |= _amplifications(linear["counts"], nonlinear)
    # A reader meets the findings first, and the long lists last.
    first = {key: merged[key] for key in ("sector", "label", "synthetic")}
    if general:
        merged["general"] = general
        first |= {name: general[name]["sentence"] for name in ("externality", "nonlinearity")}
    first |= {key: merged[key] for key in ("verdict", "status")}
    short = {key: value for key, value in merged.items() if np.isscalar(value) or value is None}
    return first | short | merged


def _amplifications(counts: Sequence[int], nonlinear: Record) -> dict[str, float]:
    """The papers' c and its interval, on the scale that the general model reports."""
    names = {
        "c_ml": "amplification_ml",
        "c_low": "amplification_ml_low",
        "c_high": "amplification_ml_high",
    }
    if nonlinear["c_ml"] is None:
        return dict.fromkeys(names.values(), math.nan)
    pulls, plants = sum(nonlinear["attractiveness"]), np.array(counts, dtype=float)
    return {
        name: math.nan
        if nonlinear[key] is None
        else amplification_of(nonlinear[key], nonlinear["c_ml"], pulls, plants)
        for key, name in names.items()
    }
