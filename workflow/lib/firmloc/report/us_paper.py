"""The US paper's printed results, beside those of a study of US plants by NAICS sector."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from firmloc.report.typeset import Table
from firmloc.study.config import MAIN, comparison_name
from firmloc.study.fit import linear_stage, read_sector
from firmloc.study.records import DataIndex, LinearRecord
from firmloc.support.flags import data_flags_of, explain, flags_of, status_of
from firmloc.support.text import in_sectors, listed, population_among, sector_title, shown

# US table 1: each group's name, and its plants in all, in the mean zone, their s.d. and their most.
_GROUPS = {
    "1133": ("Logging", 8_254, 12, 21, 186),
    "213": ("Support for mining", 11_866, 17, 50, 684),
    "23": ("Construction", 677_305, 980, 2_274, 27_944),
    "3121": ("Beverages", 4_473, 6, 28, 649),
    "313/314": ("Textiles", 8_739, 13, 39, 721),
    "315": ("Apparel", 7_150, 10, 115, 2_772),
    "3254": ("Pharmaceuticals", 1_935, 3, 10, 150),
    "3315": ("Foundries", 1_900, 3, 8, 125),
    "3344": ("Semiconductors", 4_390, 6, 29, 505),
    "44/45": ("Retail", 1_324_570, 1_917, 4_577, 61_778),
    "5112": ("Software publishers", 7_224, 10, 40, 409),
    "512": ("Motion pictures", 23_875, 35, 266, 6_334),
    "517": ("Telecommunications", 51_462, 74, 181, 2_290),
    "6216": ("Home health care", 27_208, 39, 111, 1_570),
    "7111": ("Performing arts", 8_578, 12, 61, 1_089),
    "722": ("Food and drink services", 576_020, 834, 2_251, 31_893),
}
_STATISTICS = {"plants": "Plants", "mean": "Mean", "sd": "s.d.", "max": "Most"}
_SOURCE = "The US paper is a manuscript that names no authors."
_US_COVARIATES = (
    "population, area, income, distance from infrastructure, mines, cropland, forest, rivers, "
    "coasts and related sectors"
)


class LinearStudy(NamedTuple):
    """The linear fits of a study, or of one of its variants."""

    name: str
    year: int
    covariates: list[str]
    fits: list[LinearRecord]


def us_paper_tables(indexes: Sequence[str], years: Sequence[int]) -> list[Table]:
    """Both tables, from the `data/index.json` of the study and of any variants."""
    studies = [_linear_study(Path(file), year) for file, year in zip(indexes, years, strict=True)]
    return [results_table(studies), groups_table(studies[0])] if studies else []


def _linear_study(index_file: Path, year: int) -> LinearStudy:
    """Fit each sector again, which takes a millisecond, and so wait for no bootstrap."""
    index = DataIndex.load(index_file)
    files = (index_file.parent / "sectors" / f"{sector.folder}.json" for sector in index.sectors)
    fits = [linear_stage(read_sector(file)) for file in files]
    return LinearStudy(comparison_name(index.study), year, index.covariates, fits)


class _Row(NamedTuple):
    words: str
    printed: float
    style: str
    ours: Callable[[pd.DataFrame], float]  # from the frame of `_by_sector`


def _mean(column: str) -> Callable[[pd.DataFrame], float]:
    return lambda sectors: sectors[column].mean()


def _outweighs(column: str) -> Callable[[pd.DataFrame], float]:
    return lambda fits: (
        (fits["share"] > fits[column]).where(fits[column].notna()).astype(float).mean()
    )


_ROWS = {
    "sectors": _Row("Sectors with a fit", 161, ",.0f", len),
    "no_externality": _Row(
        "Sectors where Pólya does not beat the conditional logit",
        1,
        ".0f",
        lambda fits: fits["tied"].sum(),
    ),
    "externality": _Row("Mean elasticity of the externality", 0.69, ".2f", _mean("share")),
    "efron_r2": _Row("Mean Efron R²", 0.83, ".2f", _mean("efron_r2")),
    "good_fits": _Row(
        "Sectors with R² above 0.7", 131 / 161, ".0%", lambda fits: (fits["efron_r2"] > 0.7).mean()
    ),
    "population": _Row("Mean elasticity of population", 0.65, ".2f", _mean("population")),
    "population_per_sd": _Row("The same, per standard deviation", 0.65, ".2f", _mean("per_sd")),
    "outweighs": _Row("Externality outweighs population", 0.6, ".0%", _outweighs("population")),
    "outweighs_per_sd": _Row("The same, per standard deviation", 0.6, ".0%", _outweighs("per_sd")),
}


def results_table(studies: Sequence[LinearStudy]) -> Table:
    """`tables/us_paper`: the paper's section 5, with a column for the study and each variant."""
    sectors = {study.name: _by_sector(study.fits) for study in studies}
    rows = [
        ["year", "Year", 2010, *(study.year for study in studies)],
        ["zones", "Zones", 691, *(max(fit.zones for fit in study.fits) for study in studies)],
        ["controls", "Covariates", 10, *(len(study.covariates) for study in studies)],
        *(
            [key, row.words, row.printed, *(float(row.ours(fits)) for fits in sectors.values())]
            for key, row in _ROWS.items()
        ),
    ]
    names = ["paper", *(f"ours_{name}" for name in sectors)]
    frame = pd.DataFrame(rows, columns=["result", "in_words", *names])
    status = _data_status(fit for study in studies for fit in study.fits)
    frame["status"] = np.where(frame["result"].isin(_ROWS), status, "ok")
    styles = [_ROWS[key].style if key in _ROWS else ".0f" for key in frame["result"]]
    layout = frame.assign(**{name: list(map(shown, frame[name], styles)) for name in names})
    headings = ["The paper", "This study", *(f"Variant {study.name}" for study in studies[1:])]
    printed = {"in_words": ("Result", "")}
    printed |= {name: (heading, "s") for name, heading in zip(names, headings, strict=True)}
    notes = [
        f"{_SOURCE} It counts the plants of County Business Patterns, in the sectors of the BLS's "
        f"input-output tables. Its covariates are {_US_COVARIATES}. Its exception is hospitals.",
        *(_on_study(study, sectors[study.name]) for study in studies),
        "An elasticity of population is its slope times one less the externality's (US eq. 12). "
        "The paper standardises its covariates without saying how, so both readings are given.",
    ]
    title = "The US paper's results, beside ours"
    return Table("us_paper", title, frame, printed, "\n".join(notes), layout)


