"""A tour as a chain of events, flown arc by arc at any dates."""

import math
from typing import NamedTuple

from castpath_cli.astro.constants import DAY
from castpath_cli.astro.detours import Baseline, route_state, solve_arc
from castpath_cli.astro.ephemeris import Ephemeris, body_state, mu_and_radius
from castpath_cli.astro.kepler import propagate
from castpath_cli.astro.lambert import NO_ROOT, SOLVED, direct_root, nearest_arc, transfer, velocities
from castpath_cli.astro.planets import sphere_of_influence
from castpath_cli.astro.resonance import return_velocity
from castpath_cli.astro.vectors import Vector, add, distance, norm, put, subtract, vector_at
from castpath_cli.route.events import FLYBY, LAUNCH, RENDEZVOUS, SWINGBY, UNUSED
from castpath_cli.scores.costs import launch_cost, score_between, swingby_cost
from castpath_cli.support.arrays import Floats, Ints
from castpath_cli.support.jit import inlined, kernel

# The columns of a flight, which has a row for each event.
POSITION, OWN_VELOCITY, INCOMING, OUTGOING, IMPULSE, COLUMNS = 0, 3, 6, 9, 12, 13


class Guide(NamedTuple):
    """The route's conics. Each arc of a tour is the branch nearest to their velocities at its two dates.

    With no conics, every arc makes no revolution.
    """

    epochs: Floats  # of each one's start
    states: Floats
    first: Ints  # by leg: its first conic. One more entry closes the last leg


class Model(NamedTuple):
    """What a chain flies through."""

    ephemeris: Ephemeris
    guide: Guide | None  # one of these two is None
    baseline: Baseline | None  # of a cruise
    altitudes: Floats  # the least allowed at each swing-by, in order
    returns: Floats  # by leg, in the columns below
    free_launch: float  # km/s of v-infinity that cost nothing

    def for_thread(self) -> "Model":
        return self if self.baseline is None else self._replace(baseline=self.baseline.for_thread())


# Of a resonant return: its revolutions (0 if the leg is none), its direction, and the days that it may take.
REVOLUTIONS, DIRECTION, SHORTEST, LONGEST, RETURN_COLUMNS = 0, 1, 4, 5, 6
_sphere_of_influence = inlined(sphere_of_influence)


@kernel
def event_count(kinds: Ints) -> int:
    count = len(kinds)
    while kinds[count - 1] == UNUSED:
        count -= 1
    return count


@kernel
def _guide(guide: Guide, leg: int, epoch: float, leaving: bool, mu: float) -> Vector:
    """The route's velocity on `leg`, whose conics are extended if a stop's date has moved."""
    conic = guide.first[leg]
    for later in range(conic + 1, guide.first[leg + 1]):
        if guide.epochs[later] < epoch or (leaving and guide.epochs[later] == epoch):
            conic = later
    start, seconds = guide.states[conic], (epoch - guide.epochs[conic]) * DAY
    return propagate(vector_at(start, 0), vector_at(start, 3), seconds, mu)[1]


@inlined
def limits_of_swingby(model: Model, planet: int, ordinal: int) -> tuple[float, float]:
    """The planet's mu, and the least radius of the chain's swing-by number `ordinal`, from 0."""
    mu, radius = mu_and_radius(model.ephemeris, planet)
    return mu, radius + model.altitudes[ordinal]


@kernel
def _return(
    model: Model, leg: int, planet: int, row: Floats, r2: Vector, seconds: float
) -> tuple[int, Vector]:
    """A resonant return with no asteroid on it. At any dates, its direction in the planet's frame is the
    same.
    """
    r1, own, route = vector_at(row, POSITION), vector_at(row, OWN_VELOCITY), model.returns[leg]
    v = return_velocity(r1, own, seconds, route[REVOLUTIONS], vector_at(route, DIRECTION), model.ephemeris.mu)
    reach = _sphere_of_influence(norm(r1), mu_and_radius(model.ephemeris, planet)[0])
    return SOLVED if distance(r1, r2) <= reach and norm(v) > 0 else NO_ROOT, v


@kernel
def fly(model: Model, kinds: Ints, bodies: Ints, epochs: Floats, guides: Floats, flight: Floats) -> float:
    """Fill `flight` and return the cost, which is infinite if an arc cannot be solved.

    `guides` is as in Chains, or has no rows.
    """
    return _fly(
        model, model.guide, model.baseline, kinds[: event_count(kinds)], bodies, epochs, guides, flight
    )


@kernel
def _fly(
    model: Model,
    guide: Guide | None,
    baseline: Baseline | None,
    kinds: Ints,
    bodies: Ints,
    epochs: Floats,
    guides: Floats,
    flight: Floats,
) -> float:
    """Numba drops the branch for an argument that is None, so each kind of route compiles only its own."""
    if guide is not None:
        return _fly_conics(model, guide, kinds, bodies, epochs, guides, flight)
    if baseline is not None:
        return _fly_detours(model.ephemeris, baseline, kinds, bodies, epochs, flight)
    return math.inf


