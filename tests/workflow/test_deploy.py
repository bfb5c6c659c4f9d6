"""The workflow as a module that is named by URL, served from this machine."""

import io
import os
import shutil
import zipfile
from functools import partial
from http.server import SimpleHTTPRequestHandler

import pytest
from snakemake.exceptions import WorkflowError
from snakemake.sourcecache import GithubFile, GitlabFile, infer_source_file

from firmloc.study.remote_workflow import Revision, local_copy, source_of
from loopback import Pages, serving
from studies import write_study
from support import CHECKOUT, jobs_run, run, snakemake

# As snakedeploy writes it, but for the kind of address. test_installs.py runs the real one.
DEPLOYED = """
configfile: "mine.yaml"

module firmloc:
    snakefile: "{url}/workflow/Snakefile"
    config: config

use rule * from firmloc
"""


def contents(folder):
    patterns = ("config/*", "envs/*", "resources/*", "workflow/**/*")
    files = [file for pattern in patterns for file in folder.glob(pattern) if file.is_file()]
    wanted = [file for file in files if "__pycache__" not in file.parts]
    return {file.relative_to(folder).as_posix(): file.read_bytes() for file in wanted}


def zipped(files):
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue()


class Folder(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        self.server.asked.append(self.path)


@pytest.mark.slow
def test_a_workflow_named_by_url_runs_the_library_that_is_there_with_few_requests(tmp_path):
    write_study(tmp_path, ["23"], boundaries=None)
    files = contents(CHECKOUT)
    jobs = "workflow/lib/firmloc/support/logs.py"
    files[jobs] = files[jobs].replace(b'"started"', b'"started from the server"')
    with serving() as server:
        server.pages = {f"/{name}": content for name, content in files.items()}
        server.pages["/firmloc.zip"] = zipped(files)
        (tmp_path / "Snakefile").write_text(DEPLOYED.format(url=server.url))
        target = "results/mine/provenance.json"
        assert ("ingest", None) in jobs_run(snakemake(tmp_path, target, checkout=tmp_path))
        assert len(server.asked) == 4, server.asked
        assert not jobs_run(snakemake(tmp_path, target, checkout=tmp_path))
        assert len(server.asked) == 7, server.asked
    assert "started from the server" in (tmp_path / "results/mine/logs/ingest.log").read_text()
    assert ",900" in (tmp_path / "results/mine/tables/account.csv").read_text()


def test_a_server_that_lists_its_folders_gives_every_file_once(tmp_path):
    with serving(partial(Folder, directory=CHECKOUT)) as server:
        copy = local_copy(server.url, tmp_path)
        server.asked.clear()
        assert local_copy(server.url, tmp_path) == copy and not server.asked
    assert contents(copy.parent) == contents(CHECKOUT)


class Limited(Pages):
    """Refuses the first `server.refusals` requests as too many."""

    def do_GET(self):
        self.server.refusals -= 1
        if self.server.refusals < 0:
            super().do_GET()
        else:
            self.answer(429, b"", {"Retry-After": 1})


def test_a_rate_limit_is_waited_for_and_never_taken_for_a_missing_file(tmp_path):
    with serving(Limited) as server:
        server.refusals = 5
        with pytest.raises(WorkflowError, match=r"answered 429 Too Many Requests. Try again later"):
            local_copy(server.url, tmp_path)
        with pytest.raises(WorkflowError, match=r"answered 403.*git archive -o firmloc\.zip"):
            local_copy(server.url, tmp_path)
        assert not list(tmp_path.iterdir())
        server.pages["/firmloc.zip"] = zipped({"workflow/Snakefile": "", "workflow/../../x": ""})
        assert contents(local_copy(server.url, tmp_path).parent) == {"workflow/Snakefile": b""}
        assert not list(tmp_path.rglob("x"))


def test_a_tag_is_fetched_once_and_a_branch_is_followed(tmp_path, caplog):
    (repository := tmp_path / "repository").joinpath("workflow").mkdir(parents=True)
    author = ("-c", "user.name=test", "-c", "user.email=test@example.org")
    git = partial(run, "git", *author, folder=repository)

    def commit(text):
        (repository / "workflow/Snakefile").write_text(text)
        git("add", ".")
        git("commit", "--message", text)

    def fetched(name, **options):
        copy = local_copy(Revision(str(repository), name), tmp_path / "copies", **options)
        assert os.path.getmtime(copy / "Snakefile") == 0
        return (copy / "Snakefile").read_text()

    git("init", "--initial-branch", "main")
    commit("first")
    git("tag", "v1")
    first = git("rev-parse", "--short", "HEAD").strip()
    assert fetched("main") == fetched("v1") == fetched(first) == "first"
    commit("second")
    assert fetched("main", follows_branch=False) == "first" and fetched("main") == "second"
    with pytest.raises(WorkflowError, match=r"could not fetch firmloc from .* at v2"):
        fetched("v2")
    shutil.rmtree(repository)
    assert fetched("v1") == fetched(first) == "first" and not caplog.text
    assert fetched("main") == "second" and "fetched earlier is used" in caplog.text


@pytest.mark.parametrize(
    ("rules", "source"),
    [
        (GithubFile("o/r", "workflow/rules", tag="v1"), ("https://github.com/o/r", "v1", "")),
        (
            GitlabFile("o/g/r", "a/b/workflow/rules", branch="x/y", host="git.example"),
            ("https://git.example/o/g/r", "x/y", "a/b"),
        ),
        (
            "https://raw.githubusercontent.com/o/r/refs/tags/v1/workflow/rules",
            ("https://github.com/o/r", "refs/tags/v1", ""),
        ),
        ("https://git.example/o/r/raw/v1/workflow/rules", ("https://git.example/o/r", "v1", "")),
        (
            "https://git.example/o/g/r/-/raw/a/workflow/rules",
            ("https://git.example/o/g/r", "a", ""),
        ),
        ("https://git.example/o/r/raw/tag/1/workflow/rules", ("https://git.example/o/r", "1", "")),
        ("https://www.example/raw/firmloc/workflow/rules", "https://www.example/raw/firmloc"),
    ],
)
def test_each_kind_of_address_leads_to_its_repository(rules, source):
    """Nothing is fetched here."""
    found = source_of(infer_source_file(rules))
    assert (found if isinstance(found, str) else found[:3]) == source
