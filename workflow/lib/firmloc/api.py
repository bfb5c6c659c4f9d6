"""The estimators, for use outside a study: on one sector or on many, or from a finished study."""

from __future__ import annotations

import os
import sys
from collections.abc import Collection, Sequence, Sized
from contextlib import closing
from dataclasses import fields
from pathlib import Path

import loky
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from threadpoolctl import threadpool_limits

from firmloc.estimators.design import Design
from firmloc.estimators.estimates import FORMS, LEVEL, ModelCheck
from firmloc.findings import Findings
from firmloc.inference.findings import amplification_of
from firmloc.inference.p_values import score_tests
from firmloc.inference.sentences import score_tests_sentence
from firmloc.ingest.rounding import rounding_flags
from firmloc.inputs import Covariates, covariates_of, design_of, places_of, sector_of, table_of
from firmloc.io.storage import Record
from firmloc.report.tables import covariates_table, indices_table
from firmloc.results import GeneralFit, LinearFit, QuadraticFit
from firmloc.study.finished import FinishedStudy, read_finished
from firmloc.study.fit import (
    BOOTSTRAP,
    SEED,
    Sector,
    fit_sector,
    fit_with_heterogeneity,
    likelihood_of_c,
    linear_stage,
    scores_stage,
    unfitted,
)
from firmloc.study.indices import Sampling, benchmark_of, indices_stage
from firmloc.study.records import fields_of
from firmloc.study.summary import SectorFits, Summary
from firmloc.support.arrays import Floats, Seed, as_count, as_counts, require_same_zones
from firmloc.support.flags import flags_of, status_of
from firmloc.support.sampling import seed_from
from firmloc.support.workers import map_in_workers

# Fitting this many counts takes about as long as a worker takes to start.
_COUNTS_PER_WORKER = 3_000
_COUNTS_PER_REPLICATE = 3  # and this many about as long as a replicate


def fit_linear(
    counts: ArrayLike,
    covariates: Covariates = None,
    *,
    as_is: bool | Collection[str] = (),
    bootstrap: int = 0,
    rng: Seed = None,
) -> LinearFit:
    """Fit the linear (Pólya) model and the conditional logit by maximum likelihood (US eqs. 6, 7).

    A plant picks a zone in proportion to a + n, where n plants are already there and the
    attractiveness a is Cobb-Douglas in the covariates. The counts are then Dirichlet-multinomial.
    The conditional logit leaves n out, and is called `multinomial` in the results.

    Parameters
    ----------
    counts : array_like
        The plants in each zone.
    covariates : DataFrame, mapping or array_like, optional
        One row for each zone. They are logged, unless `as_is` says otherwise. Pandas objects must
        all have the same index, in the same order.
    as_is : bool or collection of str
        The covariates that enter without a logarithm, or True for all.
    bootstrap : int
        How many times to resample the zones for standard errors. They are NaN without it.
    rng : int or numpy.random.Generator, optional
        Seeds the bootstrap.

    Returns
    -------
    LinearFit
        A fit that fails does not raise: its numbers are NaN, and its `status` says why.

    Examples
    --------
    Synthetic zones with a slope of 0.9, in which plants account for 90% of attractiveness:

    >>> import numpy as np, firmloc
    >>> people = np.random.default_rng(1).lognormal(10, 1, 1000)
    >>> a = 2000 * people**0.9 / (people**0.9).sum()
    >>> counts = firmloc.Equilibrium(a, 18_000).sample(1, rng=1)[0]
    >>> fit = firmloc.fit_linear(counts, {"people": people}, bootstrap=100, rng=1)
    >>> fit.status, round(fit.externality_elasticity, 1)
    ('ok', 0.9)
    >>> table = fit.to_frame().set_index(["model", "term"])
    >>> print(table.loc[("polya", "log_people"), "estimate"].round(1))
    0.9
    """
    sector, samples = sector_of(counts, covariates, as_is), as_count(bootstrap, "bootstrap")
    record = linear_stage(sector, seed_from(rng), samples)
    return LinearFit(**_fields(LinearFit, vars(record)), _sector=sector)


