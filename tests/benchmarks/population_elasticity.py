"""The mean elasticity of population in ZBP 2012, by each reading of the US paper's covariates."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from many_sectors import RAW_DIR

from firmloc import fit_linear

sys.path.append(str(Path(__file__).parents[1]))
from studies import ingest, shipped


def z_scores(values):
    return (values - values.mean()) / values.std()


def mean_elasticity(counts, controls):
    """US eq. 12: the slope, times one less the externality's elasticity."""
    elasticities = []
    for _, plants in counts.items():
        fit = fit_linear(plants, controls, as_is=True)
        slopes = {row.term: row.estimate for row in fit.coefficients if row.model == "polya"}
        elasticities.append(slopes.get("population", np.nan) * (1 - fit.externality_elasticity))
    return f"{np.nanmean(elasticities):.2f} ({np.isfinite(elasticities).sum()} sectors)"


def run():
    if not RAW_DIR.is_dir():
        yield "ZBP", "not run: set FIRMLOC_RAW_DIR to its raw files", ""
        return
    table, _ = ingest(shipped("us-zbp-2012", RAW_DIR))
    counts = table.counts.plants[table.counts.chosen]
    levels = pd.DataFrame(table.values, counts.index)
    usual = z_scores(np.log(levels))
    readings = {
        "z-scores of the logs": (counts, usual),
        "z-scores of the levels": (counts, z_scores(levels)),
        "log(1 + z) for population": (
            counts,
            usual.assign(population=np.log1p(z_scores(levels["population"]))),
        ),
        "three-digit sectors": (counts.T.groupby(counts.columns.str[:3]).sum().T, usual),
        "population alone": (counts, usual[["population"]]),
    }
    for name, reading in readings.items():
        yield f"Mean elasticity of population: {name}", mean_elasticity(*reading), "0.65"
