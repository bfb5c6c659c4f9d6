"""Small synthetic sectors for tests."""

import numpy as np

from firmloc import Equilibrium, fit_quadratic
from firmloc.estimators.design import make_design
from firmloc.estimators.general.likelihood import LINEAR, QUADRATIC
from firmloc.estimators.general.specifications import fit_independent_polya, maximise
from firmloc.estimators.linear import fit_polya
from firmloc.experiments.scenarios import Heterogeneity
from firmloc.experiments.synthetic import draw_advantage
from firmloc.model.domain import condensation_threshold
from firmloc.study.fit import as_sector
from firmloc.study.records import SectorData


def sector(seed=0, zones=150, total=3000, pulls=400, c=0.0, tau=0.0):
    """Counts, raw covariates with slopes 0.9 and -0.3, and the true attractiveness."""
    rng = np.random.default_rng(seed)
    covariates = {"people": rng.lognormal(10, 1, zones), "land": rng.lognormal(5, 0.5, zones)}
    a = covariates["people"] ** 0.9 * covariates["land"] ** -0.3
    a *= pulls / a.sum()
    counts = Equilibrium(a * np.exp(tau * rng.normal(size=zones)), total, c=c).sample(1, rng)[0]
    return counts, covariates, a


def placed_sector(seed, count=400, share=0.0, advantage=Heterogeneity(0.3), per_zone=150):  # noqa: B008
    """Synthetic counts with a slope of 1, their covariates, and their places."""
    rng = np.random.default_rng(seed)
    places = rng.uniform(0, 2000, (count, 2))
    people = np.exp(
        np.sin(places[:, 0] / 250) + np.cos(places[:, 1] / 200) + rng.normal(size=count)
    )
    means = (
        per_zone * people / people.mean() * np.exp(draw_advantage(advantage, people, places, rng))
    )
    if share:
        means = rng.gamma(means * (1 - share) / share, share / (1 - share))
    return rng.poisson(means), {"people": people}, places


def fitted(counts, covariates):
    design = make_design({name: np.log(x) for name, x in covariates.items()}, len(counts))
    return design, fit_polya(counts, design)


def sector_record(counts, covariates):
    """As ingest saves it, with each covariate logged."""
    terms = {f"log_{name}": np.log(values) for name, values in covariates.items()}
    zones = [str(zone) for zone in range(len(counts))]
    return SectorData(
        sector="1", label="", synthetic=True, zones=zones, counts=np.array(counts), covariates=terms
    )


def study_sector(counts, covariates):
    return as_sector(sector_record(counts, covariates))


def gap_to_exact_c(seed, plants, share, thresholds):
    """The c of the model with heterogeneity at τ = 0, less the exact `c_ml`, in standard errors.

    NaN where `c_ml` is near condensation, since it is then a bound and has no standard error.
    """
    rng = np.random.default_rng(seed)
    covariates = {"people": rng.lognormal(11, 1.3, 691)}
    a = covariates["people"] ** 0.9
    a *= plants * (1 / share - 1) / a.sum()
    c = thresholds * condensation_threshold(a, plants)
    counts = Equilibrium(a, plants, c=c).sample(1, rng)[0]
    exact = fit_quadratic(counts, covariates)
    if exact.near_condensation:
        return np.nan
    design, polya = fitted(counts, covariates)
    likelihood, linear, free = fit_independent_polya(counts, design.matrix, polya)
    free[QUADRATIC] = True
    parameters = maximise(likelihood, linear.point.parameters, free).point.parameters
    c_over_b = likelihood.kappa(parameters) / np.expm1(parameters[LINEAR])
    return (c_over_b - exact.c_ml) / ((exact.c_high - exact.c_low) / (2 * 1.96))
