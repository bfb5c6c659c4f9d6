import os
import shutil
from pathlib import Path

import pytest
from filelock import FileLock
from hypothesis import HealthCheck, settings

from loopback import serving
from support import snakemake

# Tests run side by side, so each keeps to one core.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile(
    "repeatable",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("repeatable")


SLOW_FIXTURES = {"shared", "browser", "finished"}
# These take minutes, so the others should run beside them. An idle worker takes tests from the end
# of another's queue, and would run a module's fixture a second time.
FIRST_FILES = {"test_us_paper_study.py", "test_every_rule.py"}


@pytest.hookimpl(tryfirst=True)  # before `-m` reads the marks
def pytest_collection_modifyitems(items):
    for item in items:
        if SLOW_FIXTURES.intersection(item.fixturenames):
            item.add_marker(pytest.mark.slow)
    items.sort(key=lambda item: item.path.name not in FIRST_FILES)


@pytest.fixture(scope="session", autouse=True)
def mirror():
    """Stands in for every address of the manifest, so that no test can reach a real one."""
    with serving() as server, pytest.MonkeyPatch.context() as patch:
        patch.setenv("FIRMLOC_MIRROR", server.url)
        patch.setenv("no_proxy", "127.0.0.1")
        yield server


@pytest.fixture(scope="session")
def shared():
    """The folder of real data, which is not part of the repository."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("needs the real data files in ../shared/data")
    return folder


@pytest.fixture
def finished(tmp_path_factory):
    """A copy of `write_shared_study` after a whole run, whose screen is in `printed.txt`.

    It is run once for all tests and workers. Each gets a copy, since even reading a GeoPackage can
    leave a file beside it.
    """
    from studies import write_shared_study  # NumPy must load after the threads are limited

    root = tmp_path_factory.getbasetemp()
    folder = (root.parent if os.getenv("PYTEST_XDIST_WORKER") else root) / "a whole run"
    with FileLock(f"{folder}.lock"):
        if not (printed := folder / "printed.txt").exists():
            folder.mkdir(exist_ok=True)
            write_shared_study(folder)
            done = snakemake(folder, "--configfile", "mine.yaml", "--cores", 2)
            printed.write_text(done.stdout, "utf-8")
    return shutil.copytree(folder, tmp_path_factory.mktemp("finished") / "a copy")
