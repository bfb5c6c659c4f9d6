"""The packages whose versions can change a result."""

import platform
import re
from contextlib import suppress
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

import yaml

# These fetch files, check the config or run jobs, so an upgrade of one should refit no sector.
_WITHOUT_EFFECT = {
    "jsonschema",
    "loky",
    "platformdirs",
    "requests",
    "rich",
    "snakemake",
    "snakemake-executor-plugin-slurm",
    "threadpoolctl",
    "urllib3",
}


def result_packages(environment: str) -> tuple[str, ...]:
    """Read the dependencies from the conda file, which even an uninstalled checkout has."""
    lines = yaml.safe_load(Path(environment).read_bytes())["dependencies"]
    names = (re.split(r"[^\w.-]", line)[0] for line in lines if isinstance(line, str))
    return tuple(name for name in names if name not in {"python", *_WITHOUT_EFFECT})


@cache
def package_versions(*packages: str) -> dict[str, str]:
    """The version of each that is installed. Under conda, Snakemake's own process may have none."""
    versions = {"python": platform.python_version()}
    for name in packages:
        with suppress(PackageNotFoundError):
            versions[name] = version(name)
    return versions
