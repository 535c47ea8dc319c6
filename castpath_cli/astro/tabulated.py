"""A trajectory between the rows of a table.

From each row it follows that row's conic about the Sun. What the conic misses by at the next row, in position
and in velocity, is made up by a cubic Hermite polynomial. So a coast is exact however far apart its rows are.
"""

import numpy as np

from castpath_cli.astro.constants import DAY, MU_SUN
from castpath_cli.astro.kepler import propagate
from castpath_cli.astro.vectors import Vector, add, combine, put, subtract, vector_at
from castpath_cli.support.arrays import Floats
from castpath_cli.support.jit import inlined, kernel


@inlined
def place_in(ascending: Floats, value: float) -> int:
    """The last interval of `ascending` that starts at `value` or before it; the first if none does."""
    low, high = 0, len(ascending) - 1
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if ascending[middle] <= value else (low, middle)
    return low


@kernel
def tabulated_state(epochs: Floats, states: Floats, misses: Floats, epoch: float) -> tuple[Vector, Vector]:
    """The state at `epoch`. Two rows of one date make a boundary, and the later one holds at that date.

    At the share s of the span, the conic is shifted by s^2 (3 - 2 s) dr + s^2 (s - 1) span dv. That and its
    rate are 0 at s = 0, and are the misses dr and dv at s = 1.
    """
    row = place_in(epochs, epoch)
    seconds, span = (epoch - epochs[row]) * DAY, (epochs[row + 1] - epochs[row]) * DAY
    r, v = propagate(vector_at(states[row], 0), vector_at(states[row], 3), seconds, MU_SUN)
    s, dr, dv = seconds / span, vector_at(misses[row], 0), vector_at(misses[row], 3)
    shift = combine(s * s * (3 - 2 * s), dr, s * s * (s - 1) * span, dv)
    return add(r, shift), add(v, combine(6 * s * (1 - s) / span, dr, s * (3 * s - 2), dv))


@kernel
def _fill_misses(epochs: Floats, states: Floats, misses: Floats) -> None:
    for row in range(len(misses)):
        seconds = (epochs[row + 1] - epochs[row]) * DAY
        r, v = propagate(vector_at(states[row], 0), vector_at(states[row], 3), seconds, MU_SUN)
        put(misses[row], 0, subtract(vector_at(states[row + 1], 0), r))
        put(misses[row], 3, subtract(vector_at(states[row + 1], 3), v))


@kernel
def _fill_states(epochs: Floats, states: Floats, misses: Floats, wanted: Floats, found: Floats) -> None:
    for row in range(len(wanted)):
        r, v = tabulated_state(epochs, states, misses, wanted[row])
        put(found[row], 0, r)
        put(found[row], 3, v)


def misses_of(epochs: Floats, states: Floats) -> Floats:
    """Each row but the first, less where the conic of the row before it has got to by then."""
    misses = np.empty((len(epochs) - 1, 6))
    _fill_misses(np.array(epochs, float), np.array(states, float, order="C"), misses)
    return misses


def tabulated_states(epochs: Floats, states: Floats, misses: Floats, wanted: Floats) -> Floats:
    found = np.empty((len(wanted), 6))
    epochs, states = np.require(epochs, float, ["C", "W"]), np.require(states, float, ["C", "W"])
    _fill_states(epochs, states, misses, np.array(wanted, float), found)
    return found