def fit_quadratic(
    counts: ArrayLike,
    covariates: Covariates = None,
    *,
    as_is: bool | Collection[str] = (),
    replicates: int = 0,
    rng: Seed = None,
    significance: float = 0.05,
) -> QuadraticFit:
    """Fit the quadratic model of Bottazzi, Gragnolati and Vanni (2017) by exact maximum likelihood.

    A plant picks a zone in proportion to a + n + c n² (BGV17 eq. 9). The model takes the covariates
    to be all that makes a zone attractive, so unobserved heterogeneity biases c and fools the score
    test. `fit_general` has the recommended test of c = 0, and `papers.fit_chi2` has BGV17's own.

    Parameters
    ----------
    counts : array_like
        The plants in each zone.
    covariates : DataFrame, mapping or array_like, optional
        One row for each zone. They are logged, unless `as_is` says otherwise. Pandas objects must
        all have the same index, in the same order.
    as_is : bool or collection of str
        The covariates that enter without a logarithm, or True for all.
    replicates : int
        How many data sets to simulate for each score test of c = 0. With none, the tests and the
        robust test's null model are left out.
    rng : int or numpy.random.Generator, optional
        Seeds the replicates.
    significance : float
        The level at which `verdict` judges the score tests.

    Returns
    -------
    QuadraticFit
        A fit that fails does not raise: its numbers are NaN, and its `status` says why.

    Examples
    --------
    Synthetic zones with congestion:

    >>> import numpy as np, firmloc
    >>> people = np.random.default_rng(1).lognormal(10, 1, 300)
    >>> counts = firmloc.Equilibrium(people / 5000, 20_000, c=-1e-3).sample(1, rng=1)[0]
    >>> fit = firmloc.fit_quadratic(counts, {"people": people}, replicates=99, rng=1)
    >>> fit.c_low < -1e-3 < fit.c_high < 0, fit.p_score < 0.05, fit.near_condensation
    (True, True, False)
    """
    sector, seed = sector_of(counts, covariates, as_is), seed_from(rng)
    batch = range(as_count(replicates, "replicates"))
    if not 0 < significance < 1:
        raise ValueError(f"significance must lie between 0 and 1, but is {significance}")
    linear = linear_stage(sector)
    numbers, statuses = fields_of(linear, "coefficients"), [linear.status]
    if sector.polya and batch:
        scores = scores_stage(sector, seed, batch)
        tests = score_tests(scores.score, scores.null_linear, scores.null_advantage, significance)
        numbers |= vars(scores) | tests._asdict() | {"status_advantage": scores.status}
        numbers["verdict"] = score_tests_sentence(tests, significance)
        statuses += [scores.status, tests.status]
    if sector.polya and sector.polya.b:
        numbers |= (ml := likelihood_of_c(sector, sector.polya))
        c, total_a = ml["c_ml"], float(ml["attractiveness"].sum())
        numbers["amplification_ml"] = amplification_of(c, c, total_a, sector.counts.astype(float))
        numbers["congested_zones"] = None if np.isnan(c) else len(ml["congested_zones"])
        statuses.append(ml["status"])
    numbers["status"] = status_of(flags_of(*statuses))
    return QuadraticFit(**_fields(QuadraticFit, numbers), _counts=sector.counts)


