"""Where a study's raw files are, and which of them must be fetched first."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from firmloc.data.files.containers import matching_files

Config = dict[str, Any]


def file_specs(config: Config) -> Iterator[tuple[str, Config]]:
    """Each entry of the config that may name a file, with its place."""
    for key in ("counts", "crosswalk", "boundaries", "other_year"):
        if key in config:
            yield key, config[key]
    for number, spec in enumerate(config.get("covariates", [])):
        yield f"covariates[{number}]", spec


def load_manifest(path: Path) -> Config:
    return dict(yaml.safe_load(path.read_text(encoding="utf-8")))


def locate_files(config: Config, manifest: Config) -> dict[str, Config]:
    """Give each `source` its `path` in `raw_dir`. Return the missing files that have an address."""
    wanted = {}
    for _, spec in file_specs(config):
        if "source" in spec:
            source = manifest[spec["source"]]
            paths = [str(Path(config["raw_dir"]) / name) for name in source["files"]]
            spec["path"] = next(filter(matching_files, paths), paths[0])
        else:
            source = {"urls": [spec["url"]] if "url" in spec else [], "sha256": spec.get("sha256")}
        if source["urls"] and not matching_files(spec["path"]):
            wanted[spec["path"]] = source
    return wanted


def files_of(*specs: Config) -> list[str]:
    """A shapefile brings its companions, since they hold its codes and its projection."""
    files = [file for spec in specs if "path" in spec for file in matching_files(spec["path"])]
    shapefiles = [Path(file) for file in files if file.lower().endswith(".shp")]
    companions = [file.with_suffix(suffix) for file in shapefiles for suffix in (".dbf", ".prj")]
    return list(dict.fromkeys(files + [str(file) for file in companions if file.is_file()]))


def stamps(files: list[str]) -> list[tuple[str, int, int]]:
    """Snakemake sees only newer files. These also tell one that was swapped for an older copy."""
    return [(file, Path(file).stat().st_size, Path(file).stat().st_mtime_ns) for file in files]
