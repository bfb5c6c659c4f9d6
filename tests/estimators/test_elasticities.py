import numpy as np
import pandas as pd
import pytest

from firmloc import fit_linear
from firmloc.study.fit import as_sector, linear_stage
from firmloc.study.records import SectorData
from samples import sector

TRANSFORMS = {"log_people": np.log, "distance": np.asarray, "log1p_ports": np.log1p}


def data(seed=0):
    rng = np.random.default_rng(seed)
    people, distance, ports = rng.lognormal(10, 1, 200), rng.gamma(3, 30, 200), rng.poisson(1, 200)
    a = people**0.9 * np.exp(-0.008 * distance) * (1 + ports) ** 0.4 / 2000
    raw = {"log_people": people, "distance": distance, "log1p_ports": ports}
    return rng.multinomial(5000, rng.dirichlet(a)), raw


def study_rows(counts, terms, bootstrap=0, **more):
    record = {"sector": "1", "label": "", "synthetic": True, "zones": [], "counts": counts}
    rows = linear_stage(as_sector(SectorData(**record, covariates=terms, **more)), 1, bootstrap)
    return pd.DataFrame(rows.coefficients).set_index(["model", "term"])


@pytest.mark.parametrize("model", ["polya", "multinomial"])
def test_a_study_follows_us_equation_8_for_every_transform(model):
    """Raise one zone's covariate a little, and add up the changes in q = -log(1 - p)."""
    counts, raw = data()
    rows = study_rows(counts, {term: f(raw[term]) for term, f in TRANSFORMS.items()}).loc[model]
    others = counts if model == "polya" else 0

    def pulls(values):
        slopes = sum(rows["estimate"][term] * f(values[term]) for term, f in TRANSFORMS.items())
        return np.exp(rows["estimate"].get("intercept", 0) + slopes) + others

    rest = pulls(raw).sum() - pulls(raw)
    for term in TRANSFORMS:
        up, down = (pulls(raw | {term: raw[term] * np.exp(step)}) for step in (1e-5, -1e-5))
        change = (np.log1p(up / rest) - np.log1p(down / rest)).sum() / 2e-5
        assert rows["elasticity"][term] == pytest.approx(change, rel=1e-6)


@pytest.mark.parametrize("name", ["distance", "log_haul"])
def test_kilometres_or_metres_and_library_or_study(name):
    counts, raw = data()
    km, metres = (
        fit_linear(
            counts,
            {"people": raw["log_people"], name: unit * raw["distance"]},
            as_is=[name],
            bootstrap=30,
            rng=1,
        ).to_frame()
        for unit in (1, 1000)
    )
    for column in ("elasticity", "elasticity_se"):
        assert km[column].tolist() == pytest.approx(metres[column].tolist(), nan_ok=True)
    terms = {"log_people": np.log(raw["log_people"]), name: raw["distance"]}
    study = study_rows(counts, terms, transforms={name: "none"})
    assert study["elasticity"].tolist() == pytest.approx(km["elasticity"].tolist(), nan_ok=True)


def test_the_error_of_an_unlogged_elasticity_is_its_sampling_spread():
    def row(seed, bootstrap):
        counts, covariates, _ = sector(seed, 300)
        fit = fit_linear(counts, covariates, as_is=["land"], bootstrap=bootstrap, rng=seed)
        return fit.coefficients[2]

    spread = np.std([row(seed, 0).elasticity for seed in range(1000)])
    errors = [row(seed, 50).elasticity_se for seed in range(50)]
    assert np.mean(errors) == pytest.approx(spread, rel=0.1)