def fit_general(
    counts: ArrayLike,
    covariates: Covariates = None,
    flexible: bool = True,
    coordinates: ArrayLike | None = None,
    *,
    as_is: bool | Collection[str] = (),
    rng: Seed = 0,
) -> GeneralFit:
    """Fit the model with unobserved heterogeneity by maximum likelihood (docs/general-model.md).

    It adds a log-normal random effect to the quadratic model (BGV17 eq. 9). At c = 0 it is a
    negative binomial (NB1) regression with that effect. It gives the recommended likelihood-ratio
    test of c = 0, and an upper bound on the externality's share of attractiveness.

    A zone with k plants gains them at the rate a exp(τ ε) + b k + c k², and loses them at the rate
    k. The covariates give a, and ε is the zone's random effect. Any overdispersion raises the
    estimate of b, so read the upper bound `share_ceiling`, and not `share`, as what the counts say
    of an externality.

    Parameters
    ----------
    counts : array_like
        The plants in each zone.
    covariates : DataFrame, mapping or array_like, optional
        One row for each zone. They are logged, unless `as_is` says otherwise.
    flexible : bool
        False gives the Cobb-Douglas specification (`advantage`), whose `p_linear` is the
        recommended test. True gives the flexible one, in which log a is quadratic in a zone's size
        and τ may change with it. Its test has little power, and is only a check. The upper bound
        comes from both, and printing the result shows both tests.
    coordinates : GeoSeries or array_like, optional
        Each zone's shape, or its x and y in km. With them, the errors and the test of c allow for
        neighbours that are alike. Without them, errors on real data can be several times too small.
    as_is : bool or collection of str
        The covariates that enter without a logarithm, or True for all.
    rng : int or numpy.random.Generator
        Seeds the test of fit. No estimate depends on it.

    Returns
    -------
    GeneralFit
        A fit that fails does not raise: its numbers are NaN, and its `status` says why.

    Examples
    --------
    Synthetic zones with unobserved heterogeneity, and no externality:

    >>> import numpy as np, firmloc
    >>> rng = np.random.default_rng(1)
    >>> people = rng.lognormal(11, 1.3, 400)
    >>> counts = rng.poisson(people / 1000 * np.exp(0.3 * rng.normal(size=400)))
    >>> fit = firmloc.fit_general(counts, {"people": people})
    >>> fit.share_low, round(fit.tau, 1), fit.p_externality > 0.05
    (0.0, 0.3, True)
    >>> list(fit.to_frame()["term"])
    ['intercept', 'log_people', 'size_squared']
    """
    if isinstance(flexible, Sized):
        raise ValueError("flexible must be True or False. Pass any places as coordinates=...")
    sector, model = sector_of(counts, covariates, as_is, coordinates), FORMS[bool(flexible)]
    # The upper bound needs both specifications.
    record, specifications = fit_with_heterogeneity(sector, seed_from(rng), LEVEL, [model])
    return GeneralFit(
        **vars(record.forms[bool(flexible)]) | vars(record.check_of(model) or ModelCheck(model)),
        plants=record.plants,
        zones=sector.counts.size,
        share_papers=record.share_papers,
        share_ceiling=record.share_ceiling,
        cautions=status_of(record.cautions),
        _sector=sector,
        _specifications=record.forms,
        _fitted=next((fit for fit in specifications if fit.name == model), None),
    )


def _fields(result: type, numbers: Record) -> Record:
    """Pick the numbers that are attributes of this kind of result."""
    return {field.name: numbers[field.name] for field in fields(result) if field.name in numbers}


def fit_sectors(
    counts: pd.DataFrame,
    covariates: Covariates,
    coordinates: ArrayLike | None = None,
    *,
    placebos: pd.DataFrame | None = None,
    replicates: int = 0,
    as_is: bool | Collection[str] = (),
    cores: int | None = None,
) -> Findings:
    """Fit the linear (Pólya) model (US eq. 6) and that with heterogeneity to every sector.

    That gives the coefficients, the recommended test of c = 0, and the externality's share with its
    upper bound. With `replicates` it is the whole study of BGV17. The numbers are those of a study
    with its default settings, if the zones are in the same order and the sectors have the same
    codes. The sectors are fitted side by side, with the progress shown in a terminal or a notebook.

    Parameters
    ----------
    counts : DataFrame
        The plants, with zones down and sectors across, and no row or column of totals.
    covariates : DataFrame, mapping or array_like, or None
        One row for each zone. They are logged, unless `as_is` says otherwise. Pandas objects must
        all have the same index, in the same order.
    coordinates : GeoSeries or array_like, optional
        Each zone's shape, or its x and y in km. With them, the test of c = 0 allows for
        spatial correlation. The upper bound does not depend on them.
    placebos : DataFrame, optional
        Counts of things that cannot attract each other, laid out like `counts`. A share grows with
        the number counted, so a placebo's is compared with a sector's at that sector's size.
    replicates : int
        How many data sets to simulate for each Monte Carlo test of c = 0, such as 999. With none,
        the quadratic model and those tests are left out.
    as_is : bool or collection of str
        The covariates that enter without a logarithm, or True for all.
    cores : int, optional
        How many processes to use. The default is one for each core, or fewer for a small table.
        The results do not depend on it. With 1, the sectors are fitted in the calling process.

    Returns
    -------
    Findings
        A sector that cannot be fitted does not raise: its row says why. If a worker dies, its
        sector is tried again alone, and has the status `worker_died` if that one dies too.

    Examples
    --------
    Synthetic plants that are independent, and others with a share of 0.8:

    >>> import numpy as np, pandas as pd, firmloc
    >>> rng = np.random.default_rng(1)
    >>> people = rng.lognormal(11, 1.3, 400)
    >>> counts = pd.DataFrame({"shops": rng.poisson(people / 5000)})
    >>> counts["mills"] = rng.negative_binomial(people / 20_000, 0.2)
    >>> found = firmloc.fit_sectors(counts, {"people": people})
    >>> (found.to_frame().set_index("sector")["share_ceiling"] > 0.75).to_dict()
    {'shops': False, 'mills': True}
    """
    counts = table_of(counts, "counts")
    design = design_of(counts, covariates, as_is, coordinates=coordinates)
    if placebos is not None:
        placebos = table_of(placebos, "placebos")
        require_same_zones({"counts": counts, "placebos": placebos})
    places = places_of(coordinates, len(counts))
    sectors = _as_sectors(counts, design, places)
    extra = [] if placebos is None else _as_sectors(placebos, design, places)
    replicates = as_count(replicates, "replicates")
    fits = _fit_all([(s, replicates) for s in sectors] + [(placebo, 0) for placebo in extra], cores)
    records, first = [fit.general for fit in fits if fit.general], len(sectors)
    summaries = [fit.summary for fit in fits[:first] if fit.summary and replicates]
    tables = {"covariates": covariates_table(covariates_of(covariates)).frame}
    if summaries:
        tables["indices"] = _indices(summaries, replicates)
    zones = sectors[0].zones
    return Findings(
        FinishedStudy(records[:first], records[first:], sectors, extra, zones, summaries, tables)
    )


