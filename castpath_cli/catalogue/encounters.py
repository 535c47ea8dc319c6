"""Screening: each orbit's best encounter with the spacecraft on its route.

The spacecraft's track is cut into cells. Three tests of rising cost are applied, and none can drop an
encounter: may the asteroid be near the cell (no iteration: see `balls`), is it near (one Kepler
equation), and where in the cell does the rule's slope change sign.
"""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from castpath_cli.astro.constants import AU, DAY, MU_SUN
from castpath_cli.astro.kepler import Ellipse, ellipse, propagate, state_on
from castpath_cli.astro.moid import conic_through, offset_from
from castpath_cli.astro.vectors import Vector, distance, dot, subtract, vector_at
from castpath_cli.catalogue.balls import balls_around, mark_balls, may_enter, outline_of
from castpath_cli.route.cruise import Cruise
from castpath_cli.route.route import Route
from castpath_cli.route.segments import Segment
from castpath_cli.support.arrays import Flags, Floats, Ints
from castpath_cli.support.jit import inlined, kernel
from castpath_cli.support.messages import Advance
from castpath_cli.support.threads import for_slices

STEP_AU = 0.002  # of the spacecraft between samples; minima closer together than this can merge
STEP_DAYS = 0.5  # and at most this long
CELL = 32  # steps
_RUN = 8  # cells that the first test tries together, before it tries them one by one


class Track(NamedTuple):
    """Samples of the route. Cell c runs from sample first[c] to first[c] + CELL, on one segment."""

    epochs: Floats
    states: Floats
    first: Ints
    screened: Flags  # by cell: whether an encounter there counts
    radius: float  # km; the spacecraft stays this near its cell's middle sample
    top_speed: float
    nearest_sun: float
    farthest_sun: float
    unbroken: bool  # whether a closest approach may fall on the corner between two segments, as on a cruise


def _stretches(route: Route) -> Iterator[tuple[Segment, float, float]]:
    """Each segment, cut where a cruise enters or leaves a sphere of influence."""
    edges = route.windows.ravel() if isinstance(route, Cruise) else np.zeros(0)
    for segment in route.segments:
        inside = edges[(edges > segment.start) & (edges < segment.end)].tolist()
        yield from ((segment, *ends) for ends in pairwise([segment.start, *inside, segment.end]))


