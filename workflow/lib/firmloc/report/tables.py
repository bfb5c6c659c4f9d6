"""The tables of every study: the linear model, the tests of c, the fits with heterogeneity."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from firmloc.estimators.design import INTERCEPT
from firmloc.estimators.estimates import (
    ADVANTAGE,
    MODELS,
    POLYA,
    Coefficient,
    GeneralEstimates,
    ModelCheck,
)
from firmloc.inference.findings import NEGATIVE, POSITIVE, rejected_sign, share_at_size
from firmloc.inference.p_values import benjamini_hochberg, too_few_replicates
from firmloc.inference.sentences import OVERDISPERSION
from firmloc.io.storage import Record
from firmloc.report.answers import (
    POWER,
    RECOMMENDED_TEST,
    opposed_estimates,
    placebo_share,
    power_of,
)
from firmloc.report.cautions import (
    marked_flags,
    note_on_places,
    placebo_caveats,
    rejects_by_a_poor_fit,
)
from firmloc.report.columns import Printed, declared, printed
from firmloc.report.headline import linearity_answer, rejections
from firmloc.report.typeset import Table, with_robust_flags
from firmloc.study.findings import GeneralRecord
from firmloc.study.indices import SectorIndices
from firmloc.study.records import LinearRecord
from firmloc.study.summary import SectorFits, Summary
from firmloc.support.flags import data_flags_of, flags_of, qualifying, status_of
from firmloc.support.text import counted

ANSWERS = (
    printed("general", "p_linear", p_linear="p, LR test")
    | {"rejected": ("Finding", "")}
    | printed("findings", "share_papers share_ceiling")
)
_NAMES = "sector label plants"
_REJECTED = {NEGATIVE: "c < 0", POSITIVE: "c > 0", "": "not rejected"}
_MEANING = (
    "The likelihood-ratio (LR) test is of c = 0, with Cobb-Douglas attractiveness and unobserved "
    "heterogeneity. Its power in simulations is {}% to {}%. ".format(*POWER[RECOMMENDED_TEST])
    + "The linear share is the externality's share of attractiveness in the linear (Pólya) model. "
    f"The upper bound is its confidence limit once heterogeneity is allowed for. {OVERDISPERSION}"
)
MODEL_NAMES = (
    "The model with unobserved heterogeneity is called advantage in its Cobb-Douglas "
    "specification, and flexible in its flexible one."
)
_TESTS = ("p_chi2", "p_score", "p_robust")


def linear_table(fits: Sequence[LinearRecord]) -> Table:
    """Tabulate each sector's linear fit."""
    fit = {"aicc_polya": ("AICc, Pólya", ",.0f"), "aicc_multinomial": ("AICc, logit", ",.0f")}
    share = printed("linear", "efron_r2 externality_elasticity externality_elasticity_se")
    note = (
        "The conditional logit has no externality, and a lower AICc is better. The externality's "
        "elasticity is its share of attractiveness, N/(N + A), where N is the plants and A the "
        "attractiveness that the covariates give all zones. Its standard error is from a bootstrap "
        "over zones. This model counts all overdispersion as an externality, and so usually "
        "overstates the share. The table findings has an upper bound."
    )
    frame = declared(map(vars, fits), "linear")
    columns = printed("linear", _NAMES) | fit | share
    return Table("linear", "The linear (Pólya) model", frame, columns, note)


def predictions_frame(fits: Sequence[LinearRecord], zones: Sequence[str]) -> pd.DataFrame:
    """Set each sector's plants beside those that the linear model expects, zone by zone."""
    frames = [
        pd.DataFrame({"zone": zones, "sector": fit.sector, "status": fit.status}).assign(
            plants=_in_zones(fit, fit.counts, zones),
            predicted=_in_zones(fit, fit.predicted, zones) if fit.predicted.size else np.nan,
        )
        for fit in fits
    ]
    return declared(pd.concat(frames, ignore_index=True), "predictions")


