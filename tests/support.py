"""Running the workflow in a scratch folder."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).resolve().parents[1]


def run(*command, folder):
    """Run a command that must succeed, with no help from PYTHONPATH, and return what it prints."""
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def snakemake(workdir, *args, ok=True, checkout=CHECKOUT):
    """Run Snakemake in `workdir`. Its two streams come back together in `stdout` and `stderr`,
    and its full log in `log`."""
    command = [
        sys.executable,
        "-m",
        "snakemake",
        "-s",
        str(checkout / "Snakefile"),
        *map(str, args),
    ]
    if "--cores" not in command:
        command += ["--cores", "1"]
    earlier = full_logs(workdir)
    # Containers often set this, and then every job compiles the library's bytecode anew.
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    done = subprocess.run(command, cwd=workdir, env=environment, **streams)
    done.stderr = done.stdout
    # A dry run keeps no log, and lists its jobs on the screen.
    done.log = "".join(file.read_text() for file in full_logs(workdir) - earlier) or done.stdout
    assert (done.returncode == 0) == ok, done.stdout
    return done


def full_logs(workdir):
    return set(Path(workdir).glob(".snakemake/log/*.log"))


def jobs_run(done):
    """The (rule, sector folder or None) of each job that a run started."""
    # A dry run indents the jobs of a group.
    job = r"^( *)(?:local)?(?:rule|checkpoint) (\w+):\n((?:\1 +.*\n)+)"
    blocks = [(rule, body) for _, rule, body in re.findall(job, done.log, re.M)]
    sectors = [re.search(r"wildcards: .*?sector=([^\s,]+)", body) for _, body in blocks]
    return {(rule, found and found[1]) for (rule, _), found in zip(blocks, sectors, strict=True)}


def tables(folder):
    return {file.name: file.read_bytes() for file in (folder / "results/mine/tables").iterdir()}


def compile_as_stated(engine, latex, folder):
    """Compile the table under the packages of its first line, and return the log."""
    if not shutil.which(engine):
        pytest.skip(f"needs {engine}")
    packages = "".join(re.findall(r"\\usepackage\S*}", latex.splitlines()[0]))
    document = rf"\documentclass{{article}}{packages}\begin{{document}}\input{{t}}\end{{document}}"
    (folder / "paper.tex").write_text(document)
    command = [engine, "-interaction=nonstopmode", "-draftmode", "paper.tex"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout
    return (folder / "paper.log").read_text(errors="replace")
