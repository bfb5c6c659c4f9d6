"""The `firmloc` command."""

import argparse
import io
import shutil
import sys
from pathlib import Path
from typing import Any

import firmloc
from firmloc.support.errors import InputError


def snakefile() -> str:
    """The path of the workflow's Snakefile, for `include` or `module`.

    Returns
    -------
    str

    Examples
    --------
    >>> import firmloc, pathlib
    >>> pathlib.Path(firmloc.snakefile()).is_file()
    True
    """
    package = Path(__file__).resolve().parent
    installed = package.parent / "firmloc_workflow" / "workflow" / "Snakefile"
    return str(installed if installed.is_file() else package.parents[1] / "Snakefile")


def main() -> None:
    """The entry point of the command."""
    given = sys.argv[1:]
    end = given.index("--") if given[:1] == ["run"] and "--" in given else len(given)
    options = vars(_parser().parse_args(given[:end]))
    command = options.pop("command")
    if command == "run":
        _run(options, given[end + 1 :])
    elif command == "export":
        _export(**options)
    elif command == "init":
        _init(options["folder"])
    else:
        _peek({key: value for key, value in options.items() if value is not None})


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="firmloc",
        description="Estimate localization externalities from counts of plants by zone and sector, "
        "after Bottazzi, Gragnolati and Vanni (2017): what attracts plants, whether the "
        "externality is linear, and how large it is.",
    )
    parser.add_argument("--version", action="version", version=f"firmloc {firmloc.__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    run = commands.add_parser(
        "run",
        help="run a study",
        description="Run a study, and write it to results/ in this folder. The paths in its config "
        "start from this folder too.",
        epilog="Whatever follows -- goes to Snakemake, as in: firmloc run mine.yaml -- findings",
    )
    run.add_argument("file", metavar="CONFIG", type=Path, help="the study's config file")
    only = run.add_mutually_exclusive_group()
    only.add_argument(
        "--sector",
        dest="sectors",
        action="append",
        default=[],
        metavar="CODE",
        help="run just this sector, and print its results",
    )
    only.add_argument("--check", action="store_true", help="read the data, and estimate nothing")
    run.add_argument(
        "--cores", type=_cores, metavar="N", help="the default is a profile's, or else all"
    )
    export = commands.add_parser("export", help="write a study's tables for Excel or Stata")
    export.add_argument("folder", metavar="STUDY", help="the study's folder, such as results/mine")
    export.add_argument(
        "file", metavar="FILE", help="mine.xlsx for a workbook, or mine.dta for a file a table"
    )
    commands.add_parser("init", help="write a study folder").add_argument("folder", type=Path)
    peek = commands.add_parser("peek", help="show how a file is read, and draft its config entry")
    peek.add_argument("path", metavar="FILE", help="a table or a map")
    peek.add_argument("--member", help="the members of a zip to read, as a pattern")
    peek.add_argument("--sheet", help="a workbook's sheet, or a data frame of an R workspace")
    peek.add_argument("--layer", help="a map's layer")
    peek.add_argument("--encoding", help="the code page, such as cp1250")
    peek.add_argument("--header-line", type=int, help="the header's line, or 0 if there is none")
    return parser


def _cores(text: str) -> str:
    if text != "all" and not (text.isdecimal() and int(text) > 0):
        raise argparse.ArgumentTypeError("give a whole number above 0, or all")
    return text


def _run(options: dict[str, Any], further: list[str]) -> None:
    from firmloc.launch import run_study  # slow to import

    try:
        run_study(Path(snakefile()).parents[1], **options, further=further)
    except InputError as error:
        sys.exit(str(error))


def _export(folder: str, file: str) -> None:
    try:
        written = firmloc.load(folder).export(file)
    except ValueError as error:
        sys.exit(str(error))
    except OSError as error:
        sys.exit(
            f"{file} could not be written: {error.strerror}. Close it, or choose another place."
        )
    print("\n".join(f"Wrote {path}" for path in written))


def _peek(spec: dict[str, object]) -> None:
    from firmloc.ingest.peek import peek  # slow to import

    if isinstance(sys.stdout, io.TextIOWrapper):  # a console may lack the file's letters
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        for line in peek(spec):
            print(line, flush=True)
    except InputError as error:
        sys.exit(str(error))


def _init(folder: Path) -> None:
    workflow = Path(snakefile()).parent
    copies = {folder / name: workflow / "template" / name for name in ("Snakefile", "config.yaml")}
    copies |= {
        folder / file.relative_to(workflow.parent): file
        for file in workflow.parent.glob("profiles/*/*.yaml")
    }
    copies |= {
        folder / "examples" / file.name: file for file in workflow.parent.glob("config/*-*.yaml")
    }
    if taken := [target for target in copies if target.exists()]:
        sys.exit(f"{taken[0]} exists already, so nothing was written. Choose another folder.")
    try:
        for target, source in copies.items():
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source, target)
    except OSError as error:
        sys.exit(f"{folder} could not be written: {error}")
    print(
        f"Wrote {folder}. There, `snakemake --cores 2` runs the demo; config.yaml says what next."
    )
