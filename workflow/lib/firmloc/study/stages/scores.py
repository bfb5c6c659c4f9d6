"""Simulate one batch of the two score tests' replicates."""

from firmloc.estimators.linear import fit_polya
from firmloc.inference.linearity import simulate_scores
from firmloc.study.stages.sector import Sector
from firmloc.study.storage import Record


def scores_stage(sector: Sector, seed: int, replicates: range) -> Record:
    counts, design = sector.counts, sector.design
    if not (linear := fit_polya(counts, design)):
        return {**sector.header, "status": "ok", "null_linear": [], "null_advantage": []}
    scores = simulate_scores(counts, design.matrix, linear, sector.streams(seed), replicates)
    return {
        **sector.header,
        **scores.advantage.reported(),
        "score": scores.score,
        "null_linear": scores.null_linear,
        "null_advantage": scores.null_advantage,
    }
