"""When a cruise is inside a planet's sphere of influence, by the engine's planets."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from castpath_cli.analysis.verify.engines import engine
from castpath_cli.analysis.verify.table import Table
from castpath_cli.astro.constants import DAY, PLANETS
from castpath_cli.support.arrays import Floats

_FASTEST_KM_S = 300.0  # towards a planet or away from it
_SHORTEST_DAYS = 0.005  # a visit shorter than this may be missed


class Visit(NamedTuple):
    enter: float  # these are infinite if the cruise starts or ends inside
    leave: float
    planet: str


def visits_of(table: Table) -> list[Visit]:
    return sorted(visit for planet in PLANETS for visit in _visits(table, planet))


def _visits(table: Table, planet: str) -> Iterator[Visit]:
    """Each stretch in which the cruise's height above the planet's sphere is negative."""

    def clearance(epochs: Floats) -> Floats:
        positions = engine().planet_states(planet, epochs)[:, :3]
        radii = np.linalg.norm(positions, axis=1) * (engine().planet_mu(planet) / engine().sun_mu()) ** 0.4
        return np.linalg.norm(table.positions(epochs) - positions, axis=1) - radii

    epochs, heights = _samples(clearance, *table.boundaries[[0, -1]])
    inside = heights < 0
    crossings = [
        brentq(lambda epoch: clearance(np.array([epoch]))[0], epochs[place], epochs[place + 1], xtol=1e-10)
        for place in np.flatnonzero(inside[1:] != inside[:-1])
    ]
    dates = [-math.inf] * int(inside[0]) + crossings + [math.inf] * int(inside[-1])
    for enter, leave in zip(dates[::2], dates[1::2], strict=True):
        yield Visit(enter, leave, planet)


def _samples(clearance: Callable[[Floats], Floats], start: float, end: float) -> tuple[Floats, Floats]:
    """Halve every interval in which the spacecraft would have time to reach the sphere's edge."""
    epochs = np.array([start, end])
    heights = clearance(epochs)
    while True:
        days = np.diff(epochs)
        near = abs(heights[:-1]) + abs(heights[1:]) < _FASTEST_KM_S * DAY * days
        if not len(places := np.flatnonzero(near & (days > _SHORTEST_DAYS))):
            return epochs, heights
        middles = epochs[places] + days[places] / 2
        epochs = np.insert(epochs, places + 1, middles)
        heights = np.insert(heights, places + 1, clearance(middles))
