"""Asteroids under the Sun and the eight planets.

nbody_step.py takes one step for many orbits at once, and this module chooses the steps. Each orbit has its
own length of step, which is the model's longest halved some number of times, and a step ends on a multiple of
its length. So most orbits of a batch want the very same step and share its cost, yet an orbit's result does
not depend on the others, to the last bit.

An orbit that cannot be followed, because it falls into the Sun or circles a planet, gives NaN.
"""

import math
from typing import NamedTuple

import numpy as np

from castpath_cli.astro.constants import DAY, FIRST_PLANET_EPOCH, LAST_PLANET_EPOCH
from castpath_cli.astro.kepler import states_at
from castpath_cli.astro.nbody_planets import PlanetTable, planet_table
from castpath_cli.astro.nbody_step import (
    LANES,
    Workspace,
    judge_step,
    place_bodies,
    solve_step,
    state_within,
    workspace,
)
from castpath_cli.support.arrays import Floats, Ints
from castpath_cli.support.errors import InputError
from castpath_cli.support.jit import inlined, kernel
from castpath_cli.support.messages import counted
from castpath_cli.support.threads import for_slices


class Model(NamedTuple):
    """How carefully to integrate."""

    longest_days: float  # a power of two, so that the ends of steps are exact
    tolerance_km: float  # of the estimated error of a step of that length
    sweeps: np.ndarray  # see solve_step. judge_step allows for one renewal, or for three or more
    strongest_pull: float = math.inf  # km/s^2. An orbit that a planet pulls harder is given up


# In twelve years a main-belt orbit is out by about a centimetre under FULL, and 1,000 km under ROUGH.
FULL = Model(16.0, 1e-10, np.array([0, 1, 1, 1], bool))
ROUGH = Model(128.0, 1000.0, np.array([0, 1, 0], bool))

BATCH = 256  # orbits that are worth giving to one thread
_MOST_FLIGHTS = 1024  # at once, because every step looks through them all
_SPARE_STEPS, _STEPS_A_DAY = 4000, 32  # a main-belt orbit takes a step in sixteen days
_SHORTEST_DAYS = 1e-9


class _Flights(NamedTuple):
    """Where each orbit of a batch has got to. Dates are multiplied by `sense`, so that they always ascend."""

    sense: float  # 1 to go forwards in time, and -1 to go back
    states: Floats
    now: Floats  # infinite once the orbit has arrived or failed
    until: Floats  # the end of its next step
    stop: Floats
    length: Floats  # of a whole step, in days
    steps_left: Floats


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


def on_grid(elements: Floats, epochs: Floats, model: Model = FULL) -> Floats:
    """As `integrated_states`, on the calling thread."""
    origins, epochs = elements[:, 0], np.asarray(epochs, float)
    starts, found = states_at(elements, origins), np.empty((len(elements), len(epochs), 6))
    rows, points = np.nonzero(origins[:, None] == epochs)
    found[rows, points] = starts[rows]
    last = _carried(model, 1.0, starts, origins, np.full(len(origins), epochs[-1]), epochs, found)
    first = _carried(model, -1.0, starts, origins, np.full(len(origins), epochs[0]), epochs, found)
    found[~np.isfinite(first + last).all(axis=1)] = np.nan
    return found


def advanced(states: Floats, epochs: Floats, targets: Floats) -> Floats:
    """Each state carried from its entry of `epochs` to its entry of `targets`, on the calling thread."""
    for sense in (1.0, -1.0):
        states = _carried(FULL, sense, states, epochs, targets, np.zeros(0), np.zeros((0, 0, 6)))
    return states


