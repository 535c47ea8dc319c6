"""pykep's compiled core and its planets: the independent check of our own kernels and planets.

`import pykep` fails because the 3.0.1 wheel lacks a data folder (esa/pykep issue 217), and it would
change NumPy's print options. The compiled module works when it is loaded alone. After that nobody can
import pykep in the same process, so the API comes here only through `support.helper.away_from_pykep`.
"""

import importlib.machinery
import importlib.util
import sys
import threading
from functools import cache
from typing import Any

import numpy as np

from castpath_cli.support.address_space import require_room
from castpath_cli.support.arrays import Floats
from castpath_cli.support.errors import CastpathError

_CURE = "On Linux, run: pip install --force-reinstall 'pykep>=3.0.1'."

_loading = threading.Lock()


def is_installed() -> bool:
    return bool(sys.modules.get("pykep") or importlib.util.find_spec("pykep"))


@cache
def core() -> Any:
    """The module `pykep.core`. Its units are SI."""
    with _loading:
        return _loaded_once()


@cache
def _loaded_once() -> Any:
    module = sys.modules.get("pykep.core") or _compiled_module()
    if not hasattr(module, "_jpl_lp"):
        raise CastpathError(f"The installed pykep is not version 3. {_CURE}")
    return module


def _compiled_module() -> Any:
    """Load pykep's extension module without running the package's `__init__`."""
    package = importlib.util.find_spec("pykep")
    folders = package.submodule_search_locations if package else None
    spec = importlib.machinery.PathFinder.find_spec("core", folders) if folders else None
    if spec is None or spec.loader is None or spec.submodule_search_locations:  # in pykep 2 it is a package
        raise CastpathError(f"pykep 3 is not installed. {_CURE}")
    require_room("pykep")
    before = set(sys.modules)
    try:
        module = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
    except ImportError as error:
        raise CastpathError(f"pykep cannot be loaded ({error}). {_CURE}") from error
    for name in set(sys.modules) - before:
        if name.partition(".")[0] in ("pykep", "core"):
            del sys.modules[name]
    return module


@cache
def planet(name: str) -> Any:
    return core().planet(core()._jpl_lp(name))


def planet_states(name: str, epochs: Floats) -> Floats:
    """A row of position (km) and velocity (km/s) for each epoch."""
    return np.array(planet(name).eph_v(np.array(epochs, float))).reshape(-1, 6) / 1e3


def planet_mu(name: str) -> float:
    return float(planet(name).get_mu_self()) / 1e9


def planet_radius(name: str) -> float:
    return float(planet(name).get_radius()) / 1e3
