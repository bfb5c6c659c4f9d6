"""Each table's columns in their order, with their meanings, headings and formats.

The manual's tables of columns are made from these, by `make tables`.
"""

import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import pandas as pd

Printed = dict[str, tuple[str, str]]  # by column: its heading, and its style
# A bare name in a table is the companion of another column, or the fit of one of the models.
_COMPANIONS = {
    "se": ("Standard error of", "s.e."),
    "low": ("Lower 95% limit of", "2.5%"),
    "high": ("Upper 95% limit of", "97.5%"),
    "adjusted": ("Benjamini-Hochberg adjustment of", ""),
    "plain": ("Without the inflation factor:", ""),
}
_FITS = {"loglik": "Log-likelihood", "aicc": "Corrected Akaike criterion"}
_MODELS = {
    "polya": "of the linear (Pólya) model",
    "multinomial": "of the conditional logit",
    "quadratic": "of the quadratic model",
    "advantage": "of the robust score test's null model",
    "no_externality": "with b = c = 0",
    "linear": "with c = 0",
    "": "with b and c free",
}


class Column(NamedTuple):
    """A column of a CSV file. Its meaning opens with a sentence short enough for a label."""

    name: str
    heading: str  # in print
    style: str  # as `shown` takes it, and empty for text
    meaning: str
    row: str = ""  # the column with which the manual lists it, if not by itself


def _table(*entries: Column | str) -> dict[str, Column]:
    declared = {entry.name: entry for entry in entries if isinstance(entry, Column)}

    def derived(name: str) -> Column:
        if (fit := name.partition("_"))[0] in _FITS:
            return Column(name, "AICc", ",.1f", f"{_FITS[fit[0]]} {_MODELS[fit[2]]}", "loglik")
        stem, _, ending = name.rpartition("_")
        base, (words, heading) = declared.get(stem) or declared[f"{stem}_ml"], _COMPANIONS[ending]
        return Column(name, heading, base.style, f"{words} `{base.name}`", base.name)

    columns = (derived(entry) if isinstance(entry, str) else entry for entry in entries)
    return {column.name: column for column in columns}


# fmt: off
_SECTOR = Column("sector", "Sector", "", "The sector's code", "any")
_LABEL = Column("label", "Name", "", "The sector's name", "any")
_PLANTS = Column("plants", "Plants", ",d", "The plants that entered the fit", "any")
_ZONES = Column("zones", "Zones", ",d", "The zones that entered the fit", "any")
_STATUS = Column("status", "Flags", "", "The flags, joined by semicolons, or `ok`", "any")
_SHARE = Column("externality_elasticity", "Externality elasticity", ".3f",
                "The externality's share of attractiveness in the linear model")
