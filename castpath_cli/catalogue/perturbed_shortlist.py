"""Which orbits could come near the spacecraft once the planets pull on them.

Two passes drop the rest: one on fixed ellipses with a wide margin for drift (perturbed_drift.py), and one
with a rough integration and a narrow margin. The margins are measured, not proven; docs/dynamics.md has the
evidence.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from castpath_cli.astro.constants import AU, DAY, MU_SUN, YEAR_DAYS
from castpath_cli.astro.kepler import coast
from castpath_cli.astro.nbody import ROUGH, on_grid
from castpath_cli.astro.vectors import combine, dot, norm, subtract
from castpath_cli.catalogue.encounters import CELL, Track
from castpath_cli.catalogue.perturbed_drift import chords_of, may_drift_near
from castpath_cli.support.arrays import Flags, Floats, Ints
from castpath_cli.support.jit import kernel
from castpath_cli.support.messages import progress
from castpath_cli.support.threads import for_slices

_CELLS_A_STEP = 6

# A planet that pulls this hard (km/s^2) can magnify an error tenfold in ten years, so the rough pass hands
# such an orbit on to the precise one. It is Mars at 0.01 au, the Earth at 0.03 au, or Jupiter at 0.5 au.
_CAUTIOUS = ROUGH._replace(strongest_pull=2e-8)
_GRAZING_AU = 0.1  # a perihelion nearer the Sun than this magnifies errors too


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
    craft, chords = waypoints(track, _CELLS_A_STEP), chords_of(track)
    reach_km = within_km + _off_conic_km(track, craft)

    def near_on_ellipse(orbits: Floats) -> Flags:
        return may_drift_near(orbits, chords, within_km)

    def near_roughly(orbits: Floats) -> Flags:
        states = rough_states(orbits, craft.epochs)
        return _near(states, craft, reach_km + AU * rough_margin_au(_years(orbits, craft)))

    rows = _passing("Screening orbits", elements, near_on_ellipse, 16_384)
    return rows[_passing("Integrating roughly", elements[rows], near_roughly, 1024)]


def _off_conic_km(track: Track, craft: Waypoints) -> Floats:
    """By step, the bend in the spacecraft's path that the Sun does not explain: a cruise may thrust or burn.

    It is how far the path's departure from a coast strays from its own chord.
    """
    bends = np.zeros(len(craft.epochs) - 1)
    for step, (start, end) in enumerate(pairwise(craft.epochs)):
        samples = slice(np.searchsorted(track.epochs, start), np.searchsorted(track.epochs, end, "right"))
        days = track.epochs[samples] - start
        if len(days) > 2 and days[-1] > 0:
            departure = (track.states[samples] - coast(craft.states[step], days))[:, :3]
            bends[step] = np.linalg.norm(departure - np.outer(days / days[-1], departure[-1]), axis=1).max()
    return bends


def rough_states(elements: Floats, epochs: Floats) -> Floats:
    """As `on_grid`, but quick, and NaN for each orbit that `rough_margin_au` cannot vouch for."""
    states = on_grid(elements, epochs, _CAUTIOUS)
    states[elements[:, 1] * (1 - elements[:, 2]) < _GRAZING_AU] = np.nan
    return states


def rough_margin_au(years: Floats) -> Floats:
    """How far the rough integration may be out, `years` from an orbit's epoch."""
    return 0.002 + 0.0005 * years


def _years(elements: Floats, craft: Waypoints) -> Floats:
    """From each orbit's epoch to the farther end of each step."""
    years = abs(craft.epochs - elements[:, :1]) / YEAR_DAYS
    return np.maximum(years[:, 1:], years[:, :-1])


def _near(states: Floats, craft: Waypoints, reach_km: Floats) -> Flags:
    """An orbit with no states, because the rough integration gave it up, counts as near."""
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
    _fill_distances(states, craft.epochs, craft.states, _pulls(craft.states), distances)
    return distances


def _pulls(states: Floats) -> Floats:
    """r / |r|^3 for each state: the Sun's pull over -mu."""
    return states[:, :3] / np.linalg.norm(states[:, :3], axis=1, keepdims=True) ** 3


@kernel
def _fill_distances(states: Floats, epochs: Floats, craft: Floats, pulls: Floats, distances: Floats) -> None:
    """The distance to each step's chord, less an allowance for the path's bend.

    Seen from the spacecraft, the asteroid's path bends by g, the difference between the Sun's pulls on the
    two. In a step of length h it stays within g h^2 / 8 of its chord, if g is the greatest in the step. Only
    the ends' values are known, so twice that is allowed. This matters only where the asteroid comes near the
    spacecraft. There g is tidal: it grows with the distance between them, and is greatest near an end.
    """
    for row in range(len(states)):
        start, pull = (0.0, 0.0, 0.0), 0.0
        for point in range(len(epochs)):
            r = (states[row, point, 0], states[row, point, 1], states[row, point, 2])
            end = subtract(r, (craft[point, 0], craft[point, 1], craft[point, 2]))
            own = (pulls[point, 0], pulls[point, 1], pulls[point, 2])
            next_pull = MU_SUN * norm(combine(1 / (dot(r, r) * norm(r)), r, -1.0, own))
            if point:
                chord, seconds = subtract(end, start), (epochs[point] - epochs[point - 1]) * DAY
                share = min(max(-dot(start, chord) / max(dot(chord, chord), 1.0), 0.0), 1.0)
                bend = max(pull, next_pull) * seconds * seconds / 4
                distances[row, point - 1] = norm(combine(1.0, start, share, chord)) - bend
            start, pull = end, next_pull
