"""Read back what a finished study found, with the data that it was fitted to."""

import dataclasses
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from firmloc.estimators.estimates import FORMS, GeneralEstimates
from firmloc.inference.findings import linear_share
from firmloc.study.findings import GeneralRecord, read_fits
from firmloc.study.fit import Sector, general_record, read_sector
from firmloc.study.records import DataIndex
from firmloc.study.summary import Summary, read_summary
from firmloc.support.errors import InputError

_CURE = "Run the study again, or just its target `findings`."


class FinishedStudy(NamedTuple):
    """The fits of a study or of `fit_sectors`, with their data. Files are read only if needed."""

    records: list[GeneralRecord]
    placebos: list[GeneralRecord]
    sector_data: list[Sector]
    placebo_data: list[Sector]
    zones: list[str]
    summaries: Sequence[Summary | Path]  # which come with the Monte Carlo tests
    tables: Mapping[str, pd.DataFrame | Path]  # by name: those that need more than the fits
    warnings: Sequence[str] = ()
    boundaries: Path | None = None


def read_finished(folder: Path) -> FinishedStudy:
    """Read a study. Refuse one whose fits are missing, or are not of the counts that it holds."""
    if not (index_file := folder / "data" / "index.json").is_file():
        inner = sorted(str(file.parents[1]) for file in folder.glob("*/data/index.json"))
        cure = f"Did you mean {' or '.join(inner)}?" if inner else "Name results/<study>."
        raise InputError(f"{folder} holds no study. {cure}")
    index = DataIndex.load(index_file)
    batches = sorted((file.stat().st_mtime, file) for file in folder.glob("fit_batches/*.json"))
    batched = {entry.sector: (date, entry) for date, file in batches for entry in read_fits([file])}
    sectors = [_fitted(folder, "sectors", entry.folder, batched) for entry in index.sectors]
    placebos = [_fitted(folder, "placebos", name, {}) for name in index.placebos]
    boundaries, zones = folder / "data" / "boundaries.gpkg", folder / "data" / "zones.parquet"
    if not zones.is_file():
        raise InputError(f"{zones} is missing. {_CURE}")
    return FinishedStudy(
        [record for record, _ in sectors],
        [record for record, _ in placebos],
        [data for _, data in sectors],
        [data for _, data in placebos],
        list(pd.read_parquet(zones, columns=["zone"])["zone"]),
        [folder / "sectors" / sector.folder / "summary.json" for sector in index.sectors],
        {file.stem: file for file in sorted(folder.glob("tables/*.csv"))},
        index.warnings,
        boundaries if boundaries.is_file() else None,
    )


def _fitted(
    study: Path, kind: str, name: str, batched: Mapping[str, tuple[float, GeneralRecord]]
) -> tuple[GeneralRecord, Sector]:
    """The newest fit of these data, since the target `findings` may have been run on its own."""
    folder, data_file = study / kind / name, study / "data" / kind / f"{name}.json"
    if not data_file.is_file():
        raise InputError(f"{data_file} is missing. {_CURE}")
    data = read_sector(data_file)
    share = linear_share(data.counts, data.polya)
    fits = [batched[data.code]] if data.code in batched else []
    if (file := folder / "general.json").is_file():
        fits.append((file.stat().st_mtime, GeneralRecord.load(file)))
    elif not fits and (file := folder / "summary.json").is_file():
        fits.append((0.0, _from_summary(file, data, share)))
    if not fits:
        raise InputError(f"{folder} has no results, so the study is not finished. {_CURE}")
    for _, fit in sorted(fits, key=lambda pair: -pair[0]):
        # Any change in the counts or the covariates moves the linear share.
        moved = abs(share - fit.share_papers) > 1e-6
        if not moved and (fit.plants, fit.zone_codes) == (data.counts.sum(), data.zones):
            return fit, data
    raise InputError(f"{folder} was fitted to other data than the study has now. {_CURE}")


def _from_summary(file: Path, data: Sector, share: float) -> GeneralRecord:
    """Read the fit with heterogeneity from a summary, which may have been stored without one."""
    summary = read_summary(file)
    fits = [GeneralEstimates(form, "general_not_run") for form in FORMS]
    record = general_record(data, summary.significance, fits, [], share)
    plants, zones = summary.linear.plants, summary.linear.zone_codes  # as they were fitted
    return summary.general or dataclasses.replace(record, plants=plants, zone_codes=zones)
