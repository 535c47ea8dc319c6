"""A route from planets and dates: arcs through the swing-bys, then to a destination or onto a coast."""

import math
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from castpath_cli.astro.constants import MU_SUN, YEAR_DAYS
from castpath_cli.astro.dates import to_mjd2000
from castpath_cli.astro.kepler import states_at
from castpath_cli.astro.planets import planet_mu, planet_radius, planet_states
from castpath_cli.astro.swingby import turned_towards
from castpath_cli.astro.vectors import as_vector
from castpath_cli.mission.trajectory import Trajectory
from castpath_cli.route import events
from castpath_cli.route.branches import Leg, cheapest_legs, greedy_legs
from castpath_cli.route.events import Destination, End, Event, Launch, Rendezvous, Swingby
from castpath_cli.route.returns import is_return, require_small_gap
from castpath_cli.route.route import Route
from castpath_cli.route.waypoints import Waypoint
from castpath_cli.support.arrays import Floats
from castpath_cli.support.errors import InputError


class Asteroid(NamedTuple):
    """A destination that is no planet."""

    id: str
    name: str
    elements: Floats
    osculating: Floats  # on arrival


def stop_epochs_of(trajectory: Trajectory) -> Floats:
    assert trajectory.launch  # only a route from a file has none
    days = [0.0, *(swingby.after_days for swingby in trajectory.swingbys)]
    days += [trajectory.destination.after_days] if trajectory.destination else []
    return to_mjd2000(trajectory.launch) + np.cumsum(days)


def plan_route(trajectory: Trajectory, asteroid: Asteroid | None = None) -> Route:
    """`asteroid` is the destination, unless that is a planet or there is none."""
    points = _waypoints(trajectory, asteroid)
    if (
        trajectory.duration_years
        and (years := (points[-1].epoch - points[0].epoch) / YEAR_DAYS) >= trajectory.duration_years
    ):
        raise InputError(
            f"The mission ends before its last swing-by, {years:.4g} years after launch. "
            "Raise duration_years or lower after_days."
        )
    for ends in pairwise(points):
        if is_return(*ends):
            require_small_gap(*ends)
    legs = (greedy_legs if trajectory.branches == "greedy" else cheapest_legs)(points)
    reaching = [Leg(points[0].velocity, points[0].velocity), *legs]
    leaving = [*(leg.departure for leg in legs), _last_velocity(trajectory, points[-1], reaching[-1].arrival)]
    stops = [_event(*stop) for stop in zip(points, reaching, leaving, strict=True)]
    if trajectory.duration_years:
        stops.append(End(points[0].epoch + trajectory.duration_years * YEAR_DAYS))
    elif asteroid and isinstance(last := stops[-1], Destination):
        stops[-1] = replace(
            last, name=asteroid.name, elements=asteroid.elements, osculating=asteroid.osculating
        )
    return Route.joining(stops)


def _waypoints(trajectory: Trajectory, asteroid: Asteroid | None) -> list[Waypoint]:
    epochs = stop_epochs_of(trajectory).tolist()

    def at_planet(kind: int, name: str, epoch: float, altitude_km: float = 0.0) -> Waypoint:
        return Waypoint(
            kind, name, name.title(), epoch, planet_states(name, np.array([epoch]))[0], altitude_km
        )

    points = [at_planet(events.LAUNCH, "earth", epochs[0])]
    for swingby, epoch in zip(trajectory.swingbys, epochs[1:], strict=False):
        points.append(at_planet(events.SWINGBY, swingby.planet, epoch, swingby.altitude_km))
    if goal := trajectory.destination:
        kind = events.RENDEZVOUS if goal.rendezvous else events.ARRIVAL
        if asteroid is None:
            return [*points, at_planet(kind, goal.body, epochs[-1])]
        state = states_at(asteroid.osculating[None], np.array(epochs[-1:]))[0]
        points.append(Waypoint(kind, asteroid.id, goal.body, epochs[-1], state))
    return points


def _event(point: Waypoint, reaching: Leg, outgoing: Floats) -> Event:
    stop = (point.epoch, point.position, reaching.arrival, outgoing, point.body, point.velocity)
    if point.kind == events.SWINGBY:
        return Swingby(*stop, point.altitude_km, revolutions=reaching.revolutions)
    kind = {events.LAUNCH: Launch, events.ARRIVAL: Destination, events.RENDEZVOUS: Rendezvous}[point.kind]
    return kind(*stop, revolutions=reaching.revolutions)


def _last_velocity(trajectory: Trajectory, point: Waypoint, incoming: Floats) -> Floats:
    """On leaving the last stop. A last swing-by turns towards the planet's own velocity, as far as it can."""
    own = point.velocity
    if trajectory.destination:
        return own if trajectory.destination.rendezvous else incoming
    if trajectory.launch_vinf_km_s:
        outgoing, cure = own + trajectory.launch_vinf_km_s, "Lower launch_vinf_km_s"
    else:
        limits = planet_mu(point.body), planet_radius(point.body) + point.altitude_km
        outgoing = own + turned_towards(as_vector(incoming - own), as_vector(own), *limits)
        cure = "Change launch or after_days, or raise altitude_km"
    speed, escape = np.linalg.norm(outgoing), math.sqrt(2 * MU_SUN / np.linalg.norm(point.position))
    if speed >= escape:
        raise InputError(
            f"After {point.label} the spacecraft escapes the Sun, at {speed:.1f} km/s where "
            f"{escape:.1f} is enough. {cure}."
        )
    if (
        trajectory.launch_vinf_km_s
        and np.cross(point.position, outgoing)[2] < 0.3 * np.cross(point.position, own)[2]
    ):
        raise InputError(
            "This launch cancels most of Earth's own motion, "
            f"so the coast falls near the Sun or runs backwards. {cure}."
        )
    return outgoing
