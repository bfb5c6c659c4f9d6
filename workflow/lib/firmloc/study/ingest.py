"""The zone table on disk: as Parquet for people, and as a record for each sector's jobs."""

from collections.abc import Collection, Iterator, Mapping
from itertools import count
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from firmloc.ingest.areas import Areas
from firmloc.ingest.build import ZoneTable
from firmloc.ingest.spec import data_spec
from firmloc.io.notices import Notices, SetAside
from firmloc.io.storage import FORMAT_VERSION, Record, read_record, write_csv, write_record
from firmloc.study.records import DataIndex, InputFile, ListedSector, SectorData
from firmloc.support.disk import PathLike, file_hash, replacing, sector_folder, write_text
from firmloc.support.logs import log
from firmloc.support.text import first_few

_EXPLANATION = """\
These are the results of sectors that the study no longer has. They may rest on older data or
settings. A sector that comes back takes its files from here, and what is out of date is then
computed again. The folder can be deleted at any time.
"""


def save_zone_table(
    table: ZoneTable, config: Record, notices: Notices, files: list[str], results: Path
) -> None:
    """Write everything under `data/`, and the account. `files` are the inputs, to be hashed."""
    synthetic, folder = "synthetic" in config, results / "data"
    plants = table.counts.of_study()
    sectors = [
        ListedSector(code, sector_folder(code), table.counts.labels.get(code, ""), int(total))
        for code, total in plants.sum().items()
    ]
    if retired := retire_others(results, {sector.folder for sector in sectors}, synthetic):
        log.info("The results of %s were moved to %s.", first_few(retired), results / "retired")
    for sector in sectors:
        flags = table.counts.flags[sector.code]
        data = _sector_data(sector.code, sector.label, *table.to_fit(sector.code), flags, config)
        data.save(folder / "sectors" / f"{sector.folder}.json")
    for name, placebo in table.placebos.items():
        data = _sector_data(name, placebo.label, *table.placebo_to_fit(name), placebo.flags, config)
        data.save(folder / "placebos" / f"{sector_folder(name)}.json")
    _save_tables(table, notices, results, {"data": "synthetic"} if synthetic else {})
    SavedAreas(table.areas, synthetic).save(folder / "areas.json")
    index = DataIndex(
        study=config["study"],
        synthetic=synthetic,
        zones=len(plants),
        covariates=list(table.values),
        sectors=sectors,
        warnings=notices.warnings,
        notes=notices.notes,
        inputs=[InputFile(file, file_hash(file)) for file in files],
        checked="" if synthetic else table.counts.checked,
        zone_names=table.zone_names,
        placebos=[sector_folder(name) for name in table.placebos],
        optional_files=["tables/set_aside.csv"] if notices.set_aside else [],
    )
    index.save(folder / "index.json")


def published_table(
    table: ZoneTable, published: Mapping[str, int], notices: Notices
) -> pd.DataFrame:
    """The plants ingested beside those that a paper prints."""
    frame = pd.DataFrame({"sector": list(published), "published": list(published.values())})
    frame["ingested"] = frame["sector"].map(table.counts.plants.sum()).astype("Int64")
    frame["difference"] = frame["ingested"] - frame["published"]
    if differing := list(frame["sector"][frame["difference"].fillna(1) != 0]):
        notices.warn(
            "published_differs",
            f"Plants differ from the published ones in {first_few(differing)}: see "
            "tables/published.csv.",
        )
    return frame


def _sector_data(
    code: str,
    label: str,
    plants: pd.Series,
    terms: dict[str, pd.Series],
    flags: list[str],
    config: Record,
) -> SectorData:
    transforms = {spec.term: spec.enters_as for spec in data_spec(config).covariates}
    return SectorData(
        sector=code,
        label=label,
        synthetic="synthetic" in config,
        zones=plants.index.tolist(),
        counts=plants.to_numpy(),
        covariates={term: values.to_numpy() for term, values in terms.items()},
        transforms={term: transforms.get(term, "none") for term in terms},  # the rest are dummies
        flags=flags,
    )


def _save_tables(table: ZoneTable, notices: Notices, results: Path, mark: dict[str, str]) -> None:
    folder, plants = results / "data", table.counts.of_study()
    means = {
        name: by_zone if by_zone.ndim == 1 else by_zone.mean(axis=1)
        for name, by_zone in table.values.items()
    }
    zones = pd.DataFrame(means, plants.index).reset_index().assign(**mark)
    if table.zone_names:
        zones.insert(1, "zone_name", zones["zone"].map(table.zone_names).fillna(""))
    _write_parquet(zones, folder / "zones.parquet")
    _write_parquet(plants.copy(deep=False), folder / "counts.parquet", mark)
    _write_parquet(table.counts.all_plants.to_frame("plants"), folder / "all_plants.parquet", mark)
    write_csv(table.counts.account.assign(**mark), results / "tables" / "account.csv")
    _list_set_aside(notices.set_aside, results / "tables" / "set_aside.csv", mark)


def _list_set_aside(rows: list[SetAside], path: Path, mark: dict[str, str]) -> None:
    if not rows:
        path.unlink(missing_ok=True)
        return
    write_csv(pd.DataFrame(dict.fromkeys(rows).keys()).drop(columns="plants").assign(**mark), path)


def _write_parquet(frame: pd.DataFrame, path: Path, mark: dict[str, str] | None = None) -> None:
    frame.attrs = {"format_version": FORMAT_VERSION, **(mark or {})}
    with replacing(path) as scratch:
        frame.to_parquet(scratch)


class SavedAreas(NamedTuple):
    """The areas of the counts, and whether they are invented."""

    areas: Areas
    synthetic: bool

    def save(self, path: PathLike) -> None:
        """Write the record, with every level of a chain of crosswalks."""
        levels = {"other_levels": [vars(level) for level in self.areas.other_levels]}
        write_record(path, {"synthetic": self.synthetic, **vars(self.areas), **levels})

    @classmethod
    def load(cls, path: PathLike) -> "SavedAreas":
        """Read the record of this or an earlier release."""
        record = read_record(path)
        record["other_levels"] = [Areas(**level) for level in record.get("other_levels", [])]
        synthetic = record.pop("synthetic")
        return cls(Areas(**record), synthetic)


def retire_others(results: Path, folders: Collection[str], synthetic: bool) -> list[str]:
    """Move other sectors' files to `retired`, and these sectors' back. Return the former."""
    retired, moved = results / "retired", set()
    for folder, path in _sector_files(retired):
        if folder in folders and not (results / path).exists():
            _move(retired / path, results / path)
    for folder, path in _sector_files(results):
        if folder not in folders:
            if (retired / path).exists():
                _move(retired / path, _unused(retired / "older", path))
            _move(results / path, retired / path)
            moved.add(folder)
    if moved:
        mark = "The data are synthetic.\n" if synthetic else ""
        write_text(retired / "README.txt", _EXPLANATION + mark)
    return sorted(moved)


def _sector_files(root: Path) -> Iterator[tuple[str, Path]]:
    """Each sector's folder of results, and its data. Hidden files are being written."""
    for path in sorted(root.glob("sectors/[!.]*")):
        if path.is_dir():
            yield path.name, path.relative_to(root)
    for path in sorted(root.glob("data/sectors/[!.]*.json")):
        yield path.stem, path.relative_to(root)


def _unused(root: Path, path: Path) -> Path:
    return next(new for n in count(1) if not (new := root / str(n) / path).exists())


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    source.rename(target)
