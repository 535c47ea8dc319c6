"""A route from planets and dates: Lambert arcs through the swing-bys, then a coast."""

import math

import numpy as np

from castpath_cli.astro.constants import DAY, MU_SUN, YEAR_DAYS
from castpath_cli.astro.dates import to_mjd2000
from castpath_cli.astro.lambert import SOLVED, branches
from castpath_cli.astro.planets import planet_mu, planet_radius, planet_states
from castpath_cli.astro.swingby import defect, turned_towards
from castpath_cli.astro.vectors import as_vector
from castpath_cli.mission.settings import Trajectory
from castpath_cli.route.events import End, Launch, Swingby
from castpath_cli.route.route import Route
from castpath_cli.support.arrays import Floats
from castpath_cli.support.errors import InputError

_RESONANT_SINE = math.sin(math.radians(1))  # a return to one planet this near a line has no usable plane


def plan_route(trajectory: Trajectory) -> Route:
    planets = ("earth", *(swingby.planet for swingby in trajectory.swingbys))
    days = np.cumsum([0.0, *(swingby.after_days for swingby in trajectory.swingbys)])
    epochs = to_mjd2000(trajectory.launch) + np.append(days, trajectory.duration_years * YEAR_DAYS)
    states = np.vstack([planet_states(name, epochs[c : c + 1]) for c, name in enumerate(planets)])
    mu = np.array([planet_mu(name) for name in planets])
    altitudes = [0.0, *(swingby.altitude_km for swingby in trajectory.swingbys)]
    radius = np.array([planet_radius(name) for name in planets]) + altitudes
    incoming, outgoing = states[:, 3:].copy(), np.zeros((len(planets), 3))
    for c in range(len(planets) - 1):
        arcs = _arcs(planets[c : c + 2], states[c : c + 2, :3], epochs[c + 1] - epochs[c])
        relative = as_vector(incoming[c] - states[c, 3:])  # zero at launch, where the defect is v-infinity
        costs = [defect(relative, as_vector(arc[:3] - states[c, 3:]), mu[c], radius[c]) for arc in arcs]
        outgoing[c], incoming[c + 1] = arcs[np.argmin(costs), :6].reshape(2, 3)
    own = states[-1, 3:]
    outgoing[-1] = own + turned_towards(as_vector(incoming[-1] - own), as_vector(own), mu[-1], radius[-1])
    speed, escape = np.linalg.norm(outgoing[-1]), math.sqrt(2 * MU_SUN / np.linalg.norm(states[-1, :3]))
    if speed >= escape:
        raise InputError(
            f"After {planets[-1].title()} the spacecraft escapes the Sun, at {speed:.1f} km/s where "
            f"{escape:.1f} is enough. Change launch or after_days, or raise altitude_km."
        )
    stops = [
        (float(epochs[c]), states[c, :3], incoming[c], outgoing[c], name, states[c, 3:])
        for c, name in enumerate(planets)
    ]
    swingbys = [Swingby(*stop, altitude) for stop, altitude in zip(stops[1:], altitudes[1:], strict=True)]
    return Route.joining([Launch(*stops[0]), *swingbys, End(float(epochs[-1]))])


def _arcs(planets: tuple[str, ...], ends: Floats, days: float) -> Floats:
    status, arcs = branches(as_vector(ends[0]), as_vector(ends[1]), days * DAY, MU_SUN)
    sine = np.linalg.norm(np.cross(*ends)) / np.linalg.norm(ends, axis=1).prod()
    resonant = planets[0] == planets[1]
    if status != SOLVED or sine < (_RESONANT_SINE if resonant else 1e-6):
        raise InputError(
            f"The plane of the arc from {planets[0].title()} to {planets[1].title()} is undefined: after "
            f"{days:g} days its ends are in line with the Sun{' (a resonant return)' * resonant}. "
            "Change after_days."
        )
    return arcs
