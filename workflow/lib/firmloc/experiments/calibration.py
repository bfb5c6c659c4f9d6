"""Trials on synthetic sectors whose truth is known, each analysed as a study would."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from firmloc.estimators.chi2.estimator import estimate_chi2
from firmloc.estimators.chi2.settings import Chi2Settings
from firmloc.estimators.design import make_design
from firmloc.estimators.linear import fit_polya
from firmloc.estimators.quadratic import estimate_quadratic
from firmloc.experiments.scenarios import Scenario
from firmloc.experiments.synthetic.country import invent_country
from firmloc.experiments.synthetic.sectors import draw_sector, invent_attractiveness
from firmloc.inference.linearity import simulate_scores
from firmloc.model.condensation import condensation_threshold
from firmloc.support.monte_carlo import equal_tailed_p
from firmloc.support.progress import progress
from firmloc.support.streams import Streams

_ZONES = 686


class Trial(NamedTuple):
    scenario: str
    plants: int
    c_true: float
    tau_true: float
    p_chi2: float = math.nan
    p_score: float = math.nan
    p_robust: float = math.nan
    c_chi2: float = math.nan
    c_ml: float = math.nan
    c_low: float = math.nan
    c_high: float = math.nan
    covered: bool = False
    tau: float = math.nan


def run_trials(scenario: Scenario, numbers: range, replicates: int, seed: int) -> Iterator[Trial]:
    covariates = invent_country(_ZONES).covariates
    design = make_design({name: np.log(values) for name, values in covariates.items()}, _ZONES)
    a = invent_attractiveness("calibration", scenario.plants, covariates).a
    c = float(f"{scenario.thresholds * condensation_threshold(a, scenario.plants):.2g}")
    for number in progress(numbers, scenario.name, len(numbers)):
        streams = Streams(seed, f"{scenario.name} {number}")
        counts = draw_sector(a, scenario.plants, c, scenario.tau, streams.rng("truth"))
        trial = Trial(scenario.name, scenario.plants, c, scenario.tau)
        if linear := fit_polya(counts, design):
            scores = simulate_scores(counts, design.matrix, linear, streams, range(replicates))
            trial = trial._replace(
                p_score=equal_tailed_p(scores.score, scores.null_linear).p,
                p_robust=equal_tailed_p(scores.score, scores.null_advantage).p,
                tau=scores.advantage.tau,
            )
        if linear and linear.b:
            chi2 = estimate_chi2(counts, linear.a, Chi2Settings(), replicates, streams)
            trial = trial._replace(p_chi2=chi2.p_chi2, c_chi2=chi2.c_chi2)
            if not scenario.tau:  # the quadratic model is false there, and covers nothing
                ml = estimate_quadratic(counts, design, linear)
                covered = bool(ml.c_low <= c <= ml.c_high)
                trial = trial._replace(
                    c_ml=ml.c_ml, c_low=ml.c_low, c_high=ml.c_high, covered=covered
                )
        yield trial