def _in_zones(fit: LinearRecord, values: np.ndarray, zones: Sequence[str]) -> np.ndarray:
    """Spread a fit's values over all zones. It left out only a category with no plants."""
    return pd.Series(values, fit.zone_codes).reindex(zones, fill_value=0).to_numpy()


def indices_table(rows: Sequence[SectorIndices]) -> Table:
    """Tabulate each sector's indices of concentration."""
    names = f"{_NAMES} ellison_glaeser p_ellison_glaeser maurel_sedillot polya_gamma"
    note = (
        f"The benchmark is {rows[0].benchmark}. Plants are of equal size unless a Herfindahl is "
        "given. p is the Monte Carlo chance of so high an Ellison-Glaeser index if plants chose "
        "their zones independently, in proportion to the benchmark. 1/(1 + A) is the index that "
        "the linear model expects, where A is the zones' total attractiveness."
    )
    if any(row.herfindahl == 1 for row in rows):
        note += " At a Herfindahl of 1 the indices have no value."
    frame = declared(pd.DataFrame(rows), "indices")
    return Table("indices", "Indices of concentration", frame, printed("indices", names), note)


def sectors_table(fits: Sequence[LinearRecord], zones: Sequence[str]) -> Table:
    """Describe each sector over all zones, even where a fit left out an empty category's."""
    frame = pd.DataFrame(map(vars, fits))
    plants = pd.DataFrame({fit.sector: _in_zones(fit, fit.counts, zones) for fit in fits})
    frame["mean_plants"] = plants.mean().to_numpy()
    frame["sd_plants"] = plants.std().to_numpy()
    frame["max_plants"] = plants.max().to_numpy()
    frame["empty_zones"] = (plants == 0).sum().to_numpy()
    frame["status"] = [status_of(data_flags_of(fit.status)) for fit in fits]
    columns = printed("sectors", f"{_NAMES} mean_plants sd_plants max_plants empty_zones")
    title = f"Plants by zone, over {counted(len(zones), 'zone')}"
    return Table("sectors", title, declared(frame, "sectors"), columns)


def covariates_table(zones: pd.DataFrame) -> Table:
    """Describe each covariate over the zones."""
    numbers = zones.select_dtypes("number").items()
    rows = [(name, x.mean(), x.std(), x.min(), x.max()) for name, x in numbers]
    columns = printed("covariates", "covariate mean sd min max")
    note = "In the units of the input files. One that differs by sector is averaged over sectors."
    frame = pd.DataFrame(rows, columns=list(columns))
    return Table("covariates", "Covariates by zone", frame, columns, note)


def findings_frame(
    records: Sequence[GeneralRecord], placebos: Sequence[GeneralRecord] = ()
) -> pd.DataFrame:
    """`tables/findings.csv`: a row for each sector."""
    rows = [
        {"sector": record.sector, "label": record.label, "plants": record.plants}
        | finding_columns(record)
        | {"externality_in_words": record.externality_in_words, "status": record.status}
        | {"nonlinearity_in_words": record.nonlinearity_in_words, "misfit": record.misfit()}
        | answer_columns(record)
        | {"share_placebo": placebo_share(placebos, record.plants)}
        for record in records
    ]
    return declared(rows, "findings").drop(columns=[] if placebos else "share_placebo")


def finding_columns(record: GeneralRecord) -> dict[str, str]:
    """What the two specifications' tests say together."""
    return {
        "externality": record.externality.kind,
        "externality_sign": record.externality.sign,
        "nonlinearity": record.nonlinearity.kind,
        "nonlinearity_sign": record.nonlinearity.sign,
    }


def answer_columns(record: GeneralRecord) -> dict[str, object]:
    """The shares, the joint result of the tests of c, and the flags that qualify them."""
    return {
        "share_papers": record.share_papers,
        "share_ceiling": record.share_ceiling,
        "bend": record.bend,
        "cautions": status_of(record.cautions),
    }


