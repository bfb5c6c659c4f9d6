"""Describe the covariates, and measure each sector's concentration against a benchmark."""

import math
from collections.abc import Sequence

import pandas as pd

from firmloc.estimators.indices import ellison_glaeser, maurel_sedillot
from firmloc.study.storage import Record
from firmloc.support.errors import InputError
from firmloc.support.flags import flags_of, status_of

_MOST_OF_BENCHMARK = 0.5  # past this share, an index mostly compares a sector with itself


def describe_covariates(zones: pd.DataFrame) -> pd.DataFrame:
    numbers = zones.select_dtypes("number").items()
    rows = [(name, v.mean(), v.std(), v.min(), v.max()) for name, v in numbers]
    return pd.DataFrame(rows, columns=["covariate", "mean", "sd", "min", "max"])


def indices_stage(
    fits: Sequence[Record],
    zones: pd.DataFrame,
    counts: pd.DataFrame,
    config: Record,
    all_plants: pd.Series | None,
) -> list[Record]:
    """A study stored without `all_plants` has only its own sectors for a benchmark."""
    if name := config.get("benchmark"):
        if name not in zones or (zones[name] < 0).any() or not zones[name].any():
            raise InputError(f"indices.benchmark: '{name}' must be a covariate that measures size.")
        sizes, all_plants = zones[name], None
    elif all_plants is None:
        sizes, name = counts.sum(axis=1), "plants of all the study's sectors"
    else:
        sizes, name = all_plants, "plants of all the file's sectors"
    benchmark, rows = sizes.to_numpy(float), []
    for fit in fits:
        plants, flags = counts[fit["sector"]].to_numpy(), flags_of(fit["status"])
        herfindahl = config.get("herfindahl", {}).get(fit["sector"], 1 / max(fit["plants"], 1))
        of_benchmark = 0.0 if all_plants is None else plants.sum() / max(benchmark.sum(), 1)
        if of_benchmark > _MOST_OF_BENCHMARK:
            flags.append("own_benchmark")
        row = {key: fit.get(key) for key in ("sector", "label", "plants", "externality_elasticity")}
        row |= {"status": status_of(flags), "herfindahl": float(herfindahl)}
        for index in (ellison_glaeser, maurel_sedillot):
            measurable = plants.any() and of_benchmark < 1
            row[index.__name__] = index(plants, benchmark, herfindahl) if measurable else math.nan
        rows.append(row | {"polya_gamma": _polya_gamma(fit), "benchmark": name})
    return rows


def _polya_gamma(fit: Record) -> float:
    """1/(1 + A), from the share N/(N + A)."""
    share = fit.get("externality_elasticity")
    return math.nan if share is None else float(share / (share + fit["plants"] * (1 - share)))
