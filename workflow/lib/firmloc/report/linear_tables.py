"""The tables that need only the linear fits: US tables 1 and 2, the fits, and the indices."""

from collections.abc import Iterator, Sequence

import pandas as pd

from firmloc.report.typeset import Table
from firmloc.study.records.papers_model import LinearRecord
from firmloc.study.records.storage import Record
from firmloc.study.stages.indices import SectorIndices
from firmloc.support.flags import data_flags_of, status_of
from firmloc.support.titles import counted

NAMES = {"sector": ("Sector", ""), "label": ("Name", ""), "plants": ("Plants", ",d")}


def frame_of(records: Sequence[Record], columns: str) -> pd.DataFrame:
    """A missing number is NaN, in a column of floats."""
    frame = pd.DataFrame([{key: record[key] for key in columns.split()} for record in records])
    return frame.astype({key: float for key in frame if frame[key].isna().all()})


def linear_tables(
    fits: Sequence[LinearRecord], zones: pd.DataFrame, counts: pd.DataFrame
) -> Iterator[Table]:
    """Yield the table of linear fits, and those that describe the sectors and covariates."""
    columns = """sector label plants zones loglik_polya loglik_multinomial aicc_polya
        aicc_multinomial efron_r2 efron_r2_multinomial externality_elasticity
        externality_elasticity_se bootstrap_samples status"""
    printed = {
        "aicc_polya": ("AICc, Pólya", ",.0f"),
        "aicc_multinomial": ("AICc, logit", ",.0f"),
        "efron_r2": ("Efron R²", ".3f"),
        "externality_elasticity": ("Externality elasticity", ".3f"),
        "externality_elasticity_se": ("s.e.", ".3f"),
    }
    note = (
        "The conditional logit has no externality, and a lower AICc is better. The externality's "
        "elasticity is its share of attractiveness, N/(N + A), where N is the plants and A the "
        "attractiveness that the covariates give all zones. Its standard error is from a bootstrap "
        "over zones. This model counts all overdispersion as an externality, and so usually "
        "overstates the share. The table findings has an upper bound."
    )
    frame = frame_of([vars(fit) for fit in fits], columns)
    yield Table("linear", "The linear (Pólya) model", frame, NAMES | printed, note)
    yield _sectors(fits, counts)
    yield _covariates(zones)


def indices_table(rows: Sequence[SectorIndices]) -> Table:
    """Tabulate each sector's indices of concentration."""
    printed = {
        "ellison_glaeser": ("Ellison-Glaeser", ".2e"),
        "p_ellison_glaeser": ("p", "p"),
        "maurel_sedillot": ("Maurel-Sédillot", ".2e"),
        "polya_gamma": ("1/(1 + A)", ".2e"),
    }
    note = (
        f"The benchmark is {rows[0].benchmark}. Plants are of equal size unless a Herfindahl is "
        "given. p is the Monte Carlo chance of so high an Ellison-Glaeser index if plants chose "
        "their zones independently, in proportion to the benchmark. 1/(1 + A) is the index that "
        "the linear model expects, where A is the zones' total attractiveness."
    )
    if any(row.herfindahl == 1 for row in rows):
        note += " At a Herfindahl of 1 the indices have no value."
    return Table("indices", "Indices of concentration", pd.DataFrame(rows), NAMES | printed, note)


def _sectors(fits: Sequence[LinearRecord], counts: pd.DataFrame) -> Table:
    """Over all the study's zones, even where a fit left out an empty category's."""
    frame = frame_of([vars(fit) for fit in fits], " ".join(NAMES))
    plants = counts[frame["sector"]].astype("int64")
    frame["mean_plants"] = plants.mean().to_numpy()
    frame["sd_plants"] = plants.std().to_numpy()
    frame["max_plants"] = plants.max().to_numpy()
    frame["empty_zones"] = (plants == 0).sum().to_numpy()
    frame["status"] = [status_of(data_flags_of(fit.status)) for fit in fits]
    printed = {
        "mean_plants": ("Mean", ",.1f"),
        "sd_plants": ("Std. dev.", ",.1f"),
        "max_plants": ("Max", ",d"),
        "empty_zones": ("Empty zones", ",d"),
    }
    title = f"Plants by zone, over {counted(len(counts), 'zone')}"
    return Table("sectors", title, frame, NAMES | printed)


def _covariates(zones: pd.DataFrame) -> Table:
    numbers = zones.select_dtypes("number").items()
    rows = [(name, own.mean(), own.std(), own.min(), own.max()) for name, own in numbers]
    printed = {
        "covariate": ("Covariate", ""),
        "mean": ("Mean", "size"),
        "sd": ("Std. dev.", "size"),
        "min": ("Min", "size"),
        "max": ("Max", "size"),
    }
    note = "In the units of the input files. One that differs by sector is averaged over sectors."
    frame = pd.DataFrame(rows, columns=list(printed))
    return Table("covariates", "Covariates by zone", frame, printed, note)
