"""A local copy of a workflow that is named by URL, as snakedeploy names it.

Snakemake fetches rules and scripts one by one, but not the library that they import. So the whole
workflow is copied once, and run from the copy. This module runs before the library is at hand, and
imports only Snakemake's own dependencies.
"""

import hashlib
import io
import json
import os
import re
import subprocess
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple
from urllib.parse import quote, unquote

import requests
from requests.adapters import HTTPAdapter, Retry
from snakemake.exceptions import WorkflowError
from snakemake.logging import logger

Files = dict[str, bytes]  # by their path in the repository

_FOLDERS = ("config", "envs", "resources", "workflow")
_ARCHIVE = "firmloc.zip"
_TIMEOUT_SECONDS = 60
# How GitHub, and then GitLab, Gitea and Bitbucket, address the files of one revision.
_RAW_ADDRESSES = (
    (r"https://raw\.githubusercontent\.com/([^/]+/[^/]+)/(.+)", r"https://github.com/\1"),
    (r"(https?://[^/]+/[^/]+/.+?)(?:/-)?/raw/(?:branch/|tag/|commit/)?(.+)", r"\1"),
)
_LINK = re.compile(r'href="(?:\./)?([^"/?#:.][^"/?#:]*/?)"', re.I)  # to an entry that is not hidden


class Revision(NamedTuple):
    """A tag, branch or commit of a git repository, and the folder there that holds firmloc."""

    repository: str
    name: str
    folder: str = ""
    login: str = ""  # such as "token@", which stays out of messages and stored files

    def __str__(self) -> str:
        return f"{self.repository}/{self.folder}".rstrip("/") + f" at {self.name}"


def source_of(rules: Any) -> Revision | str:
    """Where firmloc lies, given Snakemake's address of the folder `workflow/rules`."""
    if hasattr(rules, "ref"):  # as from github(), gitlab() or gitfile()
        folder = "/".join(PurePosixPath(rules.path).parts[:-2])
        if hasattr(rules, "repo_path"):
            return Revision(os.path.abspath(rules.repo_path), rules.ref, folder)
        return Revision(f"https://{rules.host}/{rules.repo}", rules.ref, folder, rules.auth)
    root = str(rules).rstrip("/").rsplit("/", 2)[0]
    for pattern, repository in _RAW_ADDRESSES:
        if match := re.fullmatch(pattern, root):
            return Revision(match.expand(repository), unquote(match[2]))
    return root


def local_copy(source: Revision | str, parent: Path, follows_branch: bool = True) -> Path:
    """The `workflow` folder of a copy under `parent`, which is fetched unless it is there.

    Only a branch is asked about again. A cluster's jobs must not do so, since it may move mid-run.
    """
    note = parent / f"{_digest(str(source))}.json"
    known = json.loads(note.read_bytes()) if note.is_file() else None
    if known and (parent / known["copy"]).is_dir():
        if isinstance(source, str):
            logger.info(f"firmloc runs from a copy of {source}. Delete {note} to fetch it again.")
        if not (follows_branch and _has_moved(source, known["branch_at"])):
            return Path(parent, known["copy"], "workflow").resolve()
    files, branch_at = (_from_web(source), None) if isinstance(source, str) else _from_git(source)
    if "workflow/Snakefile" not in files:
        raise WorkflowError(f"What was fetched from {source} has no workflow/Snakefile.")
    copy = parent / _digest(repr(sorted(files.items())))
    parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=parent) as scratch:
        for name, content in files.items():
            (file := Path(scratch, "copy", name)).parent.mkdir(parents=True, exist_ok=True)
            file.write_bytes(content)
            os.utime(file, (0, 0))  # a new date alone would rerun every job
        if not copy.is_dir():
            Path(scratch, "copy").rename(copy)
        Path(scratch, "note").write_text(json.dumps({"copy": copy.name, "branch_at": branch_at}))
        Path(scratch, "note").replace(note)
    return (copy / "workflow").resolve()


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def _is_needed(name: str) -> bool:
    parts = PurePosixPath(name).parts
    is_foreign = {"..", "__pycache__"}.intersection(parts) or parts[:2] == ("resources", "raw")
    return bool(parts) and parts[0] in _FOLDERS and not is_foreign


