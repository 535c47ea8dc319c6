"""Change sequence and dates together, by alternating the exact search with re-timing.

Each round takes a good tour as its lead. Every nearby candidate is offered at several dates around its
closest approach to the lead, the exact search picks among those visits, and its best sequences are re-timed.
"""

import time
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from castpath_cli.astro.constants import DAY
from castpath_cli.astro.ephemeris import body_states
from castpath_cli.catalogue.candidates import Candidates
from castpath_cli.catalogue.lookup import constrained_candidates
from castpath_cli.mission.solver_settings import Refine
from castpath_cli.route.cruise import Cruise
from castpath_cli.route.events import FLYBY, UNUSED, Stop
from castpath_cli.route.route import Route
from castpath_cli.scores.arcs import compute_arcs
from castpath_cli.scores.matrix import pair_index
from castpath_cli.search.exact.solve import search_of
from castpath_cli.search.itinerary import Itineraries, chains_of, itineraries_of, states_after
from castpath_cli.search.retiming.timetable import Retimer, Timetable
from castpath_cli.search.stopping import StoppingRule
from castpath_cli.search.tour_routes import as_flown
from castpath_cli.support.arrays import Floats, Ints
from castpath_cli.support.messages import progress, quietly

NEARBY = 200  # candidates offered in a round
DATES = 3  # for each
LISTED, RETIMED, POOL = 3000, 100, 2000  # tours
BATCH, _SAMPLE = 100, 16  # tours re-timed between looks at the clock, and to measure its pace


class Resequenced(NamedTuple):
    tours: Timetable
    rounds: int
    unfinished: int  # tours that the time limit left without a thorough re-timing


def resequenced(retimer: Retimer, given: Timetable, wanted: Refine, stop: StoppingRule) -> Resequenced:
    """The best tours found within the time limit, the `given` among them.

    The first batch of tours and the first round are done before the clock starts: they may have kernels to
    compile, and there is no result without them. At most half of the time is kept for the final re-timing.
    """
    rng = np.random.default_rng(wanted.seed)
    tried: dict[bytes, float] = {}  # by sequence: the least cost that it was re-timed from

    def after_a_round(pool: Timetable) -> Timetable:
        lead = pool.rows(np.array([int(min(len(pool.cost), POOL) ** rng.random()) - 1]))
        with quietly():
            found = _round(retimer, lead, rng, tried)
        return pool.merged(retimer(found, quickly=True)).rows(slice(max(POOL, wanted.top)))

    leads = retimer(given.rows(slice(BATCH)))
    pool, rounds = after_a_round(given.merged(leads)), 1
    now = time.monotonic()
    deadline, longest = now + stop.seconds, 0.0
    pool = pool.merged(retimer(pool.rows(slice(_SAMPLE))))
    began, now = now, time.monotonic()
    kept_back = min((now - began) * wanted.top / _SAMPLE, stop.seconds / 2)
    with progress("Changing sequences", stop.seconds) as advance:
        while now + longest < deadline - kept_back:
            pool, rounds = after_a_round(pool), rounds + 1
            spent = time.monotonic() - now
            now, longest = now + spent, max(0.5 * longest, spent)
            advance(spent)
        best, finished = pool.rows(slice(wanted.top)), 0
        while finished < len(best.cost) and (not finished or time.monotonic() < deadline):
            pool, finished = (
                pool.merged(retimer(best.rows(slice(finished, finished + BATCH)))),
                finished + BATCH,
            )
    return Resequenced(pool.rows(slice(wanted.top)), rounds, max(len(best.cost) - finished, 0))


