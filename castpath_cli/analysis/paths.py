"""Curves to draw in the plane of the ecliptic, as rows of x and y in au."""

import numpy as np

from castpath_cli.analysis.names import plain
from castpath_cli.analysis.wording import DESTINATIONS, body_label
from castpath_cli.astro.constants import AU, MU_SUN
from castpath_cli.astro.kepler import coast
from castpath_cli.catalogue.candidates import Candidates
from castpath_cli.route.events import LAUNCH, SWINGBY
from castpath_cli.search.itinerary import Itineraries
from castpath_cli.support.arrays import Floats

WITH_ORBIT = (LAUNCH, SWINGBY, *DESTINATIONS)


def arc(state: Floats, days: float) -> Floats:
    points = int(np.clip(days / 3, 2, 1000))
    return coast(state, np.linspace(0, days, points))[:, :2] / AU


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
