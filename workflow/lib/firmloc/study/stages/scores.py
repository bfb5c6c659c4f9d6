"""Simulate one batch of the two score tests' replicates."""

from firmloc.estimators.linear import fit_polya
from firmloc.inference.simulated_scores import simulate_scores
from firmloc.study.records.papers_model import ScoresRecord
from firmloc.study.stages.sector import Sector


def scores_stage(sector: Sector, seed: int, replicates: range) -> ScoresRecord:
    """Simulate both score tests of one sector, for the replicates of one batch."""
    counts, design = sector.counts, sector.design
    if not (linear := fit_polya(counts, design)):  # the linear stage says why
        return ScoresRecord(**sector.header, status="ok")
    scores = simulate_scores(counts, design.matrix, linear, sector.streams(seed), replicates)
    return ScoresRecord(
        **sector.header,
        **vars(scores.advantage),
        score=scores.score,
        null_linear=scores.null_linear,
        null_advantage=scores.null_advantage,
    )
