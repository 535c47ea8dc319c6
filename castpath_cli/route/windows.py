"""From a file's segments to a cruise: find where it is inside a planet's sphere of influence."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from castpath_cli.astro.constants import DAY, PLANETS
from castpath_cli.astro.planets import planet_mu, planet_states, sphere_of_influence
from castpath_cli.route.cruise import Cruise
from castpath_cli.route.events import End, Start, Swingby
from castpath_cli.route.route import Route
from castpath_cli.route.segments import Tabulated
from castpath_cli.support.arrays import Floats
from castpath_cli.support.errors import InputError

_FINE_STEPS = 200  # in a day; at 40 km/s each is a sixth of the radius of Mercury's sphere
_FASTEST_KM_S = 100  # towards a planet


def cruise_of(segments: Sequence[Tabulated], rejoin: bool, step_days: float, format: str) -> Cruise:
    first, start, end = segments[0].rows[0], segments[0].start, segments[-1].end
    ends = (Start(start, first[:3], first[3:], first[3:]), End(end))
    route = Route(ends, tuple(segments))
    visits = sorted((*span, name) for name in PLANETS for span in _inside(route, name))
    edges = np.reshape(
        [start, *(date for enter, leave, _, _ in visits for date in (enter, leave)), end], (-1, 2)
    )
    windows = edges[edges[:, 1] > edges[:, 0]]
    if not len(windows):
        raise InputError(
            f"This route never leaves the sphere of influence of {visits[0][3].title()}, "
            "so it has no room for a detour. Check the file's centre, and start and end."
        )
    swingbys = [_swingby(route, *visit) for visit in visits if start < visit[0] and visit[1] < end]
    return Cruise((ends[0], *swingbys, ends[1]), tuple(segments), windows, rejoin, step_days, format)


def _clearance(route: Route, planet: str, epochs: Floats) -> Floats:
    """The distance from the planet, less the radius of its sphere of influence."""
    positions = planet_states(planet, epochs)[:, :3]
    radius = sphere_of_influence(np.linalg.norm(positions, axis=1), planet_mu(planet))
    return np.linalg.norm(route.states(epochs)[:, :3] - positions, axis=1) - radius


def _inside(route: Route, planet: str) -> Iterator[tuple[float, float, float]]:
    """For each visit: the last date outside before it, the first after it, and that of the least distance.

    The dates are whole fine steps, so that one route gives the same ones however its file is sampled.
    """
    days = np.arange(math.floor(route.start), math.ceil(route.end) + 1)
    clearance = _clearance(route, planet, np.clip(days, route.start, route.end))
    near = days[(clearance < _FASTEST_KM_S * DAY)]
    ticks = np.unique(near[:, None] * _FINE_STEPS + np.arange(-_FINE_STEPS, _FINE_STEPS + 1))
    epochs = np.unique(np.clip(ticks / _FINE_STEPS, route.start, route.end))
    clearance = _clearance(route, planet, epochs)
    changes = np.flatnonzero(np.diff(clearance < 0, prepend=False, append=False))
    for first, beyond in changes.reshape(-1, 2):
        nearest = epochs[first + clearance[first:beyond].argmin()]
        yield float(epochs[max(first - 1, 0)]), float(epochs[min(beyond, len(epochs) - 1)]), float(nearest)


def _swingby(route: Route, enter: float, leave: float, nearest: float, planet: str) -> Swingby:
    """Its two velocities are those at the sphere's edge, less the speed that the planet has added there."""
    epochs = np.array([enter, leave, nearest])
    states, planets = route.states(epochs), planet_states(planet, epochs)
    offsets, relative = np.hsplit((states - planets)[:2], 2)
    fall = 2 * planet_mu(planet) / np.linalg.norm(offsets, axis=1) / np.vecdot(relative, relative)
    incoming, outgoing = planets[2, 3:] + relative * np.sqrt(np.maximum(1 - fall, 0))[:, None]
    return Swingby(nearest, states[2, :3], incoming, outgoing, planet, planets[2, 3:])
