"""Which orbits could come near the spacecraft once the planets pull on them.

Two passes drop the rest: one on fixed ellipses with a wide margin for drift, and one with a rough
integration and a narrow margin. The margins are measured, not proven; docs/dynamics.md has the evidence.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from castpath_cli.astro.constants import AU, DAY, MU_SUN, PLANETS, YEAR_DAYS
from castpath_cli.astro.kepler import ellipse, state_on
from castpath_cli.astro.nbody import Model, on_grid
from castpath_cli.astro.vectors import Vector, combine, dot, norm, put, subtract, vector_at
from castpath_cli.catalogue.encounters import CELL, Track
from castpath_cli.support.arrays import Flags, Floats, Ints
from castpath_cli.support.jit import inlined, kernel
from castpath_cli.support.messages import progress
from castpath_cli.support.threads import for_slices

ROUGH = Model(PLANETS[1:6], 1e-9)  # Venus to Saturn

_CELLS_A_STEP = 4
_CALM_AU = (1.7, 4.2)  # an orbit between these distances from the Sun comes close to no planet
_CALM_YEARS = 25  # for longer than this from its epoch, no fixed ellipse is trusted


class Waypoints(NamedTuple):
    """The spacecraft at ascending epochs, which include the swing-bys and the mission's two ends."""

    epochs: Floats
    states: Floats


def waypoints(track: Track, cells: int) -> Waypoints:
    """At the start of every `cells`-th cell of the track."""
    starts_conic = np.diff(track.first, prepend=-1) != CELL
    samples = np.append(track.first[starts_conic | (np.arange(len(track.first)) % cells == 0)], -1)
    return Waypoints(track.epochs[samples], track.states[samples])


def shortlist(elements: Floats, track: Track, within_km: float) -> Ints:
    """The rows that may come within `within_km` of the spacecraft."""
    craft = waypoints(track, _CELLS_A_STEP)

    def near_on_ellipse(orbits: Floats) -> Flags:
        states = np.empty((len(orbits), len(craft.epochs), 6))
        _fill_positions(orbits, craft.epochs, states)
        return _near(states, craft, within_km + AU * drift_margin_au(orbits, _years(orbits, craft)))

    def near_roughly(orbits: Floats) -> Flags:
        states = on_grid(orbits, craft.epochs, ROUGH)
        return _near(states, craft, within_km + AU * rough_margin_au(_years(orbits, craft)))

    rows = _passing("Screening orbits", elements, near_on_ellipse, 2048)
    return rows[_passing("Integrating roughly", elements[rows], near_roughly, 256)]


def drift_margin_au(elements: Floats, years: Floats) -> Floats:
    """How far each orbit may stray from its ellipse in its row of `years`. Jupiter pulls most at aphelion."""
    a, e = elements[:, 1:2], elements[:, 2:3]
    calm = (a * (1 - e) > _CALM_AU[0]) & (a * (1 + e) < _CALM_AU[1]) & (years < _CALM_YEARS)
    return np.where(calm, years * (0.005 + 0.1 * (a * (1 + e) / 4) ** 5), np.inf)


def rough_margin_au(years: Floats) -> Floats:
    return 0.005 + 0.001 * years


def _years(elements: Floats, craft: Waypoints) -> Floats:
    """From each orbit's epoch to the farther end of each step."""
    years = abs(craft.epochs - elements[:, :1]) / YEAR_DAYS
    return np.maximum(years[:, 1:], years[:, :-1])


def _near(states: Floats, craft: Waypoints, reach_km: Floats) -> Flags:
    """An orbit with no states, because its integration failed, counts as near."""
    return np.logical_not(np.all(least_distances(states, craft) > reach_km, axis=1))


def _passing(label: str, elements: Floats, test: Callable[[Floats], Flags], size: int) -> Ints:
    elements, passed = np.require(elements, float, ["C", "W"]), np.zeros(len(elements), bool)

    def work(start: int, stop: int) -> None:
        passed[start:stop] = test(elements[start:stop])

    with progress(label, len(elements)) as advance:
        for_slices(work, len(elements), size, advance)
    return np.flatnonzero(passed)


def least_distances(states: Floats, craft: Waypoints) -> Floats:
    """For each orbit and each step between waypoints, a little under its least distance from the craft."""
    distances = np.empty((len(states), len(craft.epochs) - 1))
    _fill_distances(states, craft, distances)
    return distances


@kernel
def _fill_positions(elements: Floats, epochs: Floats, states: Floats) -> None:
    for row in range(len(elements)):
        orbit = ellipse(elements[row], MU_SUN, AU)
        for point in range(len(epochs)):
            put(states[row, point], 0, state_on(orbit, epochs[point])[0])


@inlined
def _relative(asteroid: Floats, craft: Floats) -> tuple[Vector, float]:
    """The asteroid's position from the spacecraft, and the size of its acceleration from there."""
    r, own = vector_at(asteroid, 0), vector_at(craft, 0)
    return subtract(r, own), MU_SUN * norm(combine(1 / norm(r) ** 3, r, -1 / norm(own) ** 3, own))


@kernel
def _fill_distances(states: Floats, craft: Waypoints, distances: Floats) -> None:
    """The distance to each step's chord, less a generous allowance for the path's bend."""
    for row in range(len(states)):
        start, pull = _relative(states[row, 0], craft.states[0])
        for step in range(distances.shape[1]):
            end, next_pull = _relative(states[row, step + 1], craft.states[step + 1])
            chord, seconds = subtract(end, start), (craft.epochs[step + 1] - craft.epochs[step]) * DAY
            share = min(max(-dot(start, chord) / max(dot(chord, chord), 1.0), 0.0), 1.0)
            bend = max(pull, next_pull) * seconds * seconds / 4  # twice that under a steady pull
            distances[row, step] = norm(combine(1.0, start, share, chord)) - bend
            start, pull = end, next_pull
