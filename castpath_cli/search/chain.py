"""A tour as a chain of events, flown arc by arc at any dates."""

import math
from typing import NamedTuple

from castpath_cli.astro.constants import DAY
from castpath_cli.astro.ephemeris import Ephemeris, body_state
from castpath_cli.astro.kepler import propagate
from castpath_cli.astro.lambert import SOLVED, direct_root, nearest_arc, transfer, velocities
from castpath_cli.astro.swingby import defect
from castpath_cli.astro.vectors import Vector, distance, put, subtract, vector_at
from castpath_cli.search.events import FLYBY, LAUNCH, RENDEZVOUS, SWINGBY, UNUSED
from castpath_cli.support.arrays import Floats, Ints
from castpath_cli.support.jit import kernel

# The columns of a flight, which has a row for each event.
POSITION, OWN_VELOCITY, INCOMING, OUTGOING, IMPULSE, COLUMNS = 0, 3, 6, 9, 12, 13


class World(NamedTuple):
    """What a chain flies through. Entry c of the arrays is about the reference's conic and planet c.

    Each arc is the branch nearest the reference's conic at its two dates. With no conics, every arc
    makes no revolution.
    """

    ephemeris: Ephemeris
    conic_epochs: Floats
    conic_states: Floats
    planet_mu: Floats
    least_radius: Floats
    free_launch: float  # km/s of v-infinity that cost nothing


@kernel
def event_count(kinds: Ints) -> int:
    count = len(kinds)
    while kinds[count - 1] == UNUSED:
        count -= 1
    return count


@kernel
def _guide(world: World, conic: int, epoch: float) -> Vector:
    start, seconds = world.conic_states[conic], (epoch - world.conic_epochs[conic]) * DAY
    return propagate(vector_at(start, 0), vector_at(start, 3), seconds, world.ephemeris.mu)[1]


@kernel
def fly(world: World, kinds: Ints, bodies: Ints, epochs: Floats, flight: Floats) -> float:
    """Fill `flight` and return the total delta-v, which is infinite if an arc cannot be solved."""
    count, mu, conic = event_count(kinds), world.ephemeris.mu, 0
    for event in range(count):
        r, v = body_state(world.ephemeris, bodies[event], epochs[event])
        put(flight[event], POSITION, r)
        put(flight[event], OWN_VELOCITY, v)
    put(flight[0], INCOMING, vector_at(flight[0], OWN_VELOCITY))
    ref2 = (0.0, 0.0, 0.0)
    for event in range(count - 1):
        r1, r2 = vector_at(flight[event], POSITION), vector_at(flight[event + 1], POSITION)
        seconds = (epochs[event + 1] - epochs[event]) * DAY
        if len(world.conic_epochs):
            conic += kinds[event] == SWINGBY
            ref1 = ref2 if kinds[event] == FLYBY else _guide(world, conic, epochs[event])
            ref2 = _guide(world, conic, epochs[event + 1])
            status, v1, v2 = nearest_arc(r1, r2, seconds, mu, ref1, ref2)
        else:
            t = transfer(r1, r2, seconds, mu, True)
            status = t.status
            v1, v2 = velocities(t, direct_root(t.lam, t.q, t.time, 0.0))
        if status != SOLVED:
            return math.inf
        put(flight[event], OUTGOING, v1)
        put(flight[event + 1], INCOMING, v2)
    last = flight[count - 1]
    put(last, OUTGOING, vector_at(last, OWN_VELOCITY if kinds[count - 1] == RENDEZVOUS else INCOMING))
    return _add_impulses(world, kinds[:count], flight)


@kernel
def _add_impulses(world: World, kinds: Ints, flight: Floats) -> float:
    total, planet = 0.0, 0
    for event in range(len(kinds)):
        row = flight[event]
        own, incoming, outgoing = (
            vector_at(row, OWN_VELOCITY),
            vector_at(row, INCOMING),
            vector_at(row, OUTGOING),
        )
        impulse = distance(outgoing, incoming)
        if kinds[event] == LAUNCH:
            impulse = max(impulse - world.free_launch, 0.0)
        elif kinds[event] == SWINGBY:
            planet += 1
            mu, radius = world.planet_mu[planet], world.least_radius[planet]
            impulse = defect(subtract(incoming, own), subtract(outgoing, own), mu, radius)
        row[IMPULSE] = impulse
        total += impulse
    return total if total < math.inf else math.inf


@kernel
def fly_all(world: World, kinds: Ints, bodies: Ints, epochs: Floats, flights: Floats, totals: Floats) -> None:
    for tour in range(len(totals)):
        totals[tour] = fly(world, kinds[tour], bodies[tour], epochs[tour], flights[tour])
