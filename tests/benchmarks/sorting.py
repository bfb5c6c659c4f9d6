"""The first stage against xlogit and statsmodels, with 100 locations and 10,000 choosers."""

import numpy as np
import pandas as pd
from statsmodels.discrete.conditional_models import ConditionalLogit
from timing import peak_bytes, seconds
from xlogit import MultinomialLogit

from firmloc.estimators.sorting.frames import as_markets
from firmloc.estimators.sorting.stages import fit_choices

J, N = 100, 10_000


def run():
    rng = np.random.default_rng(0)
    x, z = rng.normal(0, 0.5, (J, 2)), rng.normal(size=N)
    terms = (z[:, None, None] * x).reshape(N * J, 2)
    picked = (
        x.sum(axis=1) / 2 + (terms @ [0.3, 0.4]).reshape(N, J) + rng.gumbel(size=(N, J))
    ).argmax(axis=1)
    locations = pd.DataFrame(x, columns=["x1", "x2"]).assign(location=range(J))
    choices = pd.DataFrame({"location": picked, "z": z})

    def ours():
        return fit_choices(as_markets(locations, choices, ["x1", "x2"], ["z"], None).markets)

    ids, options = np.repeat(np.arange(N), J), np.tile(np.arange(J), N)
    y, peer = options == picked[ids], MultinomialLogit()
    arguments = {"varnames": ["a", "b"], "alts": options, "ids": ids, "fit_intercept": True}
    xlogit = seconds(lambda: peer.fit(terms, y, **arguments, verbose=0, skip_std_errs=True), 1)
    gap = np.abs(peer.coeff_[-2:] - ours().theta).max()
    # Too slow to fit whole. A fit needs many gradients, so one of a tenth of the data bounds it.
    rows = slice(N * J // 10)
    design = np.c_[terms[rows], np.eye(J)[options[rows], 1:]]
    model = ConditionalLogit(y[rows].astype(int), design, groups=ids[rows])
    gradient = 10 * seconds(lambda: model.score(np.zeros(J + 1)), 1)
    own = seconds(ours)
    return [
        (
            "First stage over xlogit",
            f"{xlogit / own:.0f} ({own:.2f} s; estimates within {gap:.0e})",
            "5",
        ),
        (
            "First stage over one gradient of statsmodels (from a tenth)",
            f"{gradient / own:.0f}",
            "5",
        ),
        (
            "Its peak memory over one choosers-by-locations array",
            f"{peak_bytes(ours) / (8 * N * J):.2f}",
            "under 1",
        ),
    ]