@kernel
def _fly_detours(
    ephemeris: Ephemeris, route: Baseline, kinds: Ints, bodies: Ints, epochs: Floats, flight: Floats
) -> float:
    """The spacecraft follows the route, except on its way to a fly-by or from one."""
    cost, origin, route_velocity = 0.0, (0.0, 0.0, 0.0), (0.0, 0.0, 0.0)
    for event in range(len(kinds)):
        row, (r, v) = flight[event], route_state(route, epochs[event])
        position, own = (
            body_state(ephemeris, bodies[event], epochs[event]) if kinds[event] == FLYBY else (r, v)
        )
        offset, incoming = subtract(position, r), v
        if event and (kinds[event] == FLYBY or kinds[event - 1] == FLYBY):
            leaving, reaching = solve_arc(route, epochs[event - 1], origin, epochs[event], offset)
            before, incoming = flight[event - 1], add(v, reaching)
            put(before, OUTGOING, add(route_velocity, leaving))
            before[IMPULSE] = score_between(0.0, vector_at(before, INCOMING), vector_at(before, OUTGOING))
            cost += before[IMPULSE]
        rejoining = kinds[event] != FLYBY
        put(row, POSITION, position)
        put(row, OWN_VELOCITY, own)
        put(row, INCOMING, incoming)
        put(row, OUTGOING, v if rejoining else incoming)
        row[IMPULSE] = score_between(0.0, incoming, v) if rejoining else 0.0
        cost, origin, route_velocity = cost + row[IMPULSE], offset, v
    return cost if cost < math.inf else math.inf


@kernel
def _fly_conics(
    model: Model, guide: Guide, kinds: Ints, bodies: Ints, epochs: Floats, guides: Floats, flight: Floats
) -> float:
    """Join the events by Lambert arcs, then add up the impulses between those.

    Each arc is the branch nearest to a reference: the chain's own `guides` if it has them, or else the
    route's conics. With neither, it is the branch that makes no revolution.
    """
    count, mu, leg = len(kinds), model.ephemeris.mu, 0
    for event in range(count):
        r, v = body_state(model.ephemeris, bodies[event], epochs[event])
        put(flight[event], POSITION, r)
        put(flight[event], OWN_VELOCITY, v)
    under_way = len(guides) > 0 and kinds[0] != LAUNCH  # the end of a longer tour
    put(flight[0], INCOMING, vector_at(guides[0], 0) if under_way else vector_at(flight[0], OWN_VELOCITY))
    ref2 = (0.0, 0.0, 0.0)
    for event in range(count - 1):
        r1, r2 = vector_at(flight[event], POSITION), vector_at(flight[event + 1], POSITION)
        seconds = (epochs[event + 1] - epochs[event]) * DAY
        if len(guides):
            ref1, ref2 = vector_at(guides[event], 3), vector_at(guides[event + 1], 0)
            status, v1, v2 = nearest_arc(r1, r2, seconds, mu, ref1, ref2)
        elif len(guide.epochs):
            leg += kinds[event] == SWINGBY
            smooth = kinds[event] == FLYBY and guide.first[leg + 1] - guide.first[leg] == 1
            ref1 = ref2 if smooth else _guide(guide, leg, epochs[event], True, mu)
            ref2 = _guide(guide, leg, epochs[event + 1], False, mu)
            if model.returns[leg, REVOLUTIONS] and kinds[event] != FLYBY and kinds[event + 1] != FLYBY:
                status, v1 = _return(model, leg, bodies[event], flight[event], r2, seconds)
                v2 = v1
            else:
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
    return _add_impulses(model, kinds, bodies, flight)


@kernel
def _add_impulses(model: Model, kinds: Ints, bodies: Ints, flight: Floats) -> float:
    """Fill the column IMPULSE. The cost is its sum, less the launcher's share of the launch."""
    cost, swingbys = 0.0, 0
    for event in range(len(kinds)):
        row = flight[event]
        incoming, outgoing = vector_at(row, INCOMING), vector_at(row, OUTGOING)
        impulse = score_between(0.0, incoming, outgoing)
        if kinds[event] == SWINGBY:
            mu, radius = limits_of_swingby(model, bodies[event], swingbys)
            impulse = swingby_cost(incoming, outgoing, vector_at(row, OWN_VELOCITY), mu, radius)
            swingbys += 1
        row[IMPULSE] = impulse
        cost += launch_cost(impulse, model.free_launch) if kinds[event] == LAUNCH else impulse
    return cost if cost < math.inf else math.inf


@kernel
def fly_all(
    model: Model, kinds: Ints, bodies: Ints, epochs: Floats, guides: Floats, flights: Floats, totals: Floats
) -> None:
    for tour in range(len(totals)):
        totals[tour] = fly(model, kinds[tour], bodies[tour], epochs[tour], guides[tour], flights[tour])