def printed_answers(record: GeneralRecord) -> dict[str, object]:
    """The values of `ANSWERS`."""
    p, sign = record.forms[0].p_linear, rejected_sign(record.forms, record.significance)
    return {
        "p_linear": p,
        "rejected": "" if np.isnan(p) else _REJECTED[sign],
        "share_papers": record.share_papers,
        "share_ceiling": np.nan if record.ceiling_failed else record.share_ceiling,
    }


def findings_table(
    records: Sequence[GeneralRecord], placebos: Sequence[GeneralRecord] = ()
) -> Table:
    """Tabulate each sector's test of c = 0, share and upper bound, as `tables/findings`."""
    note = f"{_MEANING} Each sector is tested alone, at {100 * records[0].significance:g}%."
    if placebos:
        note += " Placebo is a placebo's linear share, at the sector's number of plants."
        note = " ".join([note, *placebo_caveats(placebos, [record.plants for record in records])])
    frame, title = findings_frame(records, placebos), "Is the externality linear, and how large?"
    return _table("findings", title, frame, printed("findings", _NAMES), records, note)


def placebo_frame(
    placebos: Sequence[GeneralRecord], sectors: Sequence[GeneralRecord]
) -> pd.DataFrame:
    """`tables/placebos.csv`: the findings' columns, and the share at the median sector's size."""
    frame = findings_frame(placebos or sectors)[: len(placebos)]
    plants = np.median([record.plants for record in sectors])
    frame["share_placebo"] = share_at_size(frame["share_papers"], frame["plants"], plants)
    return frame.rename(columns={"sector": "placebo", "plants": "counted"})


def placebo_table(placebos: Sequence[GeneralRecord], sectors: Sequence[GeneralRecord]) -> Table:
    """Tabulate the same for each placebo, as `tables/placebos`."""
    names = {"placebo": ("Placebo", ""), "label": ("Name", ""), "counted": ("Counted", ",d")}
    note = (
        "A placebo counts things that cannot attract each other, so its externality is 0. A share "
        "grows with the number counted, so compare sectors only with the share at their own size. "
        + _MEANING
    )
    frame = placebo_frame(placebos, sectors)
    table = _table("placebos", "Counts with no externality", frame, names, placebos, note)
    heading = {"share_placebo": ("Share at the median sector's size", ".2f")}
    return table._replace(printed=table.printed | heading)


def _table(
    name: str,
    title: str,
    frame: pd.DataFrame,
    names: Printed,
    records: Sequence[GeneralRecord],
    note: str,
) -> Table:
    """Lay out findings for print, with only the flags that should change what an author writes."""
    flags, misfits = [marked_flags(record) for record in records], {"misfit", "misfit_of_test"}
    layout = frame.drop(columns="cautions").assign(
        **pd.DataFrame(map(printed_answers, records)),
        misfit=["poor" if misfits & set(marked) else "" for marked in flags],
        status=[status_of(flag for flag in marked if flag not in misfits) for marked in flags],
    )
    last = printed("findings", "share_placebo misfit" if "share_placebo" in frame else "misfit")
    note += " The CSV file has every flag." + note_on_places(records)
    return Table(name, title, frame, names | ANSWERS | last, note, layout)


def general_tables(records: Sequence[GeneralRecord]) -> Iterator[Table]:
    """`tables/general` and `tables/checks`."""
    columns = printed(
        "general",
        "sector model amplification amplification_low amplification_high p_linear share share_low "
        "share_high p_externality tau aicc p_fit",
    )
    note = (
        f"{MODEL_NAMES} Intervals are 95% profile-likelihood confidence intervals.\n"
        "The Cobb-Douglas specification's p (c = 0) is the recommended test. The flexible one's "
        "has little power, and is only a check. The amplification is 1 if c = 0, and an end of "
        "0.500 or ∞ is unbounded.\n"
        f"{OVERDISPERSION} So only the larger of a sector's two upper limits, its upper bound, "
        "bears on the externality. The share and τ are estimated at c = 0. The test of b = 0 is "
        "one-sided, "
        "so an interval may reach 0 while p is under 0.05. The AICc is that of the fit with c "
        "free. A small p (fit) says that the specification does not describe the counts."
    ) + note_on_places(records)
    title = "The model with unobserved heterogeneity"
    yield Table("general", title, general_frame(records), columns, note)
    yield checks_table(records)


