"""Screening: each orbit's best encounter with the spacecraft on its route.

The spacecraft's track is cut into cells. Three tests of rising cost are applied, and none can drop an
encounter: does the orbit come near the cell at all (no iteration), is the asteroid near it then (one
Kepler equation), and where in the cell does the rule's slope change sign.
"""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from castpath_cli.astro.constants import AU, DAY, MU_SUN
from castpath_cli.astro.kepler import Ellipse, ellipse, propagate, state_on
from castpath_cli.astro.moid import conic_through, offset_from
from castpath_cli.astro.vectors import Vector, cross, distance, dot, subtract, vector_at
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


class Track(NamedTuple):
    """Samples of the route. Cell c runs from sample first[c] to first[c] + CELL, on one segment."""

    epochs: Floats
    states: Floats
    first: Ints
    centres: np.ndarray  # (4, cells), float32, in au: the middle sample's position and its length
    radius: float  # km; the spacecraft stays this near its cell's centre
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
    if isinstance(route, Cruise):  # no orbit comes near a centre so far away
        middle = np.where(route.window_at(dates[starts + CELL // 2])[:, None] < 0, (0, 0, 1e6 * AU), middle)
    return Track(
        dates,
        samples,
        starts,
        np.array(np.vstack([middle.T, np.linalg.norm(middle, axis=1)]) / AU, np.float32, order="C"),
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

    def work(start: int, stop: int) -> None:
        near = np.zeros(-(-len(track.first) // 8) * 8, np.bool_)
        rows = slice(start, stop)
        flags = (near, near.view(np.uint64))
        _screen(
            elements[rows], track, float(within_km), rule == "moid", *flags, epochs[rows], separations[rows]
        )

    for_slices(work, len(elements), 8192, advance)
    return epochs, separations


@kernel
def _screen(
    elements: Floats,
    track: Track,
    within: float,
    by_moid: bool,
    near: Flags,
    near_by_eight: Ints,
    epochs: Floats,
    separations: Floats,
) -> None:
    """Apply the three tests to each orbit, and keep its closest encounter that is `within` km.

    `closing` bounds how fast the asteroid and the spacecraft can approach, in km a day: the sum of their top
    speeds, the asteroid's being at perihelion. So after a gap of g there is no encounter for (g - within) /
    closing days. `near_by_eight` is the memory of `near`, for skipping eight cells at once.
    """
    for row in range(len(elements)):
        a, e = elements[row, 1] * AU, elements[row, 2]
        if a * (1 - e) > track.farthest_sun + within or a * (1 + e) < track.nearest_sun - within:
            continue
        orbit = ellipse(elements[row], MU_SUN, AU)
        _mark_cells(orbit, track.centres, (within + track.radius) / AU, near)
        closing = DAY * (track.top_speed + math.sqrt(MU_SUN * (1 + e) / (a * (1 - e))))
        clear_until = -math.inf
        for group in range(len(near_by_eight)):
            if near_by_eight[group] == 0:
                continue
            for cell in range(8 * group, 8 * group + 8):
                if not near[cell] or track.epochs[track.first[cell] + CELL] < clear_until:
                    continue
                first = track.first[cell]
                middle = track.epochs[first + CELL // 2]
                gap = distance(state_on(orbit, middle)[0], vector_at(track.states[first + CELL // 2], 0))
                clear_days = (gap - within) / closing
                if clear_days > max(middle - track.epochs[first], track.epochs[first + CELL] - middle):
                    clear_until = middle + clear_days
                    continue
                epoch, separation = _scan_cell(orbit, track, first, within, closing, by_moid)
                if separation <= within and separation < separations[row]:
                    epochs[row], separations[row] = epoch, separation


@kernel
def _mark_cells(orbit: Ellipse, centres: np.ndarray, reach_au: float, near: Flags) -> None:
    """Flag the cells that the orbit may pass within `reach_au` of.

    Two functions of position are zero all along the orbit: the height over its plane, and r + e x - p, where
    x points to perihelion (the conic's equation). Their gradients are at most 1 and 1 + e. Within `reach_au`
    of the orbit they are therefore at most that many times `reach_au`, and a cell where either is greater can
    be dropped. The 1e-4 au covers the rounding of single precision.
    """
    single, normal, e = np.float32, cross(orbit.p_axis, orbit.q_axis), orbit.e
    wx, wy, wz = single(normal[0]), single(normal[1]), single(normal[2])
    ex, ey, ez = single(e * orbit.p_axis[0]), single(e * orbit.p_axis[1]), single(e * orbit.p_axis[2])
    p = single(orbit.a / AU * (1 - e) * (1 + e))
    height, width = single(reach_au + 1e-4), single((1 + e) * reach_au + 1e-4)
    x, y, z, r = centres[0], centres[1], centres[2], centres[3]
    for c in range(len(x)):
        in_plane = abs(wx * x[c] + wy * y[c] + wz * z[c]) <= height
        near[c] = in_plane & (abs(r[c] + ex * x[c] + ey * y[c] + ez * z[c] - p) <= width)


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
        if falling and slope >= 0:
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
