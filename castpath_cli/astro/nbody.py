"""Asteroids under the Sun and the planets, by heyoka's Taylor integrator.

An orbit that cannot be followed, because it falls into the Sun or circles a planet, gives NaN.
heyoka is imported only below `away_from_pykep`, because it clashes with a caller's own pykep.
"""

import threading
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from castpath_cli.astro.constants import AU, DAY, FIRST_PLANET_EPOCH, LAST_PLANET_EPOCH, PLANETS
from castpath_cli.astro.kepler import states_at
from castpath_cli.support.arrays import Floats
from castpath_cli.support.errors import InputError
from castpath_cli.support.helper import away_from_pykep
from castpath_cli.support.messages import counted
from castpath_cli.support.threads import for_slices


class Model(NamedTuple):
    planets: tuple[str, ...]
    tolerance: float  # of a step, relative


FULL = Model(PLANETS, float(np.finfo(float).eps))

LANES = 16  # orbits integrated side by side, each with its own steps
_UNITS = np.repeat([AU, AU / DAY], 3)
_SPARE_STEPS, _STEPS_A_DAY = 2000, 4  # a main-belt orbit takes a step in ten days
_building = threading.Lock()


def require_known_planets(epochs: Floats) -> None:
    """Refuse orbits whose own epochs lie where the planets are not known."""
    if outside := np.count_nonzero((epochs <= FIRST_PLANET_EPOCH) | (epochs >= LAST_PLANET_EPOCH)):
        raise InputError(
            "Perturbed dynamics know the planets from 1800 to 2049, and the epoch of "
            f'{counted(int(outside), "orbit")} is outside those years. Drop them, or set dynamics = "kepler".'
        )


def integrated_states(elements: Floats, epochs: Floats) -> Floats:
    """The state of each orbit at each of the ascending `epochs`, as (orbits, epochs, 6), in parallel.

    `epochs` may run a little past the planets' years, where their elements are extrapolated.
    """
    require_known_planets(elements[:, 0])
    states = np.empty((len(elements), len(epochs), 6))

    def work(start: int, stop: int) -> None:
        states[start:stop] = on_grid(elements[start:stop], epochs)

    for_slices(work, len(elements), LANES)
    return states


@away_from_pykep
def on_grid(elements: Floats, epochs: Floats, model: Model = FULL) -> Floats:
    """As `integrated_states`, on the calling thread."""
    grid = np.repeat(np.asarray(epochs, float)[:, None], LANES, axis=1)

    def follow(integrator: Any, rows: np.ndarray) -> Floats | None:
        if not _reach(integrator, grid[0]):
            return None
        states = integrator.propagate_grid(grid, max_steps=_most_steps(grid[-1] - grid[0]))[-1]
        return states.transpose(2, 0, 1) if _arrived(integrator) else None

    return _in_lanes(model, states_at(elements, elements[:, 0]), elements[:, 0], follow, (len(grid), 6))


@away_from_pykep
def advanced(states: Floats, epochs: Floats, targets: Floats) -> Floats:
    """Each state carried from its entry of `epochs` to its entry of `targets`, on the calling thread."""

    def follow(integrator: Any, rows: np.ndarray) -> Floats | None:
        return integrator.state.T if _reach(integrator, targets[rows]) else None

    return _in_lanes(FULL, states, epochs, follow, (6,))


def _in_lanes(
    model: Model,
    starts: Floats,
    epochs: Floats,
    follow: Callable[[Any, np.ndarray], Floats | None],
    shape: tuple[int, ...],
) -> Floats:
    """Load the starts into the integrator, LANES at a time, and gather what `follow` makes of them."""
    results = np.full((len(starts), *shape), np.nan)
    usable = np.flatnonzero(np.isfinite(starts).all(axis=1))
    batches = [usable[first : first + LANES] for first in range(0, len(usable), LANES)]
    with _building:
        integrator = _integrator(model, threading.get_ident())
    while batches:
        rows = batches.pop()
        lanes = np.resize(rows, LANES)
        integrator.set_time(epochs[lanes])
        integrator.state[:] = (starts[lanes] / _UNITS).T
        if (found := follow(integrator, lanes)) is not None:
            results[rows] = found[: len(rows)] * _UNITS
        elif len(rows) > 1:  # one lane's failure stops them all
            batches += np.array_split(rows, 2)
    return results


def _reach(integrator: Any, epochs: Floats) -> bool:
    integrator.propagate_until(epochs, max_steps=_most_steps(epochs - integrator.time))
    return _arrived(integrator)


def _arrived(integrator: Any) -> bool:
    from heyoka import taylor_outcome

    return all(lane[0] == taylor_outcome.time_limit for lane in integrator.propagate_res)


def _most_steps(days: Floats) -> int:
    return _SPARE_STEPS + int(_STEPS_A_DAY * abs(days).max())


@cache
def _integrator(model: Model, thread: int) -> Any:
    """One for each thread, because an integrator holds the state it works on."""
    import heyoka

    from castpath_cli.astro.nbody_equations import equations

    # Compiling takes under a second, and heyoka's own cache is a database that jobs would contend for.
    heyoka.llvm_state.set_diskcache_enabled(False)
    system = equations(model.planets)
    options = {"compact_mode": True, "force_avx512": True, "parjit": False}
    return heyoka.taylor_adaptive_batch(system, np.ones((6, LANES)), tol=model.tolerance, **options)
