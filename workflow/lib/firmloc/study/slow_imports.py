"""Quicker ways to import two large packages, for the jobs that start once for each sector.

A script calls one before it imports anything that would bring the package in. They change only
how long that takes, and nothing if the package no longer works as described.
"""

import gc
import sys
from importlib import import_module
from importlib.util import LazyLoader, find_spec, module_from_spec


def import_matplotlib() -> None:
    """A third of its import goes on writing help texts, and on sweeps that find no garbage."""
    gc.disable()
    try:
        artist = import_module("matplotlib.artist")
        vars(artist)["kwdoc"] = lambda _artist: ""
        import_module("matplotlib.figure")
    finally:
        gc.freeze()
        gc.enable()


def import_scipy_special() -> None:
    """Half of its import goes on parts of NumPy that it names and never uses."""
    numpy = import_module("numpy")
    for name in ("numpy.f2py", "numpy.ma", "numpy.testing"):
        if name not in sys.modules and (spec := find_spec(name)) and spec.loader:
            spec.loader = LazyLoader(spec.loader)
            sys.modules[name] = module = module_from_spec(spec)
            spec.loader.exec_module(module)
            setattr(numpy, name.removeprefix("numpy."), module)
    import_module("scipy.special")
