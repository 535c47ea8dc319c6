"""The dates at which an arc is written, so that interpolation of the stated degree follows it."""

import math
from collections.abc import Callable

import numpy as np

from castpath_cli.astro.constants import DAY, MU_SUN
from castpath_cli.astro.kepler import coast
from castpath_cli.support.arrays import Floats, Ints

DEGREE = 7
MICROSECONDS_A_DAY = 86_400_000_000

_STEP_RADIANS = 0.02
_SUN_RADIUS_KM = 695_700.0
_FIRST_STEP_DAYS = 4
_TOLERANCES = np.array([0.02, 1e-5])  # km and km/s, at the test dates
_SHORTEST_STEP = 1_000_000  # microseconds; a step is halved only while it is longer


def conic_shares(start: Floats, days: float) -> Floats | None:
    """From 0 to 1, closer together where the arc bends faster; None if it enters the Sun."""
    times = [0.0]
    while times[-1] < days:
        radius, speed = np.linalg.norm(coast(start, np.array(times[-1:])).reshape(2, 3), axis=1)
        if not radius > _SUN_RADIUS_KM:
            return None
        times.append(times[-1] + _STEP_RADIANS * radius / max(speed, math.sqrt(MU_SUN / radius)) / DAY)
    steps = np.arange(len(times))
    even = np.linspace(0, np.interp(days, times, steps), max(len(times), DEGREE + 1))
    return np.append(np.interp(even[:-1], steps, times) / days, 1.0)


def followed(states_at: Callable[[Floats], Floats], first: int, last: int, knots: Floats) -> Ints:
    """Microseconds from `first` to `last`, for any smooth motion.

    A step is halved while Lagrange interpolation misses at a test date in it. The tests are at its thirds
    and at the `knots`: the rows of the route's file, which crowd wherever something happens.
    """
    steps = max(DEGREE, math.ceil((last - first) / MICROSECONDS_A_DAY / _FIRST_STEP_DAYS))
    times = first + np.rint(np.linspace(0, 1, steps + 1) * (last - first)).astype(np.int64)
    times[-1] = last
    inner = np.rint(knots * MICROSECONDS_A_DAY).astype(np.int64)
    inner = inner[(inner > first) & (inner < last)]
    while True:
        lengths = np.diff(times)
        tests = np.unique([*inner, *(times[:-1] + lengths // 3), *(times[1:] - lengths // 3)])
        places = np.searchsorted(times, tests) - 1
        states, truth = (states_at(dates / MICROSECONDS_A_DAY) for dates in (times, tests))
        rough = np.zeros(len(lengths), bool)
        for lead in range(DEGREE // 2 - 1, DEGREE // 2 + 2):  # readers differ on which states are nearest
            misses = _lagrange(times, states, places - lead, tests) - truth
            rough[places[(np.linalg.norm(misses.reshape(-1, 2, 3), axis=2) > _TOLERANCES).any(axis=1)]] = True
        if not (rough := rough & (lengths > _SHORTEST_STEP)).any():
            return times
        while rough.any():  # a step far longer than its neighbours would magnify their errors
            times = np.union1d(times, (times[:-1] + lengths // 2)[rough])
            lengths = np.diff(times)
            padded = np.pad(lengths, 2, "edge")
            rough = lengths > 3 * np.lib.stride_tricks.sliding_window_view(padded, 5).min(axis=1)


def _lagrange(times: Ints, states: Floats, firsts: Ints, wanted: Ints) -> Floats:
    """At each of `wanted`, the polynomial through the states from its row in `firsts` on."""
    rows = np.clip(firsts, 0, len(times) - DEGREE - 1)[:, None] + np.arange(DEGREE + 1)
    nodes, weights = (times[rows] - wanted[:, None]).astype(float), np.empty(rows.shape)
    for node in range(DEGREE + 1):
        others = np.delete(nodes, node, axis=1)
        weights[:, node] = np.prod(others / (others - nodes[:, [node]]), axis=1)
    return np.einsum("ij,ijk->ik", weights, states[rows])