def _round(
    retimer: Retimer, lead: Timetable, rng: np.random.Generator, tried: dict[bytes, float]
) -> Timetable:
    """New sequences near `lead`, at the dates that the exact search chose."""
    problem, route = retimer.problem, retimer.candidates.route
    flights = itineraries_of(retimer.model, lead.chains, problem.budget)
    bodies, epochs = _visits(retimer, lead, flights, rng)
    nearby = _as_candidates(
        retimer, route if isinstance(route, Cruise) else _as_flown(route, flights), bodies, epochs
    )
    arcs = compute_arcs(nearby)
    for place, body in enumerate(bodies[1:], 1):  # the same asteroid twice running is no move
        arcs.defect[
            pair_index(arcs.count, place, place + 1 + np.flatnonzero(bodies[place + 1 :] == body))
        ] = np.inf
    search = search_of(arcs, problem)
    # A surcharge on some of the lead's asteroids pushes the search out of the lead's own basin.
    pushed = lead.indices[0, rng.random(problem.asteroids) < rng.random()]
    search.surcharge[np.isin(bodies, pushed)] = 0.3 * rng.random() ** 2
    search.run()
    listed = min(LISTED, search.batch // 4)
    visits = search.cheapest(listed, search.optimum + 3 if search.optimum < np.inf else 0)[0]
    costs = search.costs(visits)
    rows: list[int] = []
    for row, sequence in enumerate(bodies[visits]):
        fresh = costs[row] < tried.get(sequence.tobytes(), np.inf) - 0.2
        if len(rows) < RETIMED * listed // LISTED and fresh and len(set(sequence)) == problem.asteroids:
            tried[sequence.tobytes()] = costs[row]
            rows.append(row)
    visits = visits[rows]
    if (chains := search.chains(visits)) is None:
        stops = np.tile(lead.chains.epochs[lead.chains.kinds != FLYBY], (len(rows), 1))
        chains = chains_of(retimer.candidates, bodies[visits], epochs[visits], stops)
    else:
        chains.bodies[chains.kinds == FLYBY] = bodies[visits].ravel()
    return Timetable(bodies[visits], chains, costs[rows])


def _visits(
    retimer: Retimer, lead: Timetable, flights: Itineraries, rng: np.random.Generator
) -> tuple[Ints, Floats]:
    """Candidates and dates to choose among, in order of date, after the route's start."""
    candidates, route, dates = (
        retimer.candidates,
        retimer.candidates.route,
        flights.epochs[flights.kinds != UNUSED],
    )
    visit, avoid = constrained_candidates(candidates, retimer.problem)
    others = np.setdiff1d(np.arange(1, candidates.count + 1), [*avoid, *lead.indices[0]])
    epochs, spacecraft, miss = candidates.epochs[others], np.zeros((len(others), 6)), np.zeros(len(others))
    last = min(retimer.last, dates[-1] if route.destination else np.inf)
    for _ in range(4):  # Newton's method for the closest approach
        order = np.argsort(epochs)
        others, epochs = others[order], epochs[order]
        arcs = np.maximum(np.searchsorted(dates, epochs) - 1, 0)
        for arc in np.unique(arcs):
            spacecraft[arcs == arc] = states_after(route, flights, 0, arc, epochs[arcs == arc])
        offset, drift = np.hsplit(body_states(retimer.model.ephemeris, others, epochs) - spacecraft, 2)
        days = np.clip(np.vecdot(offset, drift) / np.vecdot(drift, drift) / DAY, -30, 30)
        epochs, miss = np.clip(epochs - days, dates[0], last), np.linalg.norm(offset, axis=1)
    near = np.argsort(miss * rng.uniform(1, 2, len(miss)))[:NEARBY]
    bodies = np.append(lead.indices[0], others[near])
    epochs = np.append(flights.epochs[flights.kinds == FLYBY], epochs[near])
    free = np.tile(
        np.flatnonzero(~np.isin(bodies, visit)), DATES - 1
    )  # a required visit must be a single node
    spread = np.exp(rng.uniform(np.log(0.5), np.log(8)))
    bodies, epochs = np.append(bodies, bodies[free]), np.append(epochs, rng.normal(epochs[free], spread))
    order = np.argsort(epochs)
    order = order[(epochs[order] > dates[0]) & (epochs[order] <= last)]
    if isinstance(route, Cruise):
        order = order[route.window_at(epochs[order]) >= 0]
    return np.append(0, bodies[order]).astype(np.int32), np.append(dates[0], epochs[order])


def _as_flown(route: Route, flights: Itineraries) -> Route:
    """The route that makes its stops as the lead does, for as many as the lead makes."""
    made = iter(np.flatnonzero((flights.kinds[0] != FLYBY) & (flights.kinds[0] != UNUSED)).tolist())
    events = [
        as_flown(event, flights, 0, place)
        if isinstance(event, Stop) and (place := next(made, -1)) >= 0
        else event
        for event in route.events
    ]
    return Route.joining(events)


def _as_candidates(retimer: Retimer, route: Route, bodies: Ints, epochs: Floats) -> Candidates:
    states = body_states(retimer.model.ephemeris, bodies[1:], epochs[1:])
    states = np.vstack([route.origin, states])
    return replace(retimer.candidates.rows(bodies), route=route, epochs=epochs, states=states)
