"""Solve the arc between every pair of candidates."""

import math
from typing import NamedTuple

import numpy as np

from castpath_cli.astro.constants import DAY, MU_SUN
from castpath_cli.astro.lambert import SOLVED, nearest_arc
from castpath_cli.astro.lambert_sweep import (
    ACCEPTED,
    ARRIVAL,
    BLOCK,
    DEPARTURE,
    GUIDE,
    POSITION,
    SECONDS,
    WIDTH,
    put_in,
    sweep,
    vector_in,
)
from castpath_cli.astro.planets import planet_mu, planet_radius
from castpath_cli.astro.vectors import Vector, put, vector_at
from castpath_cli.catalogue.candidates import Candidates
from castpath_cli.route.cruise import Cruise
from castpath_cli.scores.costs import swingby_cost
from castpath_cli.scores.detour_arcs import compute_detour_arcs
from castpath_cli.scores.matrix import Arcs, FinalArcs, pair_count, require_room
from castpath_cli.scores.pairs import by_departure, put_column
from castpath_cli.support.arrays import Flags, Floats, Ints
from castpath_cli.support.jit import inlined, kernel
from castpath_cli.support.messages import progress
from castpath_cli.support.threads import for_slices


class Points(NamedTuple):
    """Places and times that arcs join, with the route's velocity on reaching and leaving each."""

    epochs: Floats
    states: Floats
    incoming: Floats
    outgoing: Floats


class Crossings(NamedTuple):
    """The arcs to, between and from planets, which every pair on either side of a swing-by shares.

    Rows of `onward[j, c]` (from candidate j through every planet up to c) and `inward[k]` (from the last
    planet before k) hold the two end velocities, the defects on the way, and the status.
    """

    legs: Ints
    onward: Floats
    inward: Floats
    planet_states: Floats
    mu: Floats
    radius: Floats
    returns: Flags  # by stop: whether a resonant return leads to it


class _Table(NamedTuple):
    departure: Floats
    arrival: Floats
    defect: Floats
    status: Ints


def compute_arcs(candidates: Candidates) -> Arcs:
    n, route, epochs = candidates.count, candidates.route, candidates.epochs
    if isinstance(route, Cruise):
        return compute_detour_arcs(candidates, route)
    pairs = pair_count(n)
    require_room(n)
    before, after = (route.states(epochs, side)[:, 3:].copy() for side in ("left", "right"))
    points = Points(epochs, candidates.states, before, after)
    stops = Points(
        route.stop_epochs,
        np.array([stop.body_state for stop in route.stops]),
        np.array([stop.incoming for stop in route.stops]),
        np.array([stop.outgoing for stop in route.stops]),
    )
    swingbys = route.swingbys
    crossings = Crossings(
        route.leg_at(epochs),
        np.zeros((n + 1, len(route.stops), 8)),
        np.zeros((n + 1, 8)),
        stops.states,
        np.array([0.0, *(planet_mu(one.body) for one in swingbys)]),
        np.array([0.0, *(planet_radius(one.body) + (one.altitude_km or 0) for one in swingbys)]),
        np.array([stop.revolutions > 0 for stop in route.stops]),
    )
    _solve_crossings(points, stops, crossings)
    table = _Table(np.empty((3, pairs)), np.empty((3, pairs)), np.empty(pairs), np.empty(pairs, np.uint8))
    with progress("Solving arcs", pairs) as advance:

        def work(start: int, stop: int) -> None:
            _solve_rows(points, crossings, start, stop, np.empty(BLOCK), table)
            advance(pair_count(n - start) - pair_count(n - stop))

        for_slices(work, n, 16)
    return Arcs(candidates, *table, _final_arcs(crossings.onward[:, -1]) if route.destination else None)


def _final_arcs(onward: Floats) -> FinalArcs:
    solved = onward[:, 7] == SOLVED
    velocities = np.where(solved, onward[:, :6].T, 0.0)
    return FinalArcs(velocities[:3].copy(), velocities[3:].copy(), np.where(solved, onward[:, 6], np.inf))


@inlined
def _arc(origins: Points, j: int, targets: Points, k: int) -> tuple[int, Vector, Vector]:
    r1, r2 = vector_at(origins.states[j], 0), vector_at(targets.states[k], 0)
    ref1, ref2 = vector_at(origins.outgoing[j], 0), vector_at(targets.incoming[k], 0)
    return nearest_arc(r1, r2, (targets.epochs[k] - origins.epochs[j]) * DAY, MU_SUN, ref1, ref2)