_C_CHI2 = Column("c_chi2", "c (χ²)", ".2e", "BGV17's minimum-χ² estimate of c")
_P_CHI2 = Column("p_chi2", "p (χ²)", "p", "BGV17's Monte Carlo test of c = 0")
_P_FIT = Column("p_fit", "p (fit)", "p", "The test that the model describes the counts")
_JOINT_TESTS = (
    Column("externality", "", "", "Which specifications reject b = 0. It is `under both forms`, "
           "`depends on the form`, `not found` or `no estimate`, and shows only overdispersion"),
    Column("externality_sign", "", "", "The sign of b, where either rejects"),
    Column("nonlinearity", "", "", "Which specifications reject c = 0, in the same words"),
    Column("nonlinearity_sign", "", "",
           "The sign of c, where either rejects: `positive`, `negative` or `mixed`"),
)
_ANSWERS = (
    Column("share_papers", "Linear share", ".2f", _SHARE.meaning),
    Column("share_ceiling", "Upper bound", ".2f", "The [upper bound](general-model.md#how-large-is"
           "-it) on that share. It is 1 if the data set none, or if a fit failed"),
    Column("bend", "", "", "Both specifications' tests of c = 0, as one value. Neither rejects "
           "(`does not bend`), only the Cobb-Douglas one does (`size would explain it`), or both "
           "do with one sign (`bends`). It is `unclear` if only the flexible one does, if the "
           "signs differ, or if one rejects and the other failed, and `no estimate` if both "
           "failed"),
    Column("cautions", "", "", "The [flags](#flags) that qualify the bound and the test of c"),
)
TABLES = {
    "coefficients": _table(
        _SECTOR,
        Column("model", "Model", "", "The model. It is the linear one (`polya`), the conditional "
               "logit (`multinomial`), the quadratic one at `c_ml` (`quadratic`), or a "
               "specification with heterogeneity (`advantage`, `flexible`)"),
        Column("term", "Term", "", "The term of log attractiveness. It is the `intercept`, a "
               "covariate such as `log_population`, or the `size_squared` of `flexible`"),
        Column("estimate", "Estimate", ".4g", "The coefficient, per unit of the term"),
        Column("se", "s.e.", ".3g", "Its standard error"),
        Column("elasticity", "Direct elasticity", ".3g", "The covariate's [direct effect on "
               "attractiveness](methods.md#fitting-the-linear-model). The plants already there "
               "stay put. Only `polya` and `multinomial` have it"),
        "elasticity_se",
        Column("estimate_per_sd", "", "", "The coefficient per standard deviation of the term"),
        _STATUS,
    ),
    "linear": _table(
        _SECTOR, _LABEL, _PLANTS, _ZONES,
        "loglik_polya", "loglik_multinomial", "aicc_polya", "aicc_multinomial",
        Column("efron_r2", "Efron R²", ".3f", "Efron's R² of the linear model"),
        Column("efron_r2_multinomial", "", "", "Efron's R² of the conditional logit"),
        _SHARE, "externality_elasticity_se",
        Column("bootstrap_samples", "", "", "How many resamples of the zones could be fitted"),
        _STATUS,
    ),
    "nonlinear": _table(
        _SECTOR, _LABEL, _PLANTS, _C_CHI2, _P_CHI2,
        Column("c_ml", "c (ML)", ".2e", "The maximum-likelihood estimate of c"),
        "c_low", "c_high",
        Column("p_score", "p (score)", "p", "The score test of c = 0"),
        Column("p_robust", "p (robust)", "p", "The score test that allows for heterogeneity"),
        _STATUS,
        Column("verdict_kind", "", "", "Which score tests reject, unadjusted. It is neither "
               "(`linear`), `p_score` (`advantage`), `p_robust` (`robust_only`) or both "
               "(`nonlinear`), and `none` without a fit or enough replicates"),
        Column("verdict", "", "", "The same in a sentence. It is not the study's finding on c"),
        "p_chi2_se", "p_score_se", "p_robust_se",
        Column("replicates", "", "", "How many sectors were simulated for each test"),
        Column("score", "", "", "The score tests' statistic"),
        "loglik_polya", "loglik_quadratic", "loglik_advantage",
        "aicc_multinomial", "aicc_polya", "aicc_quadratic", "aicc_advantage",
        Column("tau", "τ", ".2f", "The random effect's standard deviation, in the robust test"),
        _SHARE,
        Column("externality_share_robust", "Share beside τ", ".2f",
               "The share that remains in the robust test's null model"),
        Column("status_advantage", "", "", "The flags of that model"),
        Column("c_threshold", "Threshold of c", ".2e", "The c at which one zone takes over"),
        Column("near_condensation", "", "", "Whether `c_ml` is past 80% of that threshold"),
        Column("c_multistage", "", "", "The end of BGV17's [multistage procedure](methods.md#the-"
               "multistage-procedure). It is blank unless χ² rejects and the search settles"),
        Column("c_min", "", "", "The c above which no zone's attractiveness is ever negative"),
        Column("c_min_wide", "", "", "The c below which it always adds up to less than zero"),
        Column("c_linear_low", "", "", "The least c at which attractiveness is nearly linear. "
               "That is around the zones' mean counts"),
        Column("c_linear_high", "", "", "The greatest such c"),
        Column("amplification_ml", "", "", "`c_ml` as an amplification. It can fall below 0.5, "
               "and is blank where the largest zone would have no stable size"),
        Column("congested_zones", "Congested zones", ",d",
               "The zones where, at `c_ml`, one more plant would lower attractiveness"),
        "p_chi2_adjusted", "p_score_adjusted", "p_robust_adjusted",
    ),
    "findings": _table(
        _SECTOR, _LABEL, _PLANTS, *_JOINT_TESTS,
        Column("externality_in_words", "", "", "The share and its bound, in sentences"),
        Column("nonlinearity_in_words", "", "", "The recommended test, in sentences"),
        _STATUS,
        Column("misfit", "Fit", "", "The specification that the test of fit rejects, or `both`. "
               "Its numbers are then only rough"),
        *_ANSWERS,
        Column("share_placebo", "Placebo", ".2f", "The linear model's share for any [placebo](data"
               ".md#placebos), at this sector's size. With several, the largest. In the placebos' "
               "table it is at the median sector's size"),
    ),
    "general": _table(
        _SECTOR, _LABEL,
        Column("model", "Model", "", "The specification: `advantage` (Cobb-Douglas) or `flexible`"),
        _ZONES, _PLANTS, _STATUS,
        Column("share", "Share", ".2f",
               "The overdispersion at c = 0, as a share of attractiveness"),
        "share_low", "share_high",
        Column("p_externality", "p (b = 0)", "p", "The likelihood-ratio test of b = 0"),
        Column("tau", "τ", ".2f", "The random effect's standard deviation at c = 0"),
        Column("gamma", "", "", "How that standard deviation changes with a zone's size"),
        Column("amplification", "Amplification", ".3f",
               "The amplification in the largest zone. An end of 0.5 or `inf` is unbounded"),
        "amplification_low", "amplification_high",
        Column("c", "c (LR)", ".2e", "The quadratic term. An infinite end is unbounded"),
        "c_low", "c_high",
        Column("p_linear", "p (c = 0)", "p",
               "The likelihood-ratio test of c = 0. That of `advantage` is the recommended test"),
        Column("b", "", "", "b in the fit with c free"),
        Column("c_papers", "", "", "c/b, which is c on BGV17's scale"),
        "loglik_no_externality", "loglik_linear", "loglik",
        "aicc_no_externality", "aicc_linear", "aicc",
        Column("inflation_b", "", "", "The inflation factor for b. Its likelihood ratio was "
               "divided by this, to allow for heterogeneity that is not normal"),
        Column("inflation_c", "", "", "The inflation factor for c"),
        "p_externality_plain", "p_linear_plain",
        Column("neighbour_share", "", "",
               "The part of the random effect's variance that is shared over space"),
        Column("neighbour_range", "", "", "The km over which its correlation falls to 37%"),
        *(column._replace(row="any") for column in _JOINT_TESTS),
        _P_FIT, "p_externality_adjusted", "p_linear_adjusted",
        *(column._replace(row="any") for column in _ANSWERS),
    ),
    "checks": _table(
        _SECTOR, Column("model", "Model", "", "The model that was checked"), _P_FIT,
        Column("spread_small", "Spread: small", ".2f", "The residuals' root mean square in the "
               "smallest third of the zones. It should be near 1"),
        Column("spread_middle", "middle", ".2f", "The same in the middle third"),
        Column("spread_large", "large", ".2f", "The same in the largest third"),
        Column("moran_i", "Moran's I", ".2f",
               "Moran's I of the residuals, over each zone's six nearest. It needs boundaries"),
        Column("p_moran", "p (Moran)", "p", "The test that neighbours are not alike"),
        _STATUS,
    ),
    "predictions": _table(
        Column("zone", "Zone", "", "The zone's code"), _SECTOR,
        Column("plants", "Plants", ",d", "The sector's plants in the zone"),
        Column("predicted", "Predicted", ",.1f", "The plants that the linear model expects there. "
               "They add up to the sector's total, and are blank if it has no fit"),
        _STATUS,
    ),
    "account": _table(
        _SECTOR,
        Column("in_file", "", "", "The plants in the file"),
        Column("not_in_study", "", "", "Those in totals, other levels and other sectors"),
        Column("excluded", "", "", "Those in areas that the config excludes"),
        Column("unallocated", "", "", "Those that the office placed in no area"),
        Column("unmatched", "", "", "Those in areas that have no zone"),
        Column("zone_dropped", "", "", "Those in zones that lack a covariate"),
        Column("filled", "", "", "The plants that `suppressed` added"),
        Column("rounding", "", "", "The plants gained or lost by rounding to whole numbers"),
        Column("kept", "", "", "The plants in the study"),
        Column("suppressed_cells", "", "", "The cells that the office withheld"),
    ),
    "sectors": _table(
        _SECTOR, _LABEL, _PLANTS,
        Column("mean_plants", "Mean", ",.1f", "The mean of the plants by zone"),
        Column("sd_plants", "Std. dev.", ",.1f", "Their standard deviation"),
        Column("max_plants", "Max", ",d", "The most in one zone"),
        Column("empty_zones", "Empty zones", ",d", "The zones with no plant"),
        _STATUS,
    ),
    "covariates": _table(
        Column("covariate", "Covariate", "", "The covariate's name"),
        Column("mean", "Mean", "size", "Its mean over the zones, in the units of your file"),
        Column("sd", "Std. dev.", "size", "Its standard deviation"),
        Column("min", "Min", "size", "Its least value"),
        Column("max", "Max", "size", "Its greatest value"),
    ),
    "indices": _table(
        _SECTOR, _LABEL, _PLANTS, _SHARE, _STATUS,
        Column("herfindahl", "", "", "The sum of the plants' squared shares of the sector. It is "
               "1/N for N plants, unless `indices.herfindahl` gives it"),
        Column("ellison_glaeser", "Ellison-Glaeser", ".2e", "The index of Ellison and Glaeser "
               "(1997). It is near 0 if plants choose their zones independently and in proportion "
               "to the `benchmark`, and rises as they cluster"),
        Column("maurel_sedillot", "Maurel-Sédillot", ".2e",
               "The index of Maurel and Sédillot (1999), which does the same"),
        Column("polya_gamma", "1/(1 + A)", ".2e", "The value that the linear model expects of both "
               "indices. It is 1/(1 + A), with the model's own attractiveness as the benchmark"),
        Column("benchmark", "", "", "What the zones' sizes were taken from"),
        Column("p_ellison_glaeser", "p", "p",
               "The chance of so high an index if plants chose their zones independently"),
        "p_ellison_glaeser_se",
    ),
}
# fmt: on
_LIKE = {"placebos": "findings", "comparison": "general"}  # tables with another's columns
_ANYWHERE = {
    column.name: column
    for column in (
        *(_SECTOR, _LABEL, _PLANTS, _ZONES, _STATUS),
        Column("placebo", "", "", "The placebo's name"),
        Column("counted", "", "", "How many things the placebo counts"),
        Column("data", "", "", "Says that the data are synthetic"),
    )
}


def declared(rows: pd.DataFrame | Iterable[Mapping[str, Any]], table: str) -> pd.DataFrame:
    """Pick a table's columns from these rows. A column with no value at all holds floats."""
    frame = pd.DataFrame(rows)[list(TABLES[table])]
    return frame.astype({name: float for name in frame if frame[name].isna().all()})


def printed(table: str, names: str, **headings: str) -> Printed:
    """The heading and style of each of a table's columns in `names`. `headings` replace theirs."""
    columns = (TABLES[table][name] for name in names.split())
    return {c.name: (headings.get(c.name, c.heading), c.style) for c in columns}


def meaning_of(table: str, column: str) -> str:
    """What a column holds, as plain text. Empty if it is not declared."""
    columns = TABLES.get(_LIKE.get(table, table), {})
    declared = columns.get(column) or _ANYWHERE.get(column)
    return re.sub(r"\[(.*?)\]\(.*?\)", r"\1", declared.meaning).replace("`", "") if declared else ""