def sample_track(route: Route) -> Track:
    """A cruise meets nothing inside a planet's sphere of influence."""
    epochs: list[Floats] = []
    states, first = [], []
    for segment, start, end in _stretches(route):
        days = end - start
        rough = np.linspace(0, days, int(4 * days) + 2)
        speed = np.linalg.norm(segment.states(start + rough)[:, 3:], axis=1)
        rate = np.maximum(speed * DAY / (STEP_AU * AU), 1 / STEP_DAYS)
        steps = np.append(0, np.cumsum(0.5 * (rate[1:] + rate[:-1]) * np.diff(rough)))
        cells = math.ceil(steps[-1] / CELL)
        fine = np.interp(np.linspace(0, steps[-1], cells * CELL + 1), steps, rough)
        first.append(sum(map(len, epochs)) + CELL * np.arange(cells))
        epochs.append(start + fine)
        states.append(segment.states(epochs[-1]))
    samples, starts = np.vstack(states), np.concatenate(first)
    by_cell = samples[starts[:, None] + np.arange(CELL + 1), :3]
    middle, sun = by_cell[:, CELL // 2], np.linalg.norm(samples[:, :3], axis=1)
    step = np.linalg.norm(np.diff(by_cell, axis=1), axis=2).max()
    radius = float(np.linalg.norm(by_cell - middle[:, None], axis=2).max() + step)
    dates = np.concatenate(epochs)
    middles = dates[starts + CELL // 2]
    return Track(
        dates,
        samples,
        starts,
        route.window_at(middles) >= 0 if isinstance(route, Cruise) else np.ones(len(starts), bool),
        radius,
        float(1.05 * np.linalg.norm(samples[:, 3:], axis=1).max()),
        float(sun.min() - step),
        float(sun.max() + step),
        isinstance(route, Cruise),
    )


def best_encounters(
    elements: Floats, track: Track, within_km: float, rule: str, advance: Advance | None = None
) -> tuple[Floats, Floats]:
    """The epoch and separation of each orbit's closest encounter. With none, the separation is infinite."""
    elements = np.require(elements, float, ["C", "W"])
    epochs, separations = np.zeros(len(elements)), np.full(len(elements), np.inf)
    if not len(first := track.first[track.screened]):
        return epochs, separations
    track, centres = track._replace(first=first), track.states[first + CELL // 2, :3]
    around = (centres, track.epochs[first], track.epochs[first + CELL], within_km + track.radius)
    runs, cells = balls_around(*around, _RUN), balls_around(*around, 1)

    def work(start: int, stop: int) -> None:
        near, rows = np.empty(runs.shape[1], np.int32), slice(start, stop)
        found = (epochs[rows], separations[rows])
        _screen(elements[rows], track, runs, cells, float(within_km), rule == "moid", near, *found)

    for_slices(work, len(elements), 8192, advance)
    return epochs, separations


@kernel
def _screen(
    elements: Floats,
    track: Track,
    runs: np.ndarray,
    cells: np.ndarray,
    within: float,
    by_moid: bool,
    near: Ints,
    epochs: Floats,
    separations: Floats,
) -> None:
    """Apply the three tests to each orbit, and keep its closest encounter that is `within` km.

    `closing` bounds how fast the asteroid and the spacecraft can approach, in km a day: the sum of their top
    speeds, the asteroid's being at perihelion. So after a gap of g there is no encounter for (g - within) /
    closing days. Within one cell a tighter bound holds: their relative speed at its middle, plus what the
    Sun's greatest `pull` on the two, in km/s a day, can add to that.
    """
    start = track.epochs[track.first[0]]
    for row in range(len(elements)):
        a, e = elements[row, 1] * AU, elements[row, 2]
        if a * (1 - e) > track.farthest_sun + within or a * (1 + e) < track.nearest_sun - within:
            continue
        orbit = ellipse(elements[row], MU_SUN, AU)
        outline = outline_of(orbit, math.radians(elements[row, 4] + elements[row, 5]), start)
        if not mark_balls(outline, runs, near):
            continue
        closing = DAY * (track.top_speed + math.sqrt(MU_SUN * (1 + e) / (a * (1 - e))))
        pull = DAY * MU_SUN * (1 / track.nearest_sun**2 + 1 / (a * (1 - e)) ** 2)
        clear_until = -math.inf
        for run in range(len(near)):
            if not near[run]:
                continue
            for cell in range(_RUN * run, min(_RUN * (run + 1), len(track.first))):
                first = track.first[cell]
                if not may_enter(outline, cells, cell) or track.epochs[first + CELL] < clear_until:
                    continue
                middle, craft = track.epochs[first + CELL // 2], track.states[first + CELL // 2]
                position, velocity = state_on(orbit, middle)
                room = distance(position, vector_at(craft, 0)) - within
                days = max(middle - track.epochs[first], track.epochs[first + CELL] - middle)
                closing_here = min(closing, DAY * (distance(velocity, vector_at(craft, 3)) + pull * days))
                if room > closing_here * days:
                    clear_until = middle + room / closing
                    continue
                epoch, separation = _scan_cell(orbit, track, first, within, closing_here, by_moid)
                if separation <= within and separation < separations[row]:
                    epochs[row], separations[row] = epoch, separation


@inlined
def _slope(orbit: Ellipse, epoch: float, r: Vector, v: Vector, by_moid: bool) -> tuple[float, float]:
    """A multiple of the rate of the distance that the rule minimises, and the separation from r."""
    position, velocity = state_on(orbit, epoch)
    if by_moid:
        return dot(offset_from(conic_through(r, v, MU_SUN), position, r), velocity), distance(position, r)
    return dot(subtract(position, r), subtract(velocity, v)), distance(position, r)


@kernel
def _scan_cell(
    orbit: Ellipse, track: Track, first: int, within: float, closing: float, by_moid: bool
) -> tuple[float, float]:
    """The epoch and separation of the closest local minimum in a cell.

    A minimum lies between two samples whose slopes turn from falling to rising. Samples that `closing` shows
    to be too far from any encounter are skipped.
    """
    best_epoch, best, falling, clear_until = 0.0, math.inf, False, -math.inf
    corner = track.unbroken and first > 0 and track.epochs[first - 1] > track.epochs[first] - 1e-9
    for sample in range(first - corner, first + CELL + 1):
        epoch, state = track.epochs[sample], track.states[sample]
        if track.epochs[min(sample + 1, first + CELL)] < clear_until:
            falling = False
            continue
        slope, gap = _slope(orbit, epoch, vector_at(state, 0), vector_at(state, 3), by_moid)
        if falling and slope >= 0 and gap - closing * (epoch - track.epochs[sample - 1]) <= within:
            found, separation = _bisect(orbit, track.epochs[sample - 1], epoch, state, by_moid)
            if separation < best:
                best_epoch, best = found, separation
        falling, clear_until = slope < 0, epoch + (gap - within) / closing
    return best_epoch, best


@kernel
def _bisect(orbit: Ellipse, low: float, end: float, state: Floats, by_moid: bool) -> tuple[float, float]:
    """Where the slope changes sign between `low` and `end`, at which the spacecraft has `state`."""
    high, middle, separation = end, end, math.inf
    for _ in range(32):
        middle = 0.5 * (low + high)
        r, v = propagate(vector_at(state, 0), vector_at(state, 3), (middle - end) * DAY, MU_SUN)
        slope, separation = _slope(orbit, middle, r, v, by_moid)
        low, high = (middle, high) if slope < 0 else (low, middle)
    return middle, separation
