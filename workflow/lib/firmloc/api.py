"""The estimators, for use outside a study."""

from collections.abc import Collection, Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from firmloc.estimators.design import Design, make_design
from firmloc.estimators.linear import estimate_linear, fit_polya
from firmloc.estimators.quadratic import QuadraticEstimates, estimate_quadratic
from firmloc.estimators.regime import Regime, regime_of
from firmloc.inference.linearity import simulate_scores
from firmloc.results import LinearFit, QuadraticFit
from firmloc.support.arrays import Ints, Seed, as_count, as_counts, refuse_where
from firmloc.support.flags import flags_of, status_of
from firmloc.support.labels import require_same_zones
from firmloc.support.monte_carlo import equal_tailed_p
from firmloc.support.streams import streams_from

Covariates: TypeAlias = pd.DataFrame | Mapping[str, ArrayLike] | ArrayLike | None


def fit_linear(
    counts: ArrayLike,
    covariates: Covariates = None,
    *,
    as_is: bool | Collection[str] = (),
    bootstrap: int = 0,
    rng: Seed = None,
) -> LinearFit:
    """Fit the Pólya and multinomial models by maximum likelihood.

    Covariates have a row a zone. Each is logged, unless `as_is` names it or is True. Standard
    errors come from `bootstrap` resamples of the zones, and are NaN without them.
    """
    plants, design = sector_inputs(counts, covariates, as_is)
    samples = as_count(bootstrap, "bootstrap")
    return LinearFit(**vars(estimate_linear(plants, design, samples, streams_from(rng))))


def fit_quadratic(
    counts: ArrayLike,
    covariates: Covariates = None,
    *,
    as_is: bool | Collection[str] = (),
    replicates: int = 0,
    rng: Seed = None,
) -> QuadraticFit:
    """Estimate (β, c) by exact maximum likelihood, with a 95% profile interval for c.

    Covariates are as for `fit_linear`. With `replicates`, both score tests of c = 0 are run too.
    """
    plants, design = sector_inputs(counts, covariates, as_is)
    streams, draws = streams_from(rng), range(as_count(replicates, "replicates"))
    first = estimate_linear(plants, design, 0, streams)
    ml, regime, statuses = QuadraticEstimates("ok"), Regime(), [first.status]
    tests: dict[str, Any] = {}
    if linear := fit_polya(plants, design):
        ml = estimate_quadratic(plants, design, linear)
        regime = regime_of(plants, linear, ml) if linear.b else regime
        if draws:
            scores = simulate_scores(plants, design.matrix, linear, streams, draws)
            plain = equal_tailed_p(scores.score, scores.null_linear)
            robust = equal_tailed_p(scores.score, scores.null_advantage)
            tests = {"p_score": plain.p, "p_robust": robust.p, "tau": scores.advantage.tau}
            statuses.append(scores.advantage.status)
            statuses += ["replicates_failed"] * (max(plain.failed, robust.failed) > 0.01)
    status = status_of(flags_of(*statuses, ml.status, regime.status))
    return QuadraticFit(
        **(vars(ml) | {"status": status}),
        **tests,
        loglik_polya=first.loglik_polya,
        c_threshold=regime.c_threshold,
    )


def sector_inputs(
    counts: ArrayLike, covariates: Covariates, as_is: bool | Collection[str], **by_zone: object
) -> tuple[Ints, Design]:
    """Check a caller's data. `by_zone` are further arguments whose index must be the same."""
    plants = as_counts(counts)
    if plants.ndim != 1 or plants.size == 0:
        raise ValueError(f"counts must hold one number for each zone, but has shape {plants.shape}")
    columns = _columns(covariates)
    named = {f"the covariate {name}": column for name, column in columns.items()}
    require_same_zones({"counts": counts, **named, **by_zone})
    unlogged = _unlogged(as_is, columns)
    terms, transforms = {}, {}
    for name, column in columns.items():
        values = np.asarray(column, dtype=float)
        if name in unlogged:
            terms[name], transforms[name] = values, "none"
        else:
            refuse_where(~(values > 0), values, name, "positive to be logged (or named in as_is)")
            terms[f"log_{name}"] = np.log(values)
    if len(terms) < len(columns) or "intercept" in terms:
        raise ValueError(
            f"the covariates {list(columns)} need names of their own, and no 'intercept'"
        )
    return plants, make_design(terms, plants.size, transforms)


def _unlogged(as_is: bool | Collection[str], names: Collection[str]) -> set[str]:
    if as_is is True:
        return set(names)
    chosen = {as_is} if isinstance(as_is, str) else set(as_is or ())
    if unknown := chosen - set(names):
        raise ValueError(f"as_is names {sorted(unknown)}, but the covariates are {list(names)}")
    return chosen


def _columns(covariates: Covariates) -> dict[str, Any]:
    if covariates is None:
        return {}
    if isinstance(covariates, pd.Series):
        return {str(covariates.name or "x1"): covariates}
    if isinstance(covariates, pd.DataFrame | Mapping):
        columns = {str(name): column for name, column in covariates.items()}
        if len(columns) < len(covariates.keys()):
            raise ValueError("two covariates have the same name")
        return columns
    table = np.asarray(covariates, dtype=float)
    return {f"x{j + 1}": column for j, column in enumerate(np.atleast_2d(table.T))}
