"""List the events of tours that follow one route, with that route as their guide."""

from itertools import pairwise

import numpy as np

from castpath_cli.analysis.verify.bodies import AsteroidStates, swingby_limits
from castpath_cli.analysis.verify.conics import along_route
from castpath_cli.analysis.verify.findings import Findings
from castpath_cli.analysis.verify.flight import NO_EVENT, Events
from castpath_cli.analysis.verify.returns import direction_of, gap_in_spheres, return_velocities
from castpath_cli.route.events import FLYBY
from castpath_cli.route.route import Route
from castpath_cli.search.tours import Tours
from castpath_cli.support.arrays import Floats, Ints


def events_of(
    tours: Tours, rows: Ints, stops: Floats, asteroids: AsteroidStates, findings: Findings
) -> tuple[Events, Ints]:
    """The events and chains of the tours `rows`, for `fly`. Fails a tour whose return misses its planet.

    `stops` has the states of the stops' bodies: a row for each re-timed tour, or one that all tours share.
    """
    route = tours.catalogue.route
    if asteroids.retimed is None:
        stop_epochs, flybys = route.stop_epochs[None], tours.catalogue.epochs[asteroids.candidates][None]
        states, flybys_of = asteroids.catalogued, np.searchsorted(asteroids.candidates, tours.indices[rows])
    else:
        stop_epochs, flybys = tours.stop_epochs(rows), tours.flyby_epochs(rows)
        states, flybys_of = asteroids.retimed[rows], np.arange(flybys.size).reshape(flybys.shape)
    events = _table(route, stop_epochs, stops, flybys, states)

    stops_of = np.broadcast_to(
        np.arange(stop_epochs.size).reshape(stop_epochs.shape), (len(rows), stops.shape[1])
    )
    chains = np.hstack([stops_of, stop_epochs.size + flybys_of])
    chains = np.take_along_axis(chains, np.argsort(events.epochs[chains], axis=1, kind="stable"), axis=1)
    if not route.destination:  # a tour ends at its last asteroid
        is_flyby = events.kinds[chains] == FLYBY
        chains[np.cumsum(is_flyby, axis=1) - is_flyby == flybys_of.shape[1]] = NO_EVENT

    for leg, stop in enumerate(route.stops[1:]):
        if stop.revolutions:
            direct = (chains[:, :-1] == stops_of[:, [leg]]) & (chains[:, 1:] == stops_of[:, [leg + 1]])
            inside = gap_in_spheres(stop.body, stops[:, leg], stops[:, leg + 1]) <= 1
            reason = f"has a resonant return to {stop.label} that ends outside the sphere of influence"
            findings.require(inside | ~direct.any(axis=1), reason, rows)
    return events, chains


def _table(route: Route, stop_epochs: Floats, stops: Floats, flybys: Floats, asteroids: Floats) -> Events:
    """Every stop, row by row, and then every fly-by. The arguments' rows go together."""
    numbers = np.tile(np.arange(len(route.stops)), len(stop_epochs))
    epochs, last = np.append(stop_epochs, flybys), len(route.swingbys)
    passed = (stop_epochs[:, None, 1:] <= flybys[:, :, None]).sum(axis=2)
    before, after = (np.clip(np.append(legs, passed), 0, last) for legs in (numbers - 1, numbers))
    reaching = along_route(route, before, epochs, "left")[:, 3:]
    leaving = along_route(route, after, epochs, "right")[:, 3:]
    events = Events(
        kinds=np.append(np.array([stop.kind for stop in route.stops])[numbers], np.full(flybys.size, FLYBY)),
        epochs=epochs,
        states=np.vstack([stops.reshape(-1, 6), asteroids.reshape(-1, 6)]),
        limits=np.vstack(
            [np.array(list(map(swingby_limits, route.stops)))[numbers], np.full((flybys.size, 2), np.nan)]
        ),
        reaching=reaching,
        leaving=leaving,
        returning=np.full_like(leaving, np.nan),
        resonant=np.zeros(len(epochs), bool),
    )
    for leg, (start, end) in enumerate(pairwise(route.stops)):
        if end.revolutions:  # at any dates, a return keeps its direction in the planet's frame
            periods = (stop_epochs[:, leg + 1] - stop_epochs[:, leg]) / end.revolutions
            starts, direction = np.flatnonzero(numbers == leg), direction_of(start.outgoing, start.body_state)
            events.resonant[starts] = True
            events.returning[starts] = return_velocities(stops[:, leg], periods, direction)
    return events
