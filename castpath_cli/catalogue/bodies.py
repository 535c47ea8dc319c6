"""The ephemeris of a catalogue, in which body k is candidate k.

An asteroid that is the route's destination comes after the candidates.
"""

import numpy as np

from castpath_cli.astro.ephemeris import POINTS, Ephemeris, on_fixed_ellipses
from castpath_cli.astro.kepler import states_at
from castpath_cli.astro.nbody import integrated_states
from castpath_cli.catalogue.candidates import Candidates
from castpath_cli.route.events import Destination, Stop, planet_number
from castpath_cli.support.arrays import Floats, Ints

STEP_DAYS = 2.0  # short enough to follow Mercury's tug on the Sun to a few centimetres


def ephemeris_at_encounters(candidates: Candidates) -> Ephemeris:
    """Right for each asteroid at its own epoch in the catalogue only."""
    goal = candidates.route.destination
    last = [] if goal is None or goal.osculating is None else [goal.osculating]
    return on_fixed_ellipses(np.vstack([candidates.osculating, *last]))


def body_number(candidates: Candidates, stop: Stop) -> int:
    is_asteroid = isinstance(stop, Destination) and stop.elements is not None
    return candidates.count + 1 if is_asteroid else planet_number(stop.body)


def ephemeris_throughout(candidates: Candidates, asteroids: Ints, days_beyond: float) -> Ephemeris:
    """Right for `asteroids` and the destination throughout the route, and `days_beyond` each end of it."""
    route, base = candidates.route, ephemeris_at_encounters(candidates)
    if candidates.screening.dynamics == "kepler" or not len(asteroids):
        return base
    margin = STEP_DAYS * (np.ceil(days_beyond / STEP_DAYS) + POINTS)
    grid = np.arange(route.start - margin, route.end + margin, STEP_DAYS)
    moved = np.union1d(asteroids, np.arange(candidates.count + 1, len(base.elements)))
    drift = integrated_states(base.elements[moved], grid) - on_ellipses(base.elements[moved], grid)
    base.tables[moved] = np.arange(len(moved))
    return base._replace(drift=np.ascontiguousarray(drift), first_epoch=float(grid[0]), step_days=STEP_DAYS)


def on_ellipses(elements: Floats, epochs: Floats) -> Floats:
    """The state of each ellipse at each epoch, as (ellipses, epochs, 6)."""
    states = states_at(np.repeat(elements, len(epochs), axis=0), np.tile(epochs, len(elements)))
    return states.reshape(len(elements), len(epochs), 6)
