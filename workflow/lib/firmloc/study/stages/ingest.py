"""The zone table on disk: Parquet for people, and one small record for each sector's jobs."""

from pathlib import Path

import pandas as pd

from firmloc.data.files.remarks import SetAside, some
from firmloc.data.files.table import Spec
from firmloc.data.ingest.findings import Findings
from firmloc.data.ingest.zone_table import ZoneTable
from firmloc.study.retired import retire_others
from firmloc.study.spreadsheet import write_csv
from firmloc.study.storage import FORMAT_VERSION, write_record
from firmloc.support.disk import file_hash, replacing
from firmloc.support.folders import sector_folder
from firmloc.support.progress import log


def save_zone_table(
    table: ZoneTable, config: Spec, findings: Findings, files: list[str], results: Path
) -> None:
    synthetic, folder = "synthetic" in config, results / "data"
    mark = {"data": "synthetic"} if synthetic else {}
    plants = table.counts.plants[table.counts.chosen]
    sectors = []
    if retired := retire_others(results, set(map(sector_folder, plants)), synthetic):
        log.info("The results of %s were moved to %s.", some(retired), results / "retired")
    for code in plants:
        own, terms = table.to_fit(code)
        sector = {"label": table.counts.labels.get(code, ""), "plants": int(plants[code].sum())}
        sectors.append({"code": code, "folder": sector_folder(code), **sector})
        record = {
            "sector": code,
            "label": sector["label"],
            "synthetic": synthetic,
            "zones": own.index.tolist(),
            "counts": own.to_numpy(),
            "covariates": {term: values.to_numpy() for term, values in terms.items()},
        }
        write_record(folder / "sectors" / f"{sector_folder(code)}.json", record)
    means = {name: v if v.ndim == 1 else v.mean(axis=1) for name, v in table.values.items()}
    _write_parquet(
        pd.DataFrame(means, plants.index).reset_index().assign(**mark), folder / "zones.parquet"
    )
    _write_parquet(plants.copy(), folder / "counts.parquet", mark)
    write_csv(table.counts.account.assign(**mark), results / "tables" / "account.csv")
    _write_parquet(table.counts.all_plants.to_frame("plants"), folder / "all_plants.parquet", mark)
    _list_set_aside(findings.set_aside, results / "tables" / "set_aside.csv", mark)
    write_record(folder / "areas.json", {"synthetic": synthetic, **vars(table.areas)})
    index = {
        "study": config["study"],
        "synthetic": synthetic,
        "zones": len(plants),
        "covariates": list(table.values),
        "sectors": sectors,
        "warnings": list(dict.fromkeys(findings.warnings)),
        "notes": list(dict.fromkeys(findings.notes)),
        "inputs": [{"path": file, "sha256": file_hash(file)} for file in files],
    }
    write_record(folder / "index.json", index)


def published_table(table: ZoneTable, published: Spec, findings: Findings) -> pd.DataFrame:
    """The plants ingested beside those that a paper prints."""
    frame = pd.DataFrame({"sector": list(published), "published": list(published.values())})
    frame["ingested"] = frame["sector"].map(table.counts.plants.sum()).astype("Int64")
    frame["difference"] = frame["ingested"] - frame["published"]
    if differing := list(frame["sector"][frame["difference"].fillna(1) != 0]):
        findings.warnings.append(
            f"Plants differ from the paper's in {some(differing)}: see tables/published.csv."
        )
    return frame


def _list_set_aside(rows: list[SetAside], path: Path, mark: dict[str, str]) -> None:
    if not rows:
        path.unlink(missing_ok=True)
        return
    write_csv(pd.DataFrame(dict.fromkeys(rows).keys()).drop(columns="plants").assign(**mark), path)


def _write_parquet(frame: pd.DataFrame, path: Path, mark: dict[str, str] | None = None) -> None:
    frame.attrs = {"format_version": FORMAT_VERSION, **(mark or {})}
    with replacing(path) as scratch:
        frame.to_parquet(scratch)
