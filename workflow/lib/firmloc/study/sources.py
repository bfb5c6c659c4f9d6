"""Where a study's raw files are, and which of them must be fetched first."""

import csv
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from firmloc.io.containers import matching_files

Config = dict[str, Any]


def file_specs(config: Config) -> Iterator[tuple[str, Config]]:
    """Each entry of the config that may name a file, with its place."""
    for key in ("counts", "crosswalk", "boundaries", "other_year", "covariates", "placebos"):
        if isinstance(given := config.get(key, []), list):
            yield from ((f"{key}[{number}]", spec) for number, spec in enumerate(given))
        else:
            yield key, given
    for key, spec in config.get("names", {}).items():
        if set(spec) - {"given"}:
            yield f"names.{key}", spec


def load_manifest(path: Path) -> Config:
    """Read each source, with the `copies` that the file copies.csv beside `path` lists for it."""
    listed = yaml.safe_load(path.read_text(encoding="utf-8"))
    manifest = {name: source | {"copies": []} for name, source in listed.items()}
    with path.with_name("copies.csv").open(encoding="utf-8", newline="") as rows:
        for copy in csv.DictReader(rows):
            manifest[copy.pop("source")]["copies"].append(copy)
    return manifest


def locate_files(config: Config, manifest: Config) -> dict[str, Config]:
    """Give each `source` its `path` in `raw_dir`. Return the missing files that have an address."""
    wanted = {}
    for _, spec in file_specs(config):
        if "source" in spec:
            source = _at_mirror(manifest[spec["source"]])
            paths = [(Path(config["raw_dir"]) / name).as_posix() for name in source["files"]]
            spec["path"] = next(filter(matching_files, paths), paths[0])
        else:
            source = {"urls": [spec["url"]] if "url" in spec else [], "sha256": spec.get("sha256")}
        if (source["urls"] or source.get("copies")) and not matching_files(spec["path"]):
            wanted[spec["path"]] = source
    return wanted


def cited_sources(config: Config, manifest: Config) -> Config:
    """The manifest's entries for a study, less their long lists of copies."""
    names = [spec["source"] for _, spec in file_specs(config) if "source" in spec]
    return {
        name: {key: value for key, value in manifest[name].items() if key != "copies"}
        for name in names
    }


def _at_mirror(source: Config) -> Config:
    """Rewrite https://host/path as MIRROR/host/path, if FIRMLOC_MIRROR is set."""
    if not (mirror := os.getenv("FIRMLOC_MIRROR", "").rstrip("/")):
        return source

    def moved(url: str) -> str:
        return f"{mirror}/{url.partition('://')[2]}"

    copies = [copy | {"url": moved(copy["url"])} for copy in source["copies"]]
    return source | {"urls": [moved(url) for url in source["urls"]], "copies": copies}


def files_of(*specs: Config) -> list[str]:
    """A shapefile brings its companions, since they hold its codes and its projection."""
    files = [file for spec in specs if "path" in spec for file in matching_files(spec["path"])]
    shapefiles = [Path(file) for file in files if file.lower().endswith(".shp")]
    companions = [file.with_suffix(suffix) for file in shapefiles for suffix in (".dbf", ".prj")]
    return list(dict.fromkeys(files + [str(file) for file in companions if file.is_file()]))


def stamps(files: list[str]) -> list[tuple[str, int, int]]:
    """Snakemake sees only newer files. These also tell one that was swapped for an older copy."""
    return [(file, Path(file).stat().st_size, Path(file).stat().st_mtime_ns) for file in files]
