"""`firmloc run`: say what is wrong with a config in our own words, then hand over to Snakemake."""

import argparse
import difflib
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import yaml
from snakemake.utils import update_config

from firmloc.study.config.resolve import resolve, resolve_variants, wants_demo
from firmloc.study.config.sources import load_manifest
from firmloc.study.records.data import DataIndex
from firmloc.support.errors import InputError
from firmloc.support.folders import sector_folder
from firmloc.support.titles import sector_title

Config = dict[str, Any]
_MOST_SECTORS_LISTED = 30


def run_study(
    root: Path, file: Path, sectors: Sequence[str], cores: str, check: bool, further: Sequence[str]
) -> int:
    """Run the workflow under `root` in the current folder, and return Snakemake's exit code."""
    seen, rest = _options_that_we_read().parse_known_args(further)
    files = [file, *seen.configfile]
    config = _checked_config(root, files, seen.config)
    study = config["study"]
    results = seen.directory / "results" / study

    def snakemake(*targets: str) -> int:
        # The options that take lists come last, or they would swallow the targets.
        command = [sys.executable, "-m", "snakemake", "--snakefile", str(root / "Snakefile")]
        command += ["--directory", str(seen.directory), "--cores", cores, *targets, *rest]
        command += ["--dry-run"] * seen.dry_run + ["--configfile", *map(str, files)]
        return _wait_for([*command, *(["--config", *seen.config] if seen.config else [])])

    if check:
        return snakemake("check_data")
    if sectors and not seen.dry_run:  # only the data know which sectors there are
        if failure := snakemake("ingest"):
            return failure
        if (index := results / "data" / "index.json").is_file():
            _require_sectors(sectors, DataIndex.load(index), "sectors" in config)
    folders = map(sector_folder, sectors)
    return snakemake(*(f"results/{study}/sectors/{folder}/summary.json" for folder in folders))


def _options_that_we_read() -> argparse.ArgumentParser:
    """Those of Snakemake's that change the study, or where its results go."""
    parser = argparse.ArgumentParser("firmloc run", add_help=False, allow_abbrev=False)
    parser.add_argument("--config", "-C", nargs="*", action="extend", default=[])
    parser.add_argument("--configfile", "--configfiles", nargs="+", type=Path, default=[])
    parser.add_argument("--directory", "-d", type=Path, default=Path())
    parser.add_argument("--dry-run", "--dryrun", "-n", action="store_true")
    return parser


def _checked_config(root: Path, files: Sequence[Path], settings: Sequence[str]) -> Config:
    """Raises with everything that is wrong in the config."""
    config: Config = {}
    for file in files:
        update_config(config, _read_config(file))
    for setting in settings:
        key, equals, value = setting.partition("=")
        if not equals:
            raise InputError(f"--config {setting}: write it as key=value.")
        update_config(config, {key: _parsed(value, f"--config {key}")})
    if wants_demo(config):
        given, config = config, _read_config(root / "config" / "config.yaml")
        update_config(config, given)
    schemas, manifest = root / "workflow/schemas", load_manifest(root / "resources/sources.yaml")
    resolved = resolve(config, schemas, manifest, files)
    resolve_variants(config, schemas, manifest, files)
    return resolved


def _read_config(file: Path) -> Config:
    if not file.is_file():
        others = [path.name for path in file.parent.glob("*.y*ml")]
        close = difflib.get_close_matches(file.name, others, n=1)
        cure = (
            f"Did you mean {file.with_name(close[0])}?" if close else "Check the name and folder."
        )
        raise InputError(f"There is no config file {file}. {cure}")
    try:
        text = file.read_text(encoding="utf-8")
    except (OSError, UnicodeDecodeError) as error:
        raise InputError(f"{file} cannot be read ({error}). Save it as UTF-8 text.") from None
    # JSON may be indented with tabs, which YAML forbids.
    config = _parsed(text.expandtabs() if file.suffix == ".json" else text, str(file))
    if not config or not isinstance(config, dict):
        raise InputError(
            f"{file} is not a config. It needs lines such as `study: mine` and `counts: ...`, "
            "which docs/first-study.md shows."
        )
    return config


def _parsed(text: str, place: str) -> Any:
    try:
        return yaml.safe_load(text)
    except (yaml.YAMLError, ValueError) as error:
        marks = (getattr(error, name, None) for name in ("context_mark", "problem_mark"))
        lines = " or ".join(dict.fromkeys(str(mark.line + 1) for mark in marks if mark))
        raise InputError(
            f"{place}{f', line {lines}' if lines else ''}: this is not valid YAML "
            f"({getattr(error, 'problem', error)}). Indent with spaces, start each top-level key "
            "at the margin, and close every bracket and quote."
        ) from None


def _require_sectors(wanted: Sequence[str], index: DataIndex, are_chosen: bool) -> None:
    names = {sector.code: sector_title(sector.code, sector.label) for sector in index.sectors}
    for code in (code for code in wanted if code not in names):
        if len(names) <= _MOST_SECTORS_LISTED:
            cure = f"Its sectors are: {', '.join(names)}."
        else:
            close = [own for own, name in names.items() if code.lower() in name.lower()]
            close = close or difflib.get_close_matches(code, names, cutoff=0)
            cure = f"Did you mean {' or '.join(names[own] for own in close[:3])}?"
        if are_chosen:
            cure += " To study another of your file's sectors, add it to `sectors` in the config."
        raise InputError(f"The study {index.study} has no sector '{code}'. {cure}")


def _wait_for(command: Sequence[str]) -> int:
    with subprocess.Popen(command) as process:
        while True:
            try:
                return process.wait()
            except KeyboardInterrupt:  # Snakemake had it too, and needs time to stop its jobs
                continue
