"""Bodies at any date, for kernels.

An asteroid is an ellipse, plus a table of how far it drifts from that. Planets are numbered from -1 down.
"""

from typing import NamedTuple

import numpy as np

from castpath_cli.astro.constants import AU, MU_SUN, PLANETS
from castpath_cli.astro.kepler import ellipse, oriented, state_on
from castpath_cli.astro.planets import linear_elements, planet_mu, planet_radius
from castpath_cli.astro.vectors import Vector, combine, put, vector_at
from castpath_cli.support.arrays import Floats, Ints
from castpath_cli.support.jit import inlined, kernel

POINTS = 6  # of the Lagrange interpolation
_RATES, _MU, _RADIUS = 6, 12, 13  # columns of `planets`, after the six elements


class Ephemeris(NamedTuple):
    elements: Floats
    tables: Ints  # by asteroid: its row of `drift`, or -1 if it stays on its ellipse
    drift: Floats  # (rows, epochs, 6): the true state less the ellipse's
    first_epoch: float
    step_days: float
    planets: Floats
    mu: float
    au: float


def on_fixed_ellipses(elements: Floats, mu: float = MU_SUN, au: float = AU) -> Ephemeris:
    planets = [np.hstack([*linear_elements(name), planet_mu(name), planet_radius(name)]) for name in PLANETS]
    no_drift = np.full(len(elements), -1), np.zeros((0, POINTS, 6))
    return Ephemeris(np.array(elements, float, order="C"), *no_drift, 0.0, 1.0, np.array(planets), mu, au)


@inlined
def mu_and_radius(ephemeris: Ephemeris, planet: int) -> tuple[float, float]:
    return ephemeris.planets[-1 - planet, _MU], ephemeris.planets[-1 - planet, _RADIUS]


@kernel
def _planet_state(ephemeris: Ephemeris, planet: int, epoch: float) -> tuple[Vector, Vector]:
    """As `planets.planet_states`: the ellipse whose elements have drifted at constant rates until `epoch`."""
    row = ephemeris.planets[-1 - planet]
    a, e, i = combine(1.0, vector_at(row, 0), epoch, vector_at(row, _RATES))
    node, peri, mean = combine(1.0, vector_at(row, 3), epoch, vector_at(row, _RATES + 3))
    return state_on(oriented(epoch, a * ephemeris.au, e, i, node, peri, mean, ephemeris.mu), epoch)


@kernel
def body_state(ephemeris: Ephemeris, body: int, epoch: float) -> tuple[Vector, Vector]:
    if body < 0:
        return _planet_state(ephemeris, body, epoch)
    r, v = state_on(ellipse(ephemeris.elements[body], ephemeris.mu, ephemeris.au), epoch)
    return (r, v) if ephemeris.tables[body] < 0 else drifted(ephemeris, body, epoch, r, v)


@kernel
def drifted(ephemeris: Ephemeris, body: int, epoch: float, r: Vector, v: Vector) -> tuple[Vector, Vector]:
    """The true state of an asteroid that has a table, from the state on its ellipse.

    The drift is interpolated by Lagrange's polynomial through the nearest POINTS dates of the table.
    """
    drift = ephemeris.drift[ephemeris.tables[body]]
    place = (epoch - ephemeris.first_epoch) / ephemeris.step_days
    first = max(0, min(int(place) + 1 - POINTS // 2, len(drift) - POINTS))
    for point in range(POINTS):
        above, below = 1.0, 1.0
        for other in range(POINTS):
            if other != point:
                above, below = above * (place - first - other), below * (point - other)
        r = combine(1.0, r, above / below, vector_at(drift[first + point], 0))
        v = combine(1.0, v, above / below, vector_at(drift[first + point], 3))
    return r, v


@kernel
def _fill_states(ephemeris: Ephemeris, bodies: Ints, epochs: Floats, states: Floats) -> None:
    for row in range(len(bodies)):
        r, v = body_state(ephemeris, bodies[row], epochs[row])
        put(states[row], 0, r)
        put(states[row], 3, v)


def body_states(ephemeris: Ephemeris, bodies: Ints, epochs: Floats) -> Floats:
    states = np.empty((len(bodies), 6))
    _fill_states(ephemeris, np.array(bodies, np.int64), np.array(epochs, float), states)
    return states
