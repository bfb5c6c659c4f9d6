"""Size, power, bias and coverage, from the calibration's trials."""

import numpy as np
import pandas as pd

_PAPERS_TESTS = ["p_chi2", "p_score", "p_robust", "c_chi2", "c_ml", "covered", "tau"]


def calibration_table(
    trials: pd.DataFrame, level: float = 0.05, with_papers_tests: bool = True
) -> pd.DataFrame:
    """A trial with no p-value does not reject, and one with no interval does not cover."""
    measured = trials.columns.drop(["scenario", "by_constants"], errors="ignore")
    names = list(dict.fromkeys([*(_PAPERS_TESTS if with_papers_tests else []), *measured]))
    numbers = trials.reindex(columns=names).astype(float)
    rows = [
        {"scenario": name, **_summary(own, level)}
        for name, own in numbers.groupby(trials["scenario"], sort=False)
    ]
    return pd.DataFrame(rows).assign(data="synthetic")


def _summary(trials: pd.DataFrame, level: float) -> dict[str, float]:
    row = {"plants": int(trials["plants"].iloc[0]), **trials.filter(regex="_true$").mean()}
    row["trials"] = len(trials)
    for name, p in trials.filter(regex="^p_").items():
        test = name.replace("p_", "reject_", 1)
        row[test] = share = (p <= level).mean()
        row[f"{test}_se"] = np.sqrt(share * (1 - share) / len(trials))
    for estimator in ("chi2", "ml") if "c_ml" in trials else ():
        errors = trials[f"c_{estimator}"] - trials["c_true"]
        row[f"bias_{estimator}"] = errors.mean()
        row[f"median_bias_{estimator}"] = errors.median()
        row[f"sd_{estimator}"] = errors.std()
    for name, covered in trials.filter(regex="^covered").items():
        row[name.replace("covered", "coverage")] = (covered == 1).mean()
    if "c_ml" in trials:
        row["without_ml"] = trials["c_ml"].isna().sum()
        row["bias_tau"] = (trials["tau"] - trials["tau_true"]).mean()
    row |= (trials.filter(regex="^flagged_") == 1).mean().to_dict()
    for name, values in trials.filter(regex="^(share|amplification)_(?!true)").items():
        row[f"median_{name}"] = values.median()
    for name, failed in trials.filter(regex="^failed_").items():
        row[name] = (failed != 0).sum()
    return row
