"""Curves to draw in the plane of the ecliptic, as rows of x and y in au."""

import math

import numpy as np

from castpath_cli.astro.constants import AU, DAY, MU_SUN
from castpath_cli.astro.kepler import coast
from castpath_cli.route.route import Route
from castpath_cli.support.arrays import Floats


def arc(state: Floats, days: float) -> Floats:
    points = int(np.clip(days / 3, 2, 1000))
    return coast(state, np.linspace(0, days, points))[:, :2] / AU


def planet_orbits(route: Route) -> dict[str, Floats]:
    """One turn of each planet that the mission meets."""
    orbits = {}
    for name, state in ((stop.body, stop.body_state) for stop in route.stops):
        axis = 1 / (2 / np.linalg.norm(state[:3]) - state[3:] @ state[3:] / MU_SUN)
        period = 2 * math.pi * math.sqrt(axis**3 / MU_SUN) / DAY
        orbits[name] = coast(state, np.linspace(0, period, 121))[:, :2] / AU
    return orbits