def load(folder: str | os.PathLike[str]) -> Findings:
    """Open the findings of a study that has been run.

    Parameters
    ----------
    folder : str or path
        The study's own folder, such as "results/mine".

    Returns
    -------
    Findings
        The same numbers as in the study's tables.

    Examples
    --------
    >>> import firmloc
    >>> firmloc.load("results/no-such-study")  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    firmloc.support.errors.InputError: results/no-such-study holds no study...
    """
    return Findings(read_finished(Path(folder)))


def _as_sectors(table: pd.DataFrame, design: Design, places: Floats | None) -> list[Sector]:
    zones, counts = (
        list(map(str, table.index)),
        {str(code): as_counts(n) for code, n in table.items()},
    )
    return [Sector(code, zones, n, design, rounding_flags(n), places) for code, n in counts.items()]


def _fit_all(jobs: Sequence[tuple[Sector, int]], cores: int | None) -> list[SectorFits]:
    """Fit each sector, with its number of replicates."""
    if cores is None:  # loky counts only the cores that a cluster's job or a container was given
        work = sum(
            len(sector.zones) + replicates * _COUNTS_PER_REPLICATE for sector, replicates in jobs
        )
        cores = min(loky.cpu_count(), work // _COUNTS_PER_WORKER)
    workers = max(min(as_count(cores, "cores"), len(jobs)), 1)
    fits: dict[int, SectorFits] = {}
    _show_progress(f"Fitted 0 of {len(jobs)}")
    with closing(map_in_workers(_fit_one, jobs, workers)) as results:
        for position, fit in results:
            fits[position] = fit or SectorFits.of(unfitted(jobs[position][0], LEVEL, "worker_died"))
            _show_progress(f"\rFitted {len(fits)} of {len(jobs)}")
    _show_progress("\n")
    return [fits[position] for position in range(len(jobs))]


def _fit_one(job: tuple[Sector, int]) -> SectorFits:
    sector, replicates = job
    with threadpool_limits(1):  # the number of threads could change the order of a sum
        # Without replicates, the bootstrap waits until a table needs it.
        return fit_sector(sector, SEED, LEVEL, BOOTSTRAP if replicates else 0, replicates)[0]


def _indices(summaries: Sequence[Summary], replicates: int) -> pd.DataFrame:
    """Compute the indices of concentration, against the plants of all these sectors."""
    fits, sampling = [summary.linear for summary in summaries], Sampling(SEED, replicates)
    benchmark = benchmark_of(None, pd.DataFrame(), pd.Series(sum(fit.counts for fit in fits)))
    rows = [indices_stage(fit, fit.counts, benchmark, None, sampling) for fit in fits]
    return indices_table(rows).frame


def _show_progress(text: str) -> None:
    """Write to a terminal or a notebook, where a line can rewrite itself, and not to a log."""
    in_notebook = type(sys.stderr).__module__.startswith("ipykernel")
    if in_notebook or (sys.stderr and sys.stderr.isatty()):
        print(text, end="", file=sys.stderr, flush=True)
