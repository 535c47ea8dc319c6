"""The celestial mechanics that `verify` relies on: pykep's where it is installed, and otherwise NumPy's.

An engine is a module with the names of `Engine`. Neither shares any code with the search.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Protocol

from castpath_cli.analysis.verify.engines import by_numpy, by_pykep
from castpath_cli.astro import pykep_core
from castpath_cli.support.arrays import Floats, Ints
from castpath_cli.support.errors import CastpathError, InputError, suggestion
from castpath_cli.support.messages import log


class Engine(Protocol):
    """Units are km, km/s and seconds, and epochs are MJD2000. A state is a row of position and velocity."""

    NAME: str  # as the user chooses it
    LABEL: str  # as it reads in a sentence

    def sun_mu(self) -> float: ...

    def au_km(self) -> float: ...

    def planet_mu(self, name: str) -> float: ...

    def planet_radius(self, name: str) -> float: ...

    def planet_states(self, name: str, epochs: Floats) -> Floats:
        """The planet's state at each epoch, which must lie in the years 1800 to 2049."""

    def planet_positions(self, epoch: float) -> Floats:
        """A row for each of the eight planets, from the Sun outwards."""

    def ellipse_states(self, elements: Floats, mu: float) -> Floats:
        """The state for each row of a, e, inclination, node, argument of perihelion and mean anomaly."""

    def propagated(self, states: Floats, seconds: Floats, mu: float) -> Floats:
        """Each state after its own time on its conic; NaN where it has none."""

    def lambert(self, starts: Floats, ends: Floats, seconds: Floats, mu: float) -> tuple[Ints, Floats]:
        """Every prograde branch of every arc: the row of its arc, and its velocities at both ends."""

    def defects(self, incoming: Floats, outgoing: Floats, mu: Floats, radius: Floats) -> Floats:
        """The impulse that each swing-by still needs after the greatest turn that `radius` allows.

        Velocities are relative to the planet. Where `mu` is NaN, any turn is free.
        """

    def turned_forwards(self, arriving: Floats, planet: Floats, mu: float, radius: float) -> Floats:
        """The velocity after a swing-by that turns towards the planet's own, as far as `radius` allows."""


_ENGINES: dict[str, Engine] = {"pykep": by_pykep, "numpy": by_numpy}
_chosen: ContextVar[Engine | None] = ContextVar("engine", default=None)


def engine() -> Engine:
    """The engine that this thread is `using`, or else the default one."""
    return _chosen.get() or _default()


@contextmanager
def using(name: str | None) -> Iterator[Engine]:
    """Work with the engine called `name`. None keeps the present one."""
    if name is not None and name.lower() not in _ENGINES:
        raise InputError(f"There is no engine called {name}. {suggestion(name, _ENGINES)}")
    chosen = engine() if name is None else _ENGINES[name.lower()]
    if chosen.NAME == by_pykep.NAME and not pykep_core.is_installed():
        raise InputError("pykep is not installed, and it has wheels only for Linux. Use the engine numpy.")
    before = _chosen.set(chosen)
    try:
        yield chosen
    finally:
        _chosen.reset(before)


def label_of(name: str) -> str:
    return _ENGINES[name].LABEL


@cache
def _default() -> Engine:
    if pykep_core.is_installed():
        try:
            pykep_core.core()
        except CastpathError as error:
            log.warning(f"{error} Until then, verify uses {by_numpy.LABEL}.")
        else:
            return by_pykep
    return by_numpy
