"""The packages whose versions can change a result."""

import platform
from contextlib import suppress
from functools import cache
from importlib.metadata import PackageNotFoundError, version

_PACKAGES = (
    "geopandas",
    "matplotlib",
    "numba",
    "numpy",
    "pandas",
    "pyarrow",
    "pyogrio",
    "python-calamine",
    "scipy",
    "shapely",
)


@cache
def package_versions() -> dict[str, str]:
    """The version of each that is installed. Under conda, Snakemake's own process may have none."""
    versions = {"python": platform.python_version()}
    for name in _PACKAGES:
        with suppress(PackageNotFoundError):
            versions[name] = version(name)
    return versions
