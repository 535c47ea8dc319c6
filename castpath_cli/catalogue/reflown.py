"""Candidates that were found on fixed ellipses, moved to where the planets' pull puts them on the same
dates."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from castpath_cli.astro.constants import DAY, LAST_PLANET_EPOCH, MU_SUN
from castpath_cli.astro.elements import osculating_elements
from castpath_cli.astro.kepler import states_at
from castpath_cli.astro.lambert import nearest_arc
from castpath_cli.astro.nbody import BATCH, advanced, require_known_planets
from castpath_cli.astro.vectors import as_vector
from castpath_cli.catalogue.candidates import Candidates
from castpath_cli.catalogue.detours import with_detours
from castpath_cli.route.cruise import Cruise
from castpath_cli.route.events import RENDEZVOUS, Passage
from castpath_cli.route.route import Route
from castpath_cli.support.arrays import Floats
from castpath_cli.support.errors import InputError
from castpath_cli.support.threads import for_slices

C = TypeVar("C", bound=Candidates)


def under_the_planets(candidates: C) -> C:
    route = candidates.route
    if route.end >= LAST_PLANET_EPOCH:
        raise InputError(
            "Perturbed dynamics know the planets until the end of 2049, and this mission ends later. "
            "Leave out --perturbed."
        )
    osculating, states = candidates.osculating.copy(), candidates.states.copy()
    osculating[1:] = _osculating(candidates.elements[1:], candidates.epochs[1:])
    if len(lost := np.flatnonzero(np.isnan(osculating[1:]).any(axis=1))):
        raise InputError(
            f"The orbit of {candidates.label(lost[0] + 1)} cannot be integrated: "
            "it comes too near the Sun or a planet. Leave it out of the source, and search again."
        )
    states[1:] = states_at(osculating[1:], candidates.epochs[1:])
    route = _to_moved_destination(route)
    moved = replace(
        candidates,
        route=route,
        screening=candidates.screening.changed(dynamics="perturbed"),
        osculating=osculating,
        states=states,
        separation_km=np.linalg.norm((states - route.states(candidates.epochs))[:, :3], axis=1),
    )
    return with_detours(moved, route) if isinstance(route, Cruise) else moved


def _osculating(elements: Floats, epochs: Floats) -> Floats:
    require_known_planets(elements[:, 0])
    states = states_at(elements, elements[:, 0])

    def work(start: int, stop: int) -> None:
        states[start:stop] = advanced(states[start:stop], elements[start:stop, 0], epochs[start:stop])

    for_slices(work, len(states), BATCH)
    return osculating_elements(states, epochs)


def _to_moved_destination(route: Route) -> Route:
    """The last arc follows an asteroid that ends the route."""
    goal, last = route.destination, route.events[-2]
    if goal is None or goal.elements is None or not isinstance(last, Passage):
        return route
    osculating = _osculating(goal.elements[None], np.array([goal.epoch]))
    position, own = np.split(states_at(osculating, np.array([goal.epoch]))[0], 2)
    ends, guides = (
        (as_vector(last.position), as_vector(position)),
        (as_vector(last.outgoing), as_vector(goal.incoming)),
    )
    departure, arrival = map(
        np.array, nearest_arc(*ends, (goal.epoch - last.epoch) * DAY, MU_SUN, *guides)[1:]
    )
    outgoing = own if goal.kind == RENDEZVOUS else arrival
    goal = replace(
        goal,
        position=position,
        incoming=arrival,
        outgoing=outgoing,
        body_velocity=own,
        osculating=osculating[0],
    )
    return Route.joining([*route.events[:-2], replace(last, outgoing=departure), goal])
