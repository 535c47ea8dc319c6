"""Curves to draw in the plane of the ecliptic, as rows of x and y in au."""

import numpy as np

from castpath_cli.analysis.names import plain
from castpath_cli.analysis.wording import DESTINATIONS, body_label
from castpath_cli.astro.constants import AU, MU_SUN
from castpath_cli.catalogue.candidates import Candidates
from castpath_cli.route.cruise import Cruise
from castpath_cli.route.events import FLYBY, LAUNCH, SWINGBY, UNUSED
from castpath_cli.route.route import Route
from castpath_cli.search.itinerary import Itineraries, states_after
from castpath_cli.support.arrays import Floats

WITH_ORBIT = (LAUNCH, SWINGBY, *DESTINATIONS)


def arcs_of(route: Route, flight: Itineraries) -> list[Floats]:
    """From event to event of the first tour. On a cruise, only the arcs of its detours."""
    kinds, epochs = flight.kinds[0], flight.epochs[0]
    return [
        states_after(route, flight, 0, event, _dates(*epochs[event : event + 2]))[:, :2] / AU
        for event in range(np.count_nonzero(kinds != UNUSED) - 1)
        if not isinstance(route, Cruise) or FLYBY in kinds[event : event + 2]
    ]


def track_of(cruise: Cruise) -> Floats:
    """The whole cruise, as rows of epoch, x, y and z, with a row at each swing-by."""
    epochs = np.union1d(_dates(cruise.start, cruise.end, 3000), cruise.stop_epochs)
    return np.column_stack([epochs, cruise.states(epochs)[:, :3] / AU])


def _dates(start: float, end: float, most: int = 1000) -> Floats:
    return np.linspace(start, end, int(np.clip((end - start) / 3, 2, most)))


def orbits_met(candidates: Candidates, flight: Itineraries) -> dict[str, Floats]:
    """By label, the orbit of each planet and destination that these tours meet, in the order met."""
    met = np.isin(flight.kinds, WITH_ORBIT) & flight.positions.any(axis=-1)
    firsts = np.sort(np.unique(flight.bodies[met], return_index=True)[1])
    return {
        plain(body_label(candidates, flight.kinds[place], flight.bodies[place])): _ellipse(
            flight.positions[place], flight.body_velocities[place]
        )
        for place in map(tuple, np.argwhere(met)[firsts])
    }


def _ellipse(position: Floats, velocity: Floats) -> Floats:
    """r = p / (1 + e cos(true anomaly)), in even steps of angle from `position`."""
    momentum, outwards = np.cross(position, velocity), position / np.linalg.norm(position)
    eccentricity = np.cross(velocity, momentum) / MU_SUN - outwards
    angles = np.linspace(0, 2 * np.pi, 181)[:, None]
    ways = np.cos(angles) * outwards + np.sin(angles) * np.cross(
        momentum / np.linalg.norm(momentum), outwards
    )
    return ways[:, :2] * (momentum @ momentum / MU_SUN / (1 + ways @ eccentricity) / AU)[:, None]