def _unpacked(archive: bytes) -> Files:
    with zipfile.ZipFile(io.BytesIO(archive)) as packed:
        names = [name for name in packed.namelist() if not name.endswith("/")]
        return {name: packed.read(name) for name in names if _is_needed(name)}


def _from_git(revision: Revision) -> tuple[Files, str | None]:
    """The files and, if the revision is a branch, its commit."""
    with tempfile.TemporaryDirectory() as clone:
        _git(revision, "clone", "--quiet", "--bare", "--", _with_login(revision), clone)
        inside = ("--git-dir", clone)
        tree = f"{revision.name}:{revision.folder}"
        files = _unpacked(_git(revision, *inside, "archive", "--format=zip", tree))
        names = (revision.name, "--symbolic-full-name", revision.name)
        commit, *full_name = _git(revision, *inside, "rev-parse", *names).decode().split()
    return files, commit if "".join(full_name).startswith("refs/heads/") else None


def _has_moved(source: Revision | str, branch_at: str | None) -> bool:
    if isinstance(source, str) or not branch_at:
        return False
    try:
        heads = _git(source, "ls-remote", "--", _with_login(source), source.name)
    except WorkflowError as error:
        logger.warning(f"{error}\nThe copy that was fetched earlier is used.")
        return False
    return branch_at not in heads.decode()


def _with_login(revision: Revision) -> str:
    return revision.repository.replace("://", f"://{revision.login}", 1)


def _git(revision: Revision, *arguments: str) -> bytes:
    try:
        return subprocess.run(["git", *arguments], capture_output=True, check=True).stdout
    except FileNotFoundError:
        raise WorkflowError(f"To fetch firmloc from {revision}, install git.") from None
    except subprocess.CalledProcessError as error:
        said = error.stderr.decode(errors="replace").replace(revision.login, "").strip()
        raise WorkflowError(f"git could not fetch firmloc from {revision}:\n{said}") from None


def _from_web(root: str) -> Files:
    """Fetch from a plain web server, which must offer an archive or list its folders."""
    with requests.Session() as session:
        statuses = (429, 500, 502, 503, 504)
        retry = Retry(3, backoff_factor=2, status_forcelist=statuses, raise_on_status=False)
        session.mount(root, HTTPAdapter(max_retries=retry))
        with suppress(FileNotFoundError, zipfile.BadZipFile):
            return _unpacked(_get(session, root, _ARCHIVE))
        try:
            return dict(file for folder in _FOLDERS for file in _walk(session, root, f"{folder}/"))
        except FileNotFoundError as error:
            raise WorkflowError(
                f"firmloc cannot be fetched: {error}. A plain web server must list its folders, or "
                f"offer {root}/{_ARCHIVE}, which `git archive -o {_ARCHIVE} HEAD` makes."
            ) from None


def _walk(session: requests.Session, root: str, folder: str) -> Iterator[tuple[str, bytes]]:
    listing = _get(session, root, folder).decode(errors="replace")
    for name in sorted({folder + unquote(link) for link in _LINK.findall(listing)}):
        if _is_needed(name) and name.endswith("/"):
            yield from _walk(session, root, name)
        elif _is_needed(name):
            yield name, _get(session, root, name)


def _get(session: requests.Session, root: str, name: str) -> bytes:
    url = f"{root}/{quote(name)}"
    try:
        response = session.get(url, timeout=_TIMEOUT_SECONDS)
    except requests.RequestException as error:
        raise WorkflowError(f"firmloc could not be fetched from {url}: {error}") from None
    answer = f"{url} answered {response.status_code} {response.reason}"
    if response.status_code in (403, 404) and "Retry-After" not in response.headers:
        raise FileNotFoundError(answer)
    if not response.ok:
        raise WorkflowError(f"firmloc could not be fetched: {answer}. Try again later.")
    return response.content
