"""`firmloc run`: say what is wrong with a config in our own words, then hand over to Snakemake."""

import argparse
import ctypes
import difflib
import io
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import redirect_stderr
from functools import partial
from pathlib import Path
from typing import NoReturn

import yaml
from snakemake.cli import parse_args, parse_config
from snakemake.common.configfile import load_configfile
from snakemake.exceptions import CliException, WorkflowError
from snakemake.utils import update_config

from firmloc.study.config import resolve, resolve_variants, wants_demo
from firmloc.study.records import DataIndex
from firmloc.study.scheduling import for_terminal
from firmloc.study.sources import Config, load_manifest
from firmloc.support.disk import sector_folder
from firmloc.support.errors import InputError
from firmloc.support.text import sector_title

_MOST_SECTORS_LISTED = 30
_SUMMARIES = ("summary.json", "summary.txt")
_STOPS = (signal.SIGINT, signal.SIGTERM)
_PR_SET_PDEATHSIG = 1


def run_study(
    root: Path,
    file: Path,
    sectors: Sequence[str],
    cores: str | None,
    check: bool,
    further: Sequence[str],
) -> NoReturn:
    """Run the workflow under `root` in the current folder, and exit with Snakemake's code."""
    files, options = _with_config(file, further)
    options += ["--snakefile", str(root / "Snakefile")]
    settings = _as_snakemake_reads(options)
    config = _checked_config(root, files, settings.config or [])
    study = config["study"]
    if settings.executor in (None, "local") and settings.cores is None and settings.jobs is None:
        cores = cores or "all"  # otherwise it would override a profile's
    first = ["--cores", cores] if cores else []  # so that one after -- wins

    def command(*targets: str) -> list[str]:
        # The options that take lists come last, or they would swallow the targets.
        return [sys.executable, "-m", "snakemake", *first, *targets, *options]

    if check:
        _become(command("check_data"))
    if sectors and not settings.dryrun:  # only the data know which sectors there are
        if failure := _wait_for(command("ingest")):
            sys.exit(failure)
        index = Path(settings.directory or "", "results", study, "data", "index.json")
        if index.is_file():
            _require_sectors(sectors, DataIndex.load(index), "sectors" in config)
    folders = [Path("results", study, "sectors", sector_folder(code)) for code in sectors]
    targets = [(folder / name).as_posix() for folder in folders for name in _SUMMARIES]
    if not sectors or settings.dryrun:
        _become(command(*targets))
    started, failure = time.time(), _wait_for(command(*targets))
    # Snakemake closes on the sectors that it ran, and says nothing of those that were finished.
    for file in (Path(settings.directory or "", folder, "summary.txt") for folder in folders):
        if not failure and file.is_file() and file.stat().st_mtime < started:
            print(for_terminal(file.read_text(encoding="utf-8")), end="\n\n")
    sys.exit(failure)


def _with_config(file: Path, options: Sequence[str]) -> tuple[list[Path], list[str]]:
    """Add the study's file to the options. Snakemake would keep only the last of each kind."""
    parser = argparse.ArgumentParser("firmloc run", add_help=False, allow_abbrev=False)
    parser.add_argument("--config", "-C", nargs="*", action="extend", default=[])
    parser.add_argument(
        "--configfile", "--configfiles", nargs="+", action="extend", type=Path, default=[file]
    )
    given, rest = parser.parse_known_args(options)
    settings = ["--config", *given.config] if given.config else []
    return given.configfile, [*rest, "--configfile", *map(str, given.configfile), *settings]


def _as_snakemake_reads(options: list[str]) -> argparse.Namespace:
    """Parse the options, with what profiles and the environment add to them."""
    said = io.StringIO()  # the names of the profiles, which the run itself will print
    try:
        with redirect_stderr(said):
            return parse_args(options)[1]
    except SystemExit:
        sys.stderr.write(said.getvalue())
        raise
    except (CliException, WorkflowError) as error:
        raise InputError(str(error)) from None


def _checked_config(root: Path, files: Sequence[Path], settings: Sequence[str]) -> Config:
    """Read the config, and raise with everything that is wrong in it."""
    config: Config = {}
    for file in files:
        update_config(config, _read_config(file))
    for setting in settings:
        try:
            update_config(config, parse_config([setting]))
        except ValueError:
            raise InputError(f"--config {setting}: write it as key=value.") from None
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
        config = load_configfile(file)
    except (OSError, UnicodeDecodeError) as error:
        raise InputError(f"{file} cannot be read ({error}). Save it as UTF-8 text.") from None
    except (WorkflowError, ValueError):  # which say neither where nor why
        _require_yaml(file)
        config = {}
    if not config:
        raise InputError(
            f"{file} is not a config. It needs lines such as `study: mine` and `counts: ...`, "
            "which docs/first-study.md shows."
        )
    return config


def _require_yaml(file: Path) -> None:
    try:
        yaml.safe_load(file.read_text(encoding="utf-8"))
    except (yaml.YAMLError, ValueError) as error:
        marks = (getattr(error, name, None) for name in ("context_mark", "problem_mark"))
        lines = " or ".join(dict.fromkeys(str(mark.line + 1) for mark in marks if mark))
        raise InputError(
            f"{file}{f', line {lines}' if lines else ''}: this is not valid YAML "
            f"({getattr(error, 'problem', error)}). Indent with spaces, start each top-level key "
            "at the margin, and close every bracket and quote."
        ) from None


def _require_sectors(wanted: Sequence[str], index: DataIndex, are_chosen: bool) -> None:
    names = {sector.code: sector_title(sector.code, sector.label) for sector in index.sectors}
    for code in (code for code in wanted if code not in names):
        if len(names) <= _MOST_SECTORS_LISTED:
            cure = f"Its sectors are: {', '.join(names)}."
        else:
            close = [folder for folder, name in names.items() if code.lower() in name.lower()]
            close = close or difflib.get_close_matches(code, names, cutoff=0)
            cure = f"Did you mean {' or '.join(names[folder] for folder in close[:3])}?"
        if are_chosen:
            cure += " To study another of your file's sectors, add it to `sectors` in the config."
        raise InputError(f"The study {index.study} has no sector '{code}'. {cure}")


def _become(command: list[str]) -> NoReturn:
    """Replace this process, so that any signal sent to it reaches Snakemake itself."""
    if sys.platform == "win32":  # there, exec would give the prompt back at once
        sys.exit(_wait_for(command))
    os.execv(command[0], command)


def _wait_for(command: list[str]) -> int:
    """Run Snakemake as a child that stops with this process, and return its exit code."""
    received: list[int] = []
    with subprocess.Popen(command, preexec_fn=_stop_with_parent()) as process:

        def pass_on(number: int, _: object) -> None:
            received.append(number)
            if sys.platform != "win32":  # there it has had Ctrl-C, and `terminate` is abrupt
                process.terminate()  # a second Ctrl-C would break off its cancelling of jobs

        earlier = {number: signal.signal(number, pass_on) for number in _STOPS}
        code = process.wait()
    for number, handler in earlier.items():
        signal.signal(number, handler)
    return 128 + received[0] if received else code


def _stop_with_parent() -> Callable[[], object] | None:
    """Make the call by which a child asks Linux for SIGTERM when its parent dies, of any cause."""
    if sys.platform != "linux":
        return None
    return partial(ctypes.CDLL(None).prctl, _PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGTERM))