@inlined
def _between(planets: Points, crossings: Crossings, planet: int) -> tuple[int, Vector, Vector]:
    """The arc to a stop from the one before it. A resonant return is flown as the route flies it."""
    if crossings.returns[planet]:
        return SOLVED, vector_at(planets.outgoing[planet - 1], 0), vector_at(planets.incoming[planet], 0)
    return _arc(planets, planet - 1, planets, planet)


@inlined
def _defect_at(crossings: Crossings, planet: int, incoming: Vector, outgoing: Vector) -> float:
    own = vector_at(crossings.planet_states[planet], 3)
    mu, radius = crossings.mu[planet], crossings.radius[planet]
    return swingby_cost(incoming, outgoing, own, mu, radius)


@inlined
def _note(row: Floats, status: int, v1: Vector, v2: Vector, defects: float) -> None:
    put(row, 0, v1)
    put(row, 3, v2)
    row[6], row[7] = defects, status


@kernel
def _solve_crossings(points: Points, planets: Points, crossings: Crossings) -> None:
    for j in range(len(points.epochs)):
        leg = crossings.legs[j]
        status, v1, v2 = _arc(planets, leg, points, j)
        _note(crossings.inward[j], status, v1, v2, 0.0)
        defects = 0.0
        for planet in range(leg + 1, len(crossings.returns)):
            if planet == leg + 1:
                status, v1, v2 = (
                    _between(planets, crossings, 1) if j == 0 else _arc(points, j, planets, planet)
                )
            else:
                between, leaving, reaching = _between(planets, crossings, planet)
                defects += _defect_at(crossings, planet - 1, v2, leaving)
                status, v2 = max(status, between), reaching
            _note(crossings.onward[j, planet], status, v1, v2, defects)


@inlined
def _store(arcs: _Table, pair: int, status: int, v1: Vector, v2: Vector, cost: float) -> None:
    if status != SOLVED:
        v1, v2, cost = (0.0, 0.0, 0.0), (0.0, 0.0, 0.0), math.inf
    put_column(arcs.departure, pair, v1)
    put_column(arcs.arrival, pair, v2)
    arcs.defect[pair], arcs.status[pair] = cost, status


@kernel
def _solve_rows(
    points: Points, crossings: Crossings, start: int, stop: int, block: Floats, arcs: _Table
) -> None:
    n = len(points.epochs) - 1
    for j in range(start, stop):
        beyond = j + 1  # the first candidate past a swing-by
        while beyond <= n and crossings.legs[beyond] == crossings.legs[j]:
            beyond += 1
        for first in range(j + 1, beyond, WIDTH):
            _solve_direct(points, j, first, min(beyond - first, WIDTH), block, arcs)
        for k in range(beyond, n + 1):
            planet = crossings.legs[k]
            onward, inward = crossings.onward[j, planet], crossings.inward[k]
            cost = onward[6] + _defect_at(crossings, planet, vector_at(onward, 3), vector_at(inward, 0))
            status = int(max(onward[7], inward[7]))
            _store(arcs, by_departure(n, j, k), status, vector_at(onward, 0), vector_at(inward, 3), cost)


@kernel
def _solve_direct(points: Points, j: int, first: int, count: int, block: Floats, arcs: _Table) -> None:
    """The arcs from j to `count` candidates on its own leg."""
    for arc in range(count):
        put_in(block, POSITION + arc, vector_at(points.states[first + arc], 0))
        put_in(block, GUIDE + arc, vector_at(points.incoming[first + arc], 0))
        block[SECONDS + arc] = (points.epochs[first + arc] - points.epochs[j]) * DAY
    sweep(vector_at(points.states[j], 0), vector_at(points.outgoing[j], 0), MU_SUN, block, count)
    for arc in range(count):
        status, v1, v2 = SOLVED, vector_in(block, DEPARTURE + arc), vector_in(block, ARRIVAL + arc)
        if not block[ACCEPTED + arc]:
            status, v1, v2 = _arc(points, j, points, first + arc)
        _store(arcs, by_departure(len(points.epochs) - 1, j, first + arc), status, v1, v2, 0.0)
