"""The fit at b = c = 0, against R. It needs Debian's r-cran-lme4, and uses r-cran-glmmtmb too."""

import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from timing import seconds, sector_with_advantage

from firmloc.estimators.general.likelihood import GAMMA, LINEAR, QUADRATIC, TAU, Likelihood
from firmloc.estimators.general.specifications import maximise, without
from firmloc.estimators.newton import positive_inverse
from firmloc.inputs import sector_of


def ours(counts, covariates):
    """From the raw data to standard errors, as R's calls go."""
    design = sector_of(counts, covariates, ()).design.matrix
    start = np.r_[np.linalg.lstsq(design, np.log(counts + 0.5))[0], 1.0, 0.0, 0.0, 0.0]
    free = without(np.ones(start.size, bool), GAMMA, LINEAR, QUADRATIC)
    point = maximise(Likelihood(counts, design, np.zeros(counts.size)), start, free).point
    return point, positive_inverse(point.information[np.ix_(free, free)])


def in_r(counts, covariates):
    design = sector_of(counts, covariates, ()).design.matrix
    data = pd.DataFrame(design[:, 1:], columns=list(covariates)).assign(plants=counts)
    with tempfile.TemporaryDirectory() as scratch:
        data.to_csv(file := Path(scratch) / "zones.csv", index_label="zone")
        command = ["Rscript", Path(__file__).with_suffix(".R"), file]
        printed = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout
    for name, *numbers in (line.split(",") for line in printed.splitlines()):
        yield name, *map(float, numbers)


def run():
    if not shutil.which("Rscript"):
        yield "R's lme4 and glmmTMB", "not run: install r-cran-lme4 and r-cran-glmmtmb", ""
        return
    counts, covariates, _ = sector_with_advantage(691, share=0)
    point, own = ours(counts, covariates)[0], seconds(lambda: ours(counts, covariates), 10)
    for name, time, loglik, tau, *coefficients in in_r(counts, covariates):
        gap = np.abs(
            [tau - abs(point.parameters[TAU]), *(coefficients - point.parameters[:TAU])]
        ).max()
        measured = (
            f"{time / own:.0f} ({own * 1e3:.0f} ms; estimates within {gap:.0e}, "
            f"log-likelihood within {abs(loglik - point.loglik):.1g})"
        )
        yield f"The fit at b = c = 0 over R's {name}", measured, ""
