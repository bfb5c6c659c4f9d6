"""The workflow as a module that is named by URL, served from this machine."""

import subprocess
import sys

from firmloc.study.running.remote_workflow import copy_workflow
from firmloc.support.fingerprint import code_fingerprint
from loopback import serving
from studies import write_study
from support import CHECKOUT, jobs_run, snakemake

# As snakedeploy writes it, but for the kind of address. test_installs.py runs the real one.
DEPLOYED = """
configfile: "mine.yaml"

module firmloc:
    snakefile: "{url}/workflow/Snakefile"
    config: config

use rule * from firmloc
"""


def contents(folder, *patterns):
    files = [file for pattern in patterns for file in folder.glob(pattern) if file.is_file()]
    return {file.relative_to(folder).as_posix(): file.read_bytes() for file in files}


def test_the_copy_has_all_that_any_job_needs(tmp_path):
    copy = copy_workflow(lambda name: CHECKOUT / name, tmp_path)
    needed = ("scripts/*.py", "schemas/*", "../resources/*.csv", "report/**/*.j2")
    assert contents(copy, *needed) == contents(CHECKOUT / "workflow", *needed)
    hashing = (
        "from pathlib import Path; from firmloc.support.fingerprint import code_fingerprint;"
        "print(*map(code_fingerprint, sorted(Path('../scripts').glob('*.py'))))"
    )
    # With -S the installed library is out of reach.
    hashed = subprocess.check_output([sys.executable, "-S", "-c", hashing], cwd=copy / "lib")
    scripts = sorted(CHECKOUT.glob("workflow/scripts/*.py"))
    assert hashed.decode().split() == list(map(code_fingerprint, scripts))


def test_a_workflow_named_by_url_runs_the_library_that_is_there(tmp_path):
    write_study(tmp_path, ["23"], boundaries=None)
    files = contents(CHECKOUT, "workflow/**/*", "config/*", "envs/*", "resources/*")
    jobs = "workflow/lib/firmloc/study/running/jobs.py"
    files[jobs] = files[jobs].replace(b'"started"', b'"started from the server"')
    with serving() as server:
        server.pages = {f"/{name}": content for name, content in files.items()}
        (tmp_path / "Snakefile").write_text(DEPLOYED.format(url=server.url))
        target = "results/mine/provenance.json"
        assert ("ingest", None) in jobs_run(snakemake(tmp_path, target, checkout=tmp_path))
        assert not jobs_run(snakemake(tmp_path, target, checkout=tmp_path))
    assert "started from the server" in (tmp_path / "results/mine/logs/ingest.log").read_text()
    assert ",900" in (tmp_path / "results/mine/tables/account.csv").read_text()