def general_frame(records: Sequence[GeneralRecord]) -> pd.DataFrame:
    """One row for each sector and specification."""
    rows = [
        {"sector": record.sector, "label": record.label, "model": fit.model}
        | {"zones": len(record.zone_codes), "plants": record.plants}
        | vars(fit)
        | finding_columns(record)
        | answer_columns(record)
        | {"p_fit": record.p_fit(fit.model)}
        for record in records
        for fit in record.forms
    ]
    frame = pd.DataFrame(rows)
    for test in ("p_externality", "p_linear"):
        frame[f"{test}_adjusted"] = frame.groupby("model")[test].transform(benjamini_hochberg)
    return declared(frame, "general")


def checks_table(records: Sequence[GeneralRecord]) -> Table:
    """Tabulate the test of fit of each sector's three models."""
    rows = [
        {"sector": record.sector, **vars(record.check_of(model) or ModelCheck(model))}
        | {"status": status_of(record.data_flags)}
        for record in records
        for model in MODELS
    ]
    names = "sector model p_fit spread_small spread_middle spread_large moran_i p_moran"
    note = (
        "From quantile residuals at c = 0. If a model is true, their spread is 1 in each third of "
        "the zones by size, and Moran's I is near 0. A blank means that the model has no fit, that "
        "there are under 30 zones or, for Moran's I, that there are no boundaries. "
        f"The linear model is called polya. {MODEL_NAMES}"
    )
    frame, columns = declared(rows, "checks"), printed("checks", names)
    return Table("checks", "Does each model describe the counts?", frame, columns, note)


def result_tables(summaries: Sequence[Summary]) -> Iterator[Table]:
    """Table 1 of BGV17, the fits with heterogeneity, and the coefficients."""
    yield _table_1(nonlinear_frame(summaries), summaries)
    if records := [summary.general for summary in summaries if summary.general]:
        yield from general_tables(records)
    yield coefficients_table(list(map(SectorFits.of, summaries)))


def nonlinear_frame(summaries: Sequence[Summary]) -> pd.DataFrame:
    """Collect the estimates of c and the Monte Carlo tests, as `tables/nonlinear.csv`."""
    frame = pd.DataFrame([summary.to_record() for summary in summaries])
    flags = [flags_of(status) for status in frame["status"]]
    unbounded = np.array(["interval_unbounded" in f and "interval_failed" not in f for f in flags])
    for end, infinity in (("c_low", -np.inf), ("c_high", np.inf)):
        frame[end] = frame[end].mask(unbounded & frame[end].isna(), infinity)
    congested = pd.Series(
        [len(summary.nonlinear.congested_zones) for summary in summaries], dtype="Int64"
    )
    frame["congested_zones"] = congested.mask(frame["c_ml"].isna())
    adjusted = {f"{test}_adjusted": benjamini_hochberg(frame[test]) for test in _TESTS}
    return declared(frame.assign(**adjusted), "nonlinear")


