"""Arcs beside a tabulated trajectory r(t), by Encke's equation and Newton's method.

The spacecraft is at r + d, where d'' = g(r + d) - g(r) and g is the Sun's gravity. An arc joins two given
values of d. Its first velocity is guessed, and corrected by shooting for as long as the corrections shrink.
The first guess is the Lambert arc that would do if the route only coasted. If that fails, the second is the
solution of the linearised equation. Each shot flies four lanes, the guess and a nudge along each axis, which
give the Jacobian. The arcs from one point share their steps, so that their lanes vectorise.

The integrator is a Runge-Kutta-Nystrom method of order 6, with a stage at each quarter step.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from castpath_cli.astro.constants import DAY, MU_SUN
from castpath_cli.astro.kepler import propagate
from castpath_cli.astro.lambert import nearest_arc
from castpath_cli.astro.tabulated import misses_of, place_in, tabulated_state, tabulated_states
from castpath_cli.astro.vectors import Vector, add, combine, cross, dot, norm, put, scale, subtract, vector_at
from castpath_cli.support.arrays import Floats
from castpath_cli.support.jit import inlined, kernel

_STEP_RADIANS = 0.06  # of a circular orbit at the route's distance
_STEP_KICK_KM_S = 0.003  # the most that anything but the Sun may change the route's velocity within a step
_NUDGE_KM_S, _CONVERGED_KM_S = 1e-6, 1e-6  # a correction this small leaves an error of about its square
_LINEAR = 1e-5  # the scale at which the first shot is flown, so small that the equation is linear
_MOST_SHOTS = 12
_ARCS = 64  # solved at once
_LANES = 4 * _ARCS
# `pending` has a row for each arc being solved: its place among the targets, its last cell, its last step,
# its first velocity, and the size of the last correction to that.
_TARGET, _CELL, _LAST_STEP, _VELOCITY, _LAST_CHANGE, _COLUMNS = 0, 1, 2, 18, 21, 22


class Baseline(NamedTuple):
    """The trajectory r(t), cut into cells that are each one step, with room to work in for one thread."""

    epochs: Floats
    states: Floats
    misses: Floats
    cells: Floats  # their edges
    steps: Floats  # by cell: its length in seconds, then r at each quarter, from its start to its end
    lanes: Floats  # six runs of _LANES numbers: d and d'
    pending: Floats

    def for_thread(self) -> "Baseline":
        return self._replace(lanes=np.empty(6 * _LANES), pending=np.empty((_ARCS, _COLUMNS)))


def baseline_of(segments: Sequence[tuple[Floats, Floats]]) -> Baseline:
    """From the dates and states of each segment. No cell spans a boundary."""
    edges, steps = [], []
    for epochs, states in segments:
        misses = misses_of(epochs, states)
        days = np.union1d(epochs, np.arange(epochs[0], epochs[-1], 2.0))
        radii = np.linalg.norm(tabulated_states(epochs, states, misses, days)[:, :3], axis=1)
        rates = np.sqrt(MU_SUN / radii**3) * DAY / _STEP_RADIANS
        kicks = np.append(0, np.linalg.norm(misses[:, 3:], axis=1).cumsum()) / _STEP_KICK_KM_S
        # Beside a planet the kicks are great, and no detour is under way: the cap keeps those cells few.
        counts = rates[1:] * np.diff(days) + np.minimum(np.diff(np.interp(days, epochs, kicks)), 2.0)
        counts = np.append(0, counts.cumsum())
        cells = np.unique(np.interp(np.linspace(0, counts[-1], math.ceil(counts[-1]) + 1), counts, days))
        points = np.linspace(cells[:-1], cells[1:], 5)
        places = [tabulated_states(epochs, states, misses, dates)[:, :3] for dates in points]
        edges.append(cells[:-1])
        steps.append(np.column_stack([np.diff(cells) * DAY, *places]))
    epochs, states = (np.concatenate(column) for column in zip(*segments, strict=True))
    table = (epochs, np.ascontiguousarray(states), misses_of(epochs, states))
    cells = np.append(np.concatenate(edges), epochs[-1])
    return Baseline(*table, cells, np.vstack(steps), np.empty(0), np.empty((0, _COLUMNS))).for_thread()


@inlined
def route_state(route: Baseline, epoch: float) -> tuple[Vector, Vector]:
    return tabulated_state(route.epochs, route.states, route.misses, epoch)


@inlined
def _gravity(r: Vector) -> Vector:
    square = dot(r, r)
    return scale(-MU_SUN / (square * math.sqrt(square)), r)


@inlined
def _lane(lanes: Floats, lane: int) -> tuple[Vector, Vector]:
    d = lanes[lane], lanes[lane + _LANES], lanes[lane + 2 * _LANES]
    return d, (lanes[lane + 3 * _LANES], lanes[lane + 4 * _LANES], lanes[lane + 5 * _LANES])


@inlined
def _put_lane(lanes: Floats, lane: int, d: Vector, v: Vector) -> None:
    lanes[lane], lanes[lane + _LANES], lanes[lane + 2 * _LANES] = d
    lanes[lane + 3 * _LANES], lanes[lane + 4 * _LANES], lanes[lane + 5 * _LANES] = v


@kernel
def _step(step: Floats, lanes: Floats, count: int) -> None:
    """Carry the first `count` lanes through one row of `steps`.

    k0 to k4 are d'' at the five quarter points of the step h. The new d' weighs them by Boole's rule, (7, 32,
    12, 32, 7) / 90, and the new d by those weights times the share of the step that is left.
    """
    h, r0, r1, r2 = step[0], vector_at(step, 1), vector_at(step, 4), vector_at(step, 7)
    r3, r4 = vector_at(step, 10), vector_at(step, 13)
    g0, g1, g2, g3, g4, hh = _gravity(r0), _gravity(r1), _gravity(r2), _gravity(r3), _gravity(r4), h * h
    for lane in range(count):
        d, v = _lane(lanes, lane)
        k0 = subtract(_gravity(add(r0, d)), g0)
        k1 = subtract(_gravity(add(r1, _sum(1.0, d, h / 4, v, hh / 32, k0))), g1)
        k2 = subtract(_gravity(add(r2, _sum(1.0, d, h / 2, v, hh / 24, combine(4.0, k1, -1.0, k0)))), g2)
        k3 = subtract(
            _gravity(add(r3, _sum(1.0, d, 0.75 * h, v, hh / 32, _sum(3.0, k0, 4.0, k1, 2.0, k2)))), g3
        )
        k4 = subtract(_gravity(add(r4, _sum(1.0, d, h, v, hh / 14, _sum(6.0, k1, -1.0, k2, 2.0, k3)))), g4)
        d = _sum(1.0, d, h, v, hh / 90, _sum(7.0, k0, 24.0, k1, 1.0, combine(6.0, k2, 8.0, k3)))
        _put_lane(
            lanes, lane, d, combine(1.0, v, h / 90, _sum(7.0, add(k0, k4), 32.0, add(k1, k3), 12.0, k2))
        )


@inlined
def _sum(a: float, x: Vector, b: float, y: Vector, c: float, z: Vector) -> Vector:
    return combine(1.0, combine(a, x, b, y), c, z)


@kernel
def _part_step(route: Baseline, cell: int, start: float, end: float, step: Floats) -> None:
    """Fill `step` for a part of a cell. At the cell's end r is the cell's own, though the route may jump."""
    step[0] = (end - start) * DAY
    for quarter in range(5):
        put(
            step,
            1 + 3 * quarter,
            route_state(route, end if quarter == 4 else start + quarter / 4 * (end - start))[0],
        )
    if end == route.cells[cell + 1]:
        put(step, 13, vector_at(route.steps[cell], 13))


@kernel
def _shoot(route: Baseline, first_cell: int, first_step: Floats, count: int) -> None:
    """Fly the lanes of `count` arcs, in order of their last cells, each to its own end."""
    pending, cell, arrived = route.pending, first_cell, 0
    while arrived < count:
        if pending[arrived, _CELL] == cell:
            _step(pending[arrived, _LAST_STEP:], route.lanes[4 * arrived :], 4)
            arrived += 1
        else:
            step = first_step if cell == first_cell else route.steps[cell]
            _step(step, route.lanes[4 * arrived :], 4 * (count - arrived))
            cell += 1


@inlined
def _correction(lanes: Floats, lane: int, goal: Vector) -> tuple[Vector, Vector]:
    """Newton's step: the change of first velocity that reaches `goal`, and the last velocity after it.

    x, y and z are how far each nudge moved the end. Cramer's rule finds the multiples of them that add up to
    the miss, and the same multiples correct the last velocity, which saves one more shot.
    """
    (d, v), (dx, vx) = _lane(lanes, lane), _lane(lanes, lane + 1)
    (dy, vy), (dz, vz) = _lane(lanes, lane + 2), _lane(lanes, lane + 3)
    x, y, z, miss = subtract(dx, d), subtract(dy, d), subtract(dz, d), subtract(goal, d)
    nudges = scale(
        1 / dot(x, cross(y, z)), (dot(miss, cross(y, z)), dot(miss, cross(z, x)), dot(miss, cross(x, y)))
    )
    change = combine(nudges[0], subtract(vx, v), nudges[1], subtract(vy, v))
    return scale(_NUDGE_KM_S, nudges), add(v, combine(1.0, change, nudges[2], subtract(vz, v)))


@kernel
def solve_arcs(
    route: Baseline, start: float, origin: Vector, epochs: Floats, offsets: Floats, arcs: Floats
) -> None:
    """The arcs from d = `origin` to each row of `offsets`, at the rising `epochs`.

    A row of `arcs` gets d' at both ends, or NaN if there is no time or the shots do not converge.
    """
    pending, first_cell = route.pending, place_in(route.cells, start)
    first_step = pending[_ARCS - 1]  # that row holds no arc
    _part_step(route, first_cell, start, route.cells[first_cell + 1], first_step)
    r, v = route_state(route, start)
    for target in range(len(epochs)):
        arcs[target, :6] = math.nan
    for linear in (False, True):
        target = 0
        while target < len(epochs):
            count = 0
            while count < _ARCS - 1 and target < len(epochs):
                if epochs[target] > start and math.isnan(arcs[target, 0]):
                    cell, row = place_in(route.cells, epochs[target]), pending[count]
                    row[_TARGET], row[_CELL], row[_LAST_CHANGE] = target, cell, math.inf
                    _part_step(route, cell, max(start, route.cells[cell]), epochs[target], row[_LAST_STEP:])
                    put(row, _VELOCITY, (0.0, 0.0, 0.0))
                    if not linear:
                        seconds = (epochs[target] - start) * DAY
                        put(
                            row, _VELOCITY, _if_coasting(r, v, seconds, origin, vector_at(offsets[target], 0))
                        )
                    count += 1
                target += 1
            for shot in range(_MOST_SHOTS):
                size = _LINEAR if linear and shot == 0 else 1.0
                _load(route, count, scale(size, origin))
                _shoot(route, first_cell, first_step, count)
                count = _correct(route, count, size, offsets, arcs)


@kernel
def _if_coasting(r: Vector, v: Vector, seconds: float, origin: Vector, goal: Vector) -> Vector:
    """The first guess at d': Lambert's arc between the two offsets from the conic through (r, v)."""
    end, last = propagate(r, v, seconds, MU_SUN)
    return subtract(nearest_arc(add(r, origin), add(end, goal), seconds, MU_SUN, v, last)[1], v)


@kernel
def _load(route: Baseline, count: int, origin: Vector) -> None:
    """Start four lanes for each pending arc: its first velocity, and that nudged along each axis."""
    for arc in range(count):
        v = vector_at(route.pending[arc], _VELOCITY)
        for lane in range(4):
            nudge = (1.0 * (lane == 1), 1.0 * (lane == 2), 1.0 * (lane == 3))
            _put_lane(route.lanes, 4 * arc + lane, origin, combine(1.0, v, _NUDGE_KM_S, nudge))


@kernel
def solve_arc(
    route: Baseline, start: float, origin: Vector, end: float, goal: Vector
) -> tuple[Vector, Vector]:
    """One arc. It needs only the first and last rows of `pending`, so others hold its arguments."""
    epochs, offsets, arcs = route.pending[1, :1], route.pending[2:3], route.pending[3:4]
    epochs[0] = end
    put(offsets[0], 0, goal)
    solve_arcs(route, start, origin, epochs, offsets, arcs)
    return vector_at(arcs[0], 0), vector_at(arcs[0], 3)


@kernel
def _correct(route: Baseline, count: int, size: float, offsets: Floats, arcs: Floats) -> int:
    """Hand over the arcs that have converged, close up those that still may, and return their number."""
    pending, left = route.pending, 0
    for arc in range(count):
        target = int(pending[arc, _TARGET])
        change, arrival = _correction(route.lanes, 4 * arc, scale(size, vector_at(offsets[target], 0)))
        departure = combine(1.0, vector_at(pending[arc], _VELOCITY), 1 / size, change)
        if size == 1 and norm(change) < _CONVERGED_KM_S:
            put(arcs[target], 0, departure)
            put(arcs[target], 3, arrival)
        elif norm(change) / size < pending[arc, _LAST_CHANGE]:
            for column in range(_VELOCITY):
                pending[left, column] = pending[arc, column]
            put(pending[left], _VELOCITY, departure)
            pending[left, _LAST_CHANGE] = norm(change) / size
            left += 1
    return left


@kernel
def _fill_offsets(route: Baseline, start: float, first: Floats, epochs: Floats, offsets: Floats) -> None:
    """Each date is reached as the end of an arc would be, by a last step from the edge of its cell."""
    lanes, step, cell, now = route.lanes, route.pending[0], place_in(route.cells, start), start
    _put_lane(lanes, 0, vector_at(first, 0), vector_at(first, 3))
    for row in range(len(epochs)):
        while cell < place_in(route.cells, epochs[row]):
            _part_step(route, cell, now, route.cells[cell + 1], step)
            _step(step, lanes, 1)
            cell, now = cell + 1, route.cells[cell + 1]
        d, v = _lane(lanes, 0)
        _put_lane(lanes, 1, d, v)
        _part_step(route, cell, now, epochs[row], step)
        _step(step, lanes[1:], 1)
        d, v = _lane(lanes, 1)
        put(offsets[row], 0, d)
        put(offsets[row], 3, v)


def offsets_along(route: Baseline, start: float, first: Floats, epochs: Floats) -> Floats:
    """d and d' at each of the rising `epochs`, from their values `first` at `start`."""
    offsets = np.empty((len(epochs), 6))
    _fill_offsets(route.for_thread(), float(start), np.array(first, float), np.array(epochs, float), offsets)
    return offsets
