"""The tables that need only the linear fits."""

from collections.abc import Iterator, Sequence

import pandas as pd

from firmloc.report.typeset import Table
from firmloc.study.stages.indices import describe_covariates, indices_stage
from firmloc.study.storage import Record

NAMES = {"sector": ("Sector", ""), "label": ("Name", ""), "plants": ("Plants", ",d")}


def frame_of(records: Sequence[Record], columns: str) -> pd.DataFrame:
    rows = [{column: record.get(column) for column in columns.split()} for record in records]
    frame = pd.DataFrame(rows, columns=columns.split())
    return frame.astype({column: float for column in frame if frame[column].isna().all()})


def linear_tables(
    fits: Sequence[Record],
    zones: pd.DataFrame,
    counts: pd.DataFrame,
    indices: Record,
    all_plants: pd.Series | None = None,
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
    yield _covariates(describe_covariates(zones))
    yield _indices(pd.DataFrame(indices_stage(fits, zones, counts, indices, all_plants)))


def _covariates(frame: pd.DataFrame) -> Table:
    headings = {"mean": "Mean", "sd": "Std. dev.", "min": "Min", "max": "Max"}
    printed = {"covariate": ("Covariate", "")} | {
        key: (text, "size") for key, text in headings.items()
    }
    note = "In the units of the input files. One that differs by sector is averaged over sectors."
    return Table("covariates", "Covariates by zone", frame, printed, note)


def _indices(frame: pd.DataFrame) -> Table:
    frame = frame.astype({"externality_elasticity": float})
    printed = {
        "ellison_glaeser": ("Ellison-Glaeser", ".2e"),
        "maurel_sedillot": ("Maurel-Sédillot", ".2e"),
        "polya_gamma": ("Pólya 1/(1 + A)", ".2e"),
    }
    note = f"The benchmark is {frame['benchmark'][0]}. "
    note += "Plants are of equal size unless a Herfindahl is given."
    if (frame["herfindahl"] == 1).any():
        note += " At a Herfindahl of 1 the indices have no value."
    return Table("indices", "Indices of concentration", frame, NAMES | printed, note)
