"""Where some asteroids are on one date, sorted into the cells of a grid so that neighbours are quick to
find."""

from typing import NamedTuple

import numpy as np

from castpath_cli.astro.constants import AU
from castpath_cli.astro.ephemeris import Ephemeris, drifted
from castpath_cli.astro.kepler import Ellipse, ellipse, state_on
from castpath_cli.astro.vectors import put, vector_at
from castpath_cli.support.arrays import Floats, Ints
from castpath_cli.support.jit import inlined, kernel
from castpath_cli.support.threads import for_slices

_HALF_WIDTH_KM, _HALF_HEIGHT_KM = 4.0 * AU, 0.8 * AU  # what lies beyond is in the outermost cells


class Snapshot(NamedTuple):
    cell_km: float
    width: int  # cells along x and along y
    height: int
    starts: Ints  # by cell: its first row. One more entry closes the last
    states: np.ndarray  # single precision
    bodies: Ints


class Swarm:
    """Asteroids, ready to be placed on any date."""

    def __init__(self, ephemeris: Ephemeris, bodies: Ints, cell_km: float) -> None:
        self._ephemeris, self._bodies, count = ephemeris, np.asarray(bodies, np.int32), len(bodies)
        self._ellipses = np.empty((count, 11))
        _fill_ellipses(ephemeris, self._bodies, self._ellipses)
        width, height = int(2 * _HALF_WIDTH_KM / cell_km) + 1, int(2 * _HALF_HEIGHT_KM / cell_km) + 1
        self._states, self._cells = np.empty((count, 6), np.float32), np.empty(count, np.int32)
        starts = np.empty(width * width * height + 1, np.int32)
        self._snapshot = Snapshot(
            cell_km, width, height, starts, np.empty_like(self._states), self._bodies.copy()
        )

    def on(self, epoch: float) -> Snapshot:
        """Valid until the next call."""

        def place(start: int, stop: int) -> None:
            rows = slice(start, stop)
            orbits = (self._ephemeris, self._bodies[rows], self._ellipses[rows])
            _place(*orbits, float(epoch), self._snapshot, self._states[rows], self._cells[rows])

        for_slices(place, len(self._bodies), 16_384)
        _sort(self._states, self._cells, self._bodies, self._snapshot)
        return self._snapshot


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


@kernel
def _place(
    ephemeris: Ephemeris,
    bodies: Ints,
    ellipses: Floats,
    epoch: float,
    grid: Snapshot,
    states: np.ndarray,
    cells: Ints,
) -> None:
    for row in range(len(bodies)):
        e = ellipses[row]
        r, v = state_on(Ellipse(e[0], e[1], e[2], e[3], e[4], vector_at(e, 5), vector_at(e, 8)), epoch)
        if ephemeris.tables[bodies[row]] >= 0:
            r, v = drifted(ephemeris, bodies[row], epoch, r, v)
        put(states[row], 0, r)
        put(states[row], 3, v)
        column = cell_along(r[0], grid.cell_km, grid.width) * grid.width + cell_along(
            r[1], grid.cell_km, grid.width
        )
        cells[row] = column * grid.height + cell_along(r[2], grid.cell_km, grid.height)


@kernel
def _sort(states: np.ndarray, cells: Ints, bodies: Ints, grid: Snapshot) -> None:
    """A counting sort."""
    starts = grid.starts
    starts[:] = 0
    for cell in cells:
        starts[cell] += 1
    for cell in range(1, len(starts)):
        starts[cell] += starts[cell - 1]
    for row in range(len(cells)):
        starts[cells[row]] -= 1
        place = starts[cells[row]]
        grid.bodies[place] = bodies[row]
        for axis in range(6):
            grid.states[place, axis] = states[row, axis]