def _table_1(frame: pd.DataFrame, summaries: Sequence[Summary]) -> Table:
    """Lay out BGV17's table 1, with the recommended test beside it from `tables/general`."""
    fits = [
        s.general.forms[0] if s.general else GeneralEstimates(ADVANTAGE, "ok") for s in summaries
    ]
    layout = with_robust_flags(frame).assign(
        c=[fit.c for fit in fits], p_linear=[fit.p_linear for fit in fits]
    )
    layout["status"] = [
        status_of([*flags_of(status), *qualifying(flags_of(fit.status), "c", "p_linear")])
        for status, fit in zip(layout["status"], fits, strict=True)
    ]
    poor = pd.Series([bool(s.general and rejects_by_a_poor_fit(s.general)) for s in summaries])
    layout["status"] = layout["status"].mask(poor, layout["status"] + ";misfit_of_test")
    opposed = pd.Series([bool(opposed_estimates(summary)) for summary in summaries])
    layout["sector"] = layout["sector"].mask(opposed, layout["sector"] + " †")
    notes = [
        "c (χ²) is the minimum-χ² estimate of Bottazzi et al. (2017), and p (χ²) their Monte Carlo "
        "test of c = 0. p (LR) is the recommended test: the likelihood ratio in the Cobb-Douglas "
        "specification with unobserved heterogeneity, whose c (LR) is on another scale.",
        _on_rejections(summaries),
        "The last three are further results. Any heterogeneity biases c (ML), the quadratic "
        "model's maximum-likelihood estimate, and makes the score test reject too often. The "
        "robust score test allows for it, but not for attractiveness that is not Cobb-Douglas. The "
        "CSV file has the 95% interval of c (ML), and the Monte Carlo p-values' errors and "
        "adjustment for the number of sectors. tables/general has the LR columns. "
        + too_few_replicates(frame, summaries[0].significance),
    ]
    if opposed.any():
        notes.append(
            "† χ² or LR rejects c = 0, but c (χ²) has the opposite sign to c (LR) or c (ML)."
        )
    title = "The quadratic externality c, and tests of c = 0"
    columns = printed("nonlinear", f"{_NAMES} c_chi2 p_chi2")
    columns |= printed("general", "c p_linear", p_linear="p (LR)")
    columns |= printed("nonlinear", "c_ml p_score p_robust")
    return Table("nonlinear", title, frame, columns, "\n".join(notes), layout)


def _on_rejections(summaries: Sequence[Summary]) -> str:
    """The study's second answer, as sentences."""
    sectors = list(map(SectorFits.of, summaries))
    answer = linearity_answer(sectors, truths={})
    tests = [
        f"{name}: {total} (c < 0 in {negative}, c > 0 in {positive}), with a power of "
        f"{power_of(name)}."
        for name, (total, negative, positive) in rejections(sectors).items()
    ]
    return " ".join([f"{answer.lead}.", *tests, *answer.notes, *answer.cautions])


def coefficients_table(sectors: Sequence[SectorFits]) -> Table:
    """Tabulate the coefficients of every model that each sector has."""
    rows: list[Record] = []
    for linear, general, summary in sectors:
        fits = [(linear.coefficients or [Coefficient(POLYA, INTERCEPT, np.nan)], linear.status)]
        if summary:
            fits.append((summary.nonlinear.coefficients, summary.status))
        for fit in general.forms if general else []:
            fits.append(
                (fit.coefficients or [Coefficient(fit.model, INTERCEPT, np.nan)], fit.status)
            )
        for coefficients, status in fits:
            rows += [
                {"sector": linear.sector, **row._asdict(), "status": status} for row in coefficients
            ]
    frame = declared(rows, "coefficients")
    columns = printed("coefficients", "sector model term estimate se elasticity")
    note = (
        "The linear model is called polya, and the conditional logit multinomial. "
        f"{MODEL_NAMES}\n"
        "Per unit of each term. The errors of polya and multinomial are from resampling zones, and "
        "those of quadratic from the information matrix. Only those of advantage and flexible "
        "allow for neighbours that are alike, and only in a study with boundaries.\n"
        "For a logged covariate, the estimate is the percent more plants that go with 1% more of "
        "it. The direct elasticity, which only polya and multinomial have, is its effect on "
        "attractiveness while the plants already there stay put. Under a large externality that is "
        "far smaller."
    )
    return Table("coefficients", "Coefficients of log attractiveness", frame, columns, note)
