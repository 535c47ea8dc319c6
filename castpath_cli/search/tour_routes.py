"""A tour as a route, to search along again."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from castpath_cli.astro.elements import osculating_elements
from castpath_cli.astro.kepler import states_at
from castpath_cli.astro.nbody import integrated_states
from castpath_cli.catalogue.candidates import Candidates
from castpath_cli.route.events import FLYBY, UNUSED, Destination, End, Event, Manoeuvre, Stop
from castpath_cli.route.route import Route
from castpath_cli.search.itinerary import Itineraries, Trajectories
from castpath_cli.search.own_routes import own_route
from castpath_cli.search.tours import Tours

S = TypeVar("S", bound=Stop)


def as_flown(stop: S, flights: Itineraries, row: int, event: int) -> S:
    """A stop of a route, as one tour makes it."""
    here = row, event
    return replace(
        stop,
        epoch=float(flights.epochs[here]),
        position=flights.positions[here],
        incoming=flights.incoming[here],
        outgoing=flights.outgoing[here],
        body_velocity=flights.body_velocities[here],
    )


def tour_as_route(tours: Tours, row: int, dynamics: str) -> tuple[Route, Candidates]:
    """The tour's own arcs, with a manoeuvre at each fly-by; and its asteroids, at its dates."""
    flights, planned = Trajectories(tours).itineraries(slice(row, row + 1)), tours.catalogue.route
    if tours.has_own_routes and tours.chains and (freedom := tours.catalogue.problem.freedom):
        parts = (flights.positions, flights.body_velocities, flights.incoming, flights.outgoing)
        route = own_route(tours.chains.rows(slice(row, row + 1)), np.concatenate(parts, axis=2)[0], freedom)
        return route, _visited(tours, row, dynamics)
    kinds, stops = flights.kinds[0], iter(planned.stops)
    events: list[Event] = []
    for place in np.flatnonzero(kinds != UNUSED).tolist():
        here = 0, place
        if kinds[place] == FLYBY:
            vectors = flights.positions[here], flights.incoming[here], flights.outgoing[here]
            events.append(Manoeuvre(float(flights.epochs[here]), *vectors))
        else:
            stop = as_flown(next(stops), flights, 0, place)
            events.append(replace(stop, revolutions=0) if place and kinds[place - 1] == FLYBY else stop)
    if not isinstance(goal := events[-1], Destination):
        events = [event for event in events if event.epoch < planned.end] + [End(planned.end)]
    elif goal.elements is not None and tours.dates and tours.catalogue.screening.dynamics == "perturbed":
        events[-1] = replace(
            goal, osculating=osculating_elements(goal.body_state[None], np.array([goal.epoch]))[0]
        )
    return Route.joining(events), _visited(tours, row, dynamics)


def _visited(tours: Tours, row: int, dynamics: str) -> Candidates:
    visited = tours.catalogue.rows(np.append(0, tours.indices[row]))
    epochs = tours.flyby_epochs(slice(row, row + 1))[0]
    visited.epochs[1:], visited.separation_km[:] = epochs, 0.0
    if dynamics == "kepler":
        visited.osculating[:] = visited.elements
    elif tours.dates or tours.catalogue.screening.dynamics == "kepler":
        states = integrated_states(visited.elements[1:], epochs)
        visited.osculating[1:] = osculating_elements(np.einsum("iij->ij", states), epochs)
    visited.states[1:] = states_at(visited.osculating[1:], epochs)
    return visited
