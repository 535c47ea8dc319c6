"""Where some asteroids are on one date, sorted into the cells of a grid so that neighbours are quick to find.

The places only suggest whom to aim at. Every arc is then solved to the asteroid's exact place.
"""

import math
from typing import NamedTuple

import numpy as np

from castpath_cli.astro.constants import AU, DAY
from castpath_cli.astro.ephemeris import Ephemeris, drifted
from castpath_cli.astro.kepler import Ellipse, ellipse, state_on
from castpath_cli.astro.vectors import Vector, combine, dot, put, vector_at
from castpath_cli.support.arrays import Floats, Ints
from castpath_cli.support.jit import inlined, kernel
from castpath_cli.support.threads import for_slices

_HALF_WIDTH_KM, _HALF_HEIGHT_KM = 4.0 * AU, 0.8 * AU  # what lies beyond is in the outermost cells
_SMALLEST_CELL_KM = 0.06 * AU  # a finer grid takes longer to sort into than it saves
_NUDGED_DAYS, _NUDGE_DAYS = 150.0, 12.0  # the longest between two exact placings, and the longest nudge
_NUDGED_BEYOND_KM = 1.3 * AU  # nearer to the Sun, an orbit turns too far in a nudge


class Snapshot(NamedTuple):
    reach_km: float  # the farthest from its coast that a tour looks
    cell_km: float
    width: int  # cells along x and along y
    height: int
    starts: Ints  # by cell: its first row. One more entry closes the last
    states: np.ndarray  # single precision
    numbers: Ints  # by row: its place in `bodies`
    bodies: Ints


class Swarm:
    """Asteroids, ready to be placed on any date."""

    def __init__(self, ephemeris: Ephemeris, bodies: Ints, reach_km: float) -> None:
        cell_km = max(reach_km, _SMALLEST_CELL_KM)
        self._ephemeris, self._bodies, count = ephemeris, np.asarray(bodies, np.int32), len(bodies)
        self._ellipses = np.empty((count, 11))
        _fill_ellipses(ephemeris, self._bodies, self._ellipses)
        width, height = int(2 * _HALF_WIDTH_KM / cell_km) + 1, int(2 * _HALF_HEIGHT_KM / cell_km) + 1
        self._states, self._cells = np.empty((count, 6), np.float32), np.empty(count, np.int32)
        starts = np.empty(width * width * height + 1, np.int32)
        self._snapshot = Snapshot(
            reach_km, cell_km, width, height, starts, np.empty_like(self._states), self._bodies, self._bodies
        )
        self._numbers, self._sorted_numbers = np.empty((2, count), np.int32)  # places in `bodies`
        self._epoch = self._placed = -math.inf

    def on(self, epoch: float) -> Snapshot:
        """Valid until the next call.

        For a date just after the last, the asteroids are only nudged on. That is quicker than Kepler's
        equation, and leaves them almost sorted.
        """
        days, grid = float(epoch - self._epoch), self._snapshot
        if not (0 < days <= _NUDGE_DAYS and epoch - self._placed <= _NUDGED_DAYS):
            self._placed, days, self._sorted_numbers[:] = epoch, 0.0, np.arange(len(self._bodies))
        self._epoch, self._numbers, self._sorted_numbers = epoch, self._sorted_numbers, self._numbers

        def place(start: int, stop: int) -> None:
            orbits = (self._ephemeris, self._bodies, self._ellipses, self._numbers)
            _place(*orbits, float(epoch), days, grid, start, stop, self._states, self._cells)

        for_slices(place, len(self._bodies), 16_384)
        _sort(self._states, self._cells, self._numbers, grid, self._sorted_numbers)
        return grid._replace(numbers=self._sorted_numbers)


@inlined
def cell_along(coordinate: float, cell_km: float, cells: int) -> int:
    return int(min(max(coordinate / cell_km + cells / 2, 0.0), cells - 1.0))


@kernel
def _fill_ellipses(ephemeris: Ephemeris, bodies: Ints, ellipses: Floats) -> None:
    for row in range(len(bodies)):
        orbit, out = ellipse(ephemeris.elements[bodies[row]], ephemeris.mu, ephemeris.au), ellipses[row]
        out[0], out[1], out[2], out[3], out[4] = (
            orbit.epoch,
            orbit.mean_anomaly,
            orbit.motion,
            orbit.a,
            orbit.e,
        )
        put(out, 5, orbit.p_axis)
        put(out, 8, orbit.q_axis)


@inlined
def _nudged(r: Vector, v: Vector, seconds: float, mu: float) -> tuple[Vector, Vector]:
    """Lagrange's f and g series to the fourth power of the time, with u = mu / r^3, p = r.v / r^2 and
    q = v.v / r^2 - u. The new position is f r + g v, and the new velocity is its derivative."""
    inverse = 1 / dot(r, r)
    u, p = mu * inverse * math.sqrt(inverse) * seconds**2, dot(r, v) * inverse * seconds
    q = dot(v, v) * inverse * seconds**2 - u
    fourth = u * (u - 15 * p * p + 3 * q)
    f, g = 1 - u / 2 + u * p / 2 + fourth / 24, 1 - u / 6 + u * p / 4
    return (
        combine(f, r, g * seconds, v),
        combine((-u + 1.5 * u * p + fourth / 6) / seconds, r, 1 - u / 2 + u * p, v),
    )


@kernel
def _place(
    ephemeris: Ephemeris,
    bodies: Ints,
    ellipses: Floats,
    numbers: Ints,
    epoch: float,
    days: float,
    grid: Snapshot,
    start: int,
    stop: int,
    states: np.ndarray,
    cells: Ints,
) -> None:
    """Nudge the grid's rows on by `days`; if that is 0, place them afresh."""
    size = grid.cell_km
    for row in range(start, stop):
        old = grid.states[row]
        r: Vector = (np.float64(old[0]), np.float64(old[1]), np.float64(old[2]))
        if days > 0 and dot(r, r) > _NUDGED_BEYOND_KM**2:
            v: Vector = (np.float64(old[3]), np.float64(old[4]), np.float64(old[5]))
            r, v = _nudged(r, v, days * DAY, ephemeris.mu)
        else:
            e, body = ellipses[numbers[row]], bodies[numbers[row]]
            r, v = state_on(Ellipse(e[0], e[1], e[2], e[3], e[4], vector_at(e, 5), vector_at(e, 8)), epoch)
            if ephemeris.tables[body] >= 0:
                r, v = drifted(ephemeris, body, epoch, r, v)
        put(states[row], 0, r)
        put(states[row], 3, v)
        column = cell_along(r[0], size, grid.width) * grid.width + cell_along(r[1], size, grid.width)
        cells[row] = column * grid.height + cell_along(r[2], size, grid.height)


@kernel
def _sort(states: np.ndarray, cells: Ints, numbers: Ints, grid: Snapshot, sorted_numbers: Ints) -> None:
    """A counting sort."""
    starts = grid.starts
    starts[:] = 0
    for cell in cells:
        starts[cell] += 1
    for cell in range(1, len(starts)):
        starts[cell] += starts[cell - 1]
    for row in range(len(cells) - 1, -1, -1):
        starts[cells[row]] -= 1
        place = starts[cells[row]]
        sorted_numbers[place] = numbers[row]
        for axis in range(6):
            grid.states[place, axis] = states[row, axis]