def groups_table(study: LinearStudy) -> Table:
    """`tables/us_paper_sectors`: the paper's table 1."""
    by_zone = {fit.sector: pd.Series(fit.counts, fit.zone_codes) for fit in study.fits}
    counts = pd.DataFrame(by_zone).fillna(0)
    rows, statuses = [], []
    for code, (label, *printed) in _GROUPS.items():
        parts = [part for part in counts if part == code or part.startswith(tuple(code.split("/")))]
        parts = [code] if code in parts else parts
        statuses.append(_data_status(fit for fit in study.fits if fit.sector in parts))
        plants = counts[parts].sum(axis=1)
        ours = plants.agg(["sum", "mean", "std", "max"]) if parts else [math.nan] * len(printed)
        row: dict[str, object] = {"sector": code, "label": label}
        for name, theirs, part in zip(_STATISTICS, printed, ours, strict=True):
            row |= {f"{name}_paper": theirs, f"{name}_ours": part}
        rows.append(row)
    frame = pd.DataFrame(rows)
    frame["gap"] = frame["plants_ours"] / frame["plants_paper"] - 1
    frame["status"] = statuses
    printed_columns = {"sector": ("Sector", ""), "label": ("Name", "")}
    for name, heading in _STATISTICS.items():
        printed_columns[f"{name}_paper"] = (f"{heading}: paper", ",.0f")
        printed_columns[f"{name}_ours"] = ("ours", ",.0f")
    note = (
        f"{_SOURCE} Its counts are of 2010, and ours of {study.year}. A group is the sum of the "
        "study's sectors whose codes start with its own, and is blank if there are none. The "
        "mean, the standard deviation and the most are over zones. The gap is that in plants."
    )
    title = "The US paper's table 1, beside ours"
    return Table(
        "us_paper_sectors", title, frame, printed_columns | {"gap": ("Gap", "+z.0%")}, note
    )


def _data_status(fits: Iterable[LinearRecord]) -> str:
    """A number that pools sectors has the data's flags of them all."""
    return status_of(data_flags_of(*(fit.status for fit in fits)))


def _by_sector(fits: Sequence[LinearRecord]) -> pd.DataFrame:
    """The sectors that have a fit."""
    columns = ["name", "share", "efron_r2", "tied", "population", "per_sd"]
    return pd.DataFrame(_sector_rows(fits), columns=columns)


def _sector_rows(fits: Sequence[LinearRecord]) -> Iterator[tuple[object, ...]]:
    for fit in (fit for fit in fits if not np.isnan(fit.loglik_polya)):
        slopes = {row.term: row for row in fit.coefficients if row.model == "polya"}
        logged = (term for term in slopes if term.startswith("log_"))
        share = fit.externality_elasticity
        slope = slopes.get(population_among(logged, or_guess=False) or "")
        population = (slope.elasticity, slope.estimate_per_sd * (1 - share)) if slope else ()
        tied = not fit.aicc_polya < fit.aicc_multinomial
        name = sector_title(fit.sector, fit.label)
        yield name, share, fit.efron_r2, tied, *(population or (math.nan, math.nan))


def _on_study(study: LinearStudy, sectors: pd.DataFrame) -> str:
    exceptions = list(sectors["name"][sectors["tied"].astype(bool)])
    lines = [
        f"{'This study' if study.name == MAIN else f'The variant {study.name}'} has the covariates "
        f"{', '.join(study.covariates) or 'none'}.",
        "The Pólya model does not beat the conditional logit "
        f"{in_sectors(len(exceptions))}{listed(exceptions)}.",
    ]
    printed = _ROWS["population"].printed
    per_log, per_sd = sectors["population"].mean(), sectors["per_sd"].mean()
    if min(abs(per_log - printed), abs(per_sd - printed)) > 0.1:
        lines.append(
            f"With these covariates the mean elasticity of population is {per_log:.2f}, or "
            f"{per_sd:.2f} per standard deviation, so the paper's {printed} is not replicated."
        )
    for flag in flags_of(*(fit.status for fit in study.fits)):
        flagged = sum(flag in flags_of(fit.status) for fit in study.fits)
        lines.append(f"{in_sectors(flagged).capitalize()} the fit has the flag {explain(flag)[0]}")
    return " ".join(lines)
