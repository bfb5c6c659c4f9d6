"""The `firmloc` command."""

import argparse
import shutil
import sys
from pathlib import Path


def snakefile() -> str:
    """The path of the workflow's Snakefile, for `include` or `module`."""
    package = Path(__file__).resolve().parent
    installed = package.parent / "firmloc_workflow" / "workflow" / "Snakefile"
    return str(installed if installed.is_file() else package.parents[1] / "Snakefile")


def main() -> None:
    parser = argparse.ArgumentParser(prog="firmloc", description="Why plants cluster.")
    init = parser.add_subparsers(required=True).add_parser("init", help="write a study folder")
    init.add_argument("folder", type=Path)
    folder, workflow = parser.parse_args().folder, Path(snakefile()).parent
    copies = {folder / name: workflow / "template" / name for name in ("Snakefile", "config.yaml")}
    copies |= {
        folder / file.relative_to(workflow): file for file in workflow.glob("profiles/*/*.yaml")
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
