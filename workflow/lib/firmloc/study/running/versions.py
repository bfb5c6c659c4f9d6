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
    """Those that are installed. With conda, Snakemake's own environment need have none of them."""
    versions = {"python": platform.python_version()}
    for name in _PACKAGES:
        with suppress(PackageNotFoundError):
            versions[name] = version(name)
    return versions