def _carried(
    model: Model, sense: float, states: Floats, epochs: Floats, targets: Floats, grid: Floats, found: Floats
) -> Floats:
    """`states`, with those moved whose target lies in the direction `sense`. They fill `found` as they go."""
    states, days = np.array(states, float, order="C"), sense * (targets - epochs)
    states[~(np.isfinite(states).all(axis=1) & np.isfinite(days))] = np.nan
    moving = (days > 0) & np.isfinite(states[:, 0])
    if not moving.any():
        return states
    dates = np.append(epochs[moving], targets[moving])
    table, work = planet_table(dates.min(), dates.max()), workspace()
    now, stop = np.where(moving, sense * epochs, np.inf), sense * targets
    until, length = np.zeros(len(now)), np.full(len(now), model.longest_days)
    steps, grid = _SPARE_STEPS + _STEPS_A_DAY * days, sense * grid[:: int(sense)]
    for first in range(0, len(states), _MOST_FLIGHTS):
        rows = slice(first, first + _MOST_FLIGHTS)
        flights = _Flights(sense, *(each[rows] for each in (states, now, until, stop, length, steps)))
        _fly(flights, model, table, work, np.empty(_MOST_FLIGHTS, np.int64), grid, found[rows])
    return states


@kernel
def _fly(
    flights: _Flights,
    model: Model,
    table: PlanetTable,
    work: Workspace,
    group: Ints,
    grid: Floats,
    found: Floats,
) -> None:
    """Step the orbits that are furthest behind, until none is left. `group` is room for their rows.

    Of those, the ones with the longest step go first, so that any that must halve it can join the others.
    Each state at a date of `grid` goes into `found`, whose columns are in the true order of time.
    """
    sense, point = flights.sense, 0
    for row in range(len(flights.now)):
        _plan_step(flights, row)
    while True:
        count = _furthest_behind(flights, group)
        if count == 0:
            return
        now, until = flights.now[group[0]], flights.until[group[0]]
        h = sense * (until - now) * DAY
        place_bodies(work, table, sense * now, sense * (until - now))
        while point < len(grid) and grid[point] <= now:
            point += 1
        for first in range(0, count, LANES):
            lanes = min(LANES, count - first)
            for lane in range(lanes):
                for part in range(6):
                    work.start[part, lane] = flights.states[group[first + lane], part]
            solve_step(work, lanes, h, model.sweeps)
            judge_step(work, lanes, h, model.sweeps)
            # A step that is refused writes its points too, and the shorter steps that follow replace them.
            for within in range(point, len(grid)):
                if grid[within] > until:
                    break
                state_within(work, lanes, h, (grid[within] - now) / (until - now))
                column = within if sense > 0 else len(grid) - 1 - within
                for lane in range(lanes):
                    for part in range(6):
                        found[group[first + lane], column, part] = work.state[part, lane]
            state_within(work, lanes, h, 1.0)
            for lane in range(lanes):
                _accept_or_halve(flights, group[first + lane], model, work, lane)


@inlined
def _furthest_behind(flights: _Flights, group: Ints) -> int:
    """Put the rows that take the next step into `group`, and count them."""
    now, until, count = math.inf, math.inf, 0
    for row in range(len(flights.now)):
        if flights.now[row] > now:
            continue
        if flights.now[row] < now or flights.until[row] > until:
            now, until, count = flights.now[row], flights.until[row], 0
        if flights.until[row] == until:
            group[count] = row
            count += 1
    return count if now < math.inf else 0


@inlined
def _plan_step(flights: _Flights, row: int) -> None:
    length = flights.length[row]
    flights.until[row] = min((np.floor(flights.now[row] / length) + 1) * length, flights.stop[row])


@inlined
def _accept_or_halve(flights: _Flights, row: int, model: Model, work: Workspace, lane: int) -> None:
    """The tolerance shrinks with the step, because the error in velocity is that in position over the step.

    After a step with room to spare, the length doubles as soon as the date is a multiple of the double.
    """
    error, until, length = work.error[lane], flights.until[row], flights.length[row]
    allowed = length * (model.tolerance_km / model.longest_days)
    flights.steps_left[row] -= 1
    if error <= allowed:
        for part in range(6):
            flights.states[row, part] = work.state[part, lane]
        flights.now[row] = until if until < flights.stop[row] else math.inf
        if length < model.longest_days and error < allowed / 100 and until % (2 * length) == 0:
            flights.length[row] = 2 * length
    else:
        flights.length[row] = length / 2
    if flights.steps_left[row] < 0 or length < _SHORTEST_DAYS or work.pull[lane] > model.strongest_pull:
        for part in range(6):
            flights.states[row, part] = math.nan
        flights.now[row] = math.inf
    _plan_step(flights, row)
