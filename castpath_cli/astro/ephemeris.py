"""Bodies at any date, for kernels: an ellipse each, plus a table of how far the body drifts from it."""

from typing import NamedTuple

import numpy as np

from castpath_cli.astro.kepler import ellipse, state_on
from castpath_cli.astro.vectors import Vector, combine, put, vector_at
from castpath_cli.support.arrays import Floats, Ints
from castpath_cli.support.jit import kernel

POINTS = 6  # of the Lagrange interpolation


class Ephemeris(NamedTuple):
    elements: Floats
    tables: Ints  # by body: its row of `drift`, or -1 if it stays on its ellipse
    drift: Floats  # (rows, epochs, 6): the true state less the ellipse's
    first_epoch: float
    step_days: float
    mu: float
    au: float


@kernel
def body_state(ephemeris: Ephemeris, body: int, epoch: float) -> tuple[Vector, Vector]:
    r, v = state_on(ellipse(ephemeris.elements[body], ephemeris.mu, ephemeris.au), epoch)
    if ephemeris.tables[body] < 0:
        return r, v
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
