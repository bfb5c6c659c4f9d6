"""The tables that need only the linear fits."""

from collections.abc import Iterator, Sequence

import pandas as pd

from firmloc.estimators.indices import ellison_glaeser, maurel_sedillot
from firmloc.report.typeset import Table
from firmloc.study.storage import Record
from firmloc.support.errors import InputError

NAMES = {"sector": ("Sector", ""), "label": ("Name", ""), "plants": ("Plants", ",d")}


def frame_of(records: Sequence[Record], columns: str) -> pd.DataFrame:
    rows = [{column: record.get(column) for column in columns.split()} for record in records]
    frame = pd.DataFrame(rows, columns=columns.split())
    return frame.astype({column: float for column in frame if frame[column].isna().all()})


def linear_tables(
    fits: Sequence[Record], zones: pd.DataFrame, counts: pd.DataFrame, indices: Record
) -> Iterator[Table]:
    columns = """sector label plants zones loglik_polya loglik_multinomial aicc_polya
        aicc_multinomial efron_r2 efron_r2_multinomial externality_elasticity
        externality_elasticity_se status"""
    printed = {
        "aicc_polya": ("AICc Pólya", ",.1f"),
        "aicc_multinomial": ("AICc multinomial", ",.1f"),
        "efron_r2": ("Efron R²", ".3f"),
        "externality_elasticity": ("Externality", ".3f"),
        "externality_elasticity_se": ("s.e.", ".3f"),
    }
    note = "The externality elasticity is N/(N + A). Its standard error is from resampling zones."
    yield Table("linear", "The linear models", frame_of(fits, columns), NAMES | printed, note)
    spread = {
        "mean_plants": ("Mean", "size"),
        "sd_plants": ("Std. dev.", "size"),
        "max_plants": ("Max", ",d"),
        "empty_zones": ("Empty zones", ",d"),
    }
    frame = frame_of(fits, " ".join(NAMES | spread))
    yield Table("sectors", f"Plants by zone, over {len(zones):,} zones", frame, NAMES | spread)
    yield _covariates(zones)
    yield _indices(fits, zones, counts, indices)


def _covariates(zones: pd.DataFrame) -> Table:
    rows = [
        (name, v.mean(), v.std(), v.min(), v.max())
        for name, v in zones.select_dtypes("number").items()
    ]
    headings = {"mean": "Mean", "sd": "Std. dev.", "min": "Min", "max": "Max"}
    printed = {"covariate": ("Covariate", "")} | {
        key: (text, "size") for key, text in headings.items()
    }
    note = "In the units of the input files. One that differs by sector is averaged over sectors."
    return Table(
        "covariates", "Covariates by zone", pd.DataFrame(rows, columns=list(printed)), printed, note
    )


def _indices(
    fits: Sequence[Record], zones: pd.DataFrame, counts: pd.DataFrame, config: Record
) -> Table:
    name = config.get("benchmark")
    if name and (name not in zones or (zones[name] < 0).any() or not zones[name].any()):
        raise InputError(f"indices.benchmark: '{name}' must be a covariate that measures size.")
    benchmark = (zones[name] if name else counts.sum(axis=1)).to_numpy(float)
    frame = frame_of(fits, "sector label plants externality_elasticity status")
    equal_sizes = 1 / frame["plants"].clip(lower=1)
    frame["herfindahl"] = (
        frame["sector"].map(config.get("herfindahl", {})).astype(float).fillna(equal_sizes)
    )
    for index in (ellison_glaeser, maurel_sedillot):
        pairs = zip(frame["sector"], frame["herfindahl"], strict=True)
        frame[index.__name__] = [index(counts[code].to_numpy(), benchmark, h) for code, h in pairs]
    share = frame["externality_elasticity"]
    frame["polya_gamma"] = share / (share + frame["plants"] * (1 - share))
    frame["benchmark"] = name or "plants of all the study's sectors"
    printed = {
        "ellison_glaeser": ("Ellison-Glaeser", ".2e"),
        "maurel_sedillot": ("Maurel-Sédillot", ".2e"),
        "polya_gamma": ("Pólya 1/(1 + A)", ".2e"),
    }
    note = f"The benchmark is {frame['benchmark'][0]}. "
    note += "Plants are of equal size unless a Herfindahl is given."
    return Table("indices", "Indices of concentration", frame, NAMES | printed, note)
