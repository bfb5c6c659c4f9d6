"""Size, power, bias and coverage, from the calibration's trials."""

import numpy as np
import pandas as pd

LEVEL = 0.05


def calibration_table(trials: pd.DataFrame) -> pd.DataFrame:
    """A trial with no p-value does not reject, and one with no interval does not cover."""
    rows = []
    for name, own in trials.groupby("scenario", sort=False):
        c, tau = own["c_true"].iloc[0], own["tau_true"].iloc[0]
        row = {"scenario": name, "plants": own["plants"].iloc[0], "c_true": c, "tau_true": tau}
        row["trials"] = len(own)
        for test in ("chi2", "score", "robust"):
            row[f"reject_{test}"] = share = (own[f"p_{test}"] <= LEVEL).mean()
            row[f"reject_{test}_se"] = np.sqrt(share * (1 - share) / len(own))
        for estimator in ("chi2", "ml"):
            row[f"bias_{estimator}"] = own[f"c_{estimator}"].mean() - c
            row[f"median_bias_{estimator}"] = own[f"c_{estimator}"].median() - c
            row[f"sd_{estimator}"] = own[f"c_{estimator}"].std()
        row["coverage"] = np.nan if tau else own["covered"].mean()
        row["without_ml"] = np.nan if tau else own["c_ml"].isna().sum()
        row["bias_tau"] = own["tau"].mean() - tau
        rows.append(row)
    return pd.DataFrame(rows).assign(data="synthetic")
