"""The packages whose versions can change a result."""

import platform
from functools import cache
from importlib.metadata import version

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
    return {"python": platform.python_version()} | {name: version(name) for name in _PACKAGES}
