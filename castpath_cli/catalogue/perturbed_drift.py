"""The first pass of perturbed screening: drop the orbits whose fixed ellipses stay so far from the spacecraft
that the planets' pull cannot bring them to it.

How far an asteroid may drift from its ellipse is measured, not proven; docs/dynamics.md has the evidence.
Every other allowance here is a strict bound.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from castpath_cli.astro.constants import AU, DAY, MU_SUN, YEAR_DAYS
from castpath_cli.astro.kepler import ellipse
from castpath_cli.catalogue.encounters import Track
from castpath_cli.support.arrays import Flags, Floats
from castpath_cli.support.jit import inlined, kernel

_CALM_AU = (1.7, 4.2)  # an orbit between these distances from the Sun comes close to no planet
_CALM_YEARS = 25  # for longer than this from its epoch, no fixed ellipse is trusted
_STEP_DAYS = 48.0  # at most

# Orbits are taken side by side, in loops that the processor runs several at a time.
_LANES = 128
_WORKSPACE = np.dtype(
    [(name, float, (3, _LANES)) for name in ("major", "minor", "offset")]
    + [
        (name, float, (_LANES,))
        for name in ("e", "cos", "sin", "turn_cos", "turn_sin", "epoch", "reach", "drift", "clearance")
    ]
)


class Chords(NamedTuple):
    """The spacecraft's path as straight lines, each flown at a steady speed in the same time."""

    epochs: Floats
    positions: Floats
    sag_km: Floats  # by epoch: the most that the spacecraft is from the line that ends there


def chords_of(track: Track) -> Chords:
    start, end = track.epochs[[0, -1]]
    epochs = np.linspace(start, end, math.ceil((end - start) / _STEP_DAYS) + 1)
    positions = np.column_stack([np.interp(epochs, track.epochs, axis) for axis in track.states.T[:3]])
    on_lines = np.column_stack([np.interp(track.epochs, epochs, axis) for axis in positions.T])
    # Between two samples, the spacecraft is taken to be as far off as at either, plus the way between them.
    off = np.linalg.norm(track.states[:, :3] - on_lines, axis=1)
    off = np.maximum(off[1:], off[:-1]) + track.top_speed * DAY * np.diff(track.epochs) / 2
    sag = np.zeros(len(epochs))
    for ends in (track.epochs[1:], track.epochs[:-1]):
        np.maximum.at(sag, np.searchsorted(epochs, ends).clip(1, len(epochs) - 1), off)
    return Chords(epochs, positions, sag)


def drift_au_a_year(elements: Floats, years: Floats) -> Floats:
    """How fast each orbit may stray from its ellipse, within its entry of `years` from its epoch.

    Jupiter pulls most at aphelion. No rate holds for an orbit that can pass close to a planet.
    """
    a, e = elements[:, 1], elements[:, 2]
    calm = (a * (1 - e) > _CALM_AU[0]) & (a * (1 + e) < _CALM_AU[1]) & (years < _CALM_YEARS)
    return np.where(calm, 0.005 + 0.1 * (a * (1 + e) / 4) ** 5, np.inf)


def may_drift_near(elements: Floats, craft: Chords, within_km: float) -> Flags:
    """Whether each orbit may come within `within_km` of the spacecraft."""
    years = np.maximum(craft.epochs[-1] - elements[:, 0], elements[:, 0] - craft.epochs[0]) / YEAR_DAYS
    drift, near = drift_au_a_year(elements, years) * AU / YEAR_DAYS, np.empty(len(elements), bool)
    work = np.zeros(1, _WORKSPACE).view(np.recarray)[0]
    _mark_near(np.require(elements, float, ["C", "W"]), drift, craft, float(within_km), work, near)
    return near | np.isinf(drift)


@kernel
def _mark_near(elements: Floats, drift: Floats, craft: Chords, within: float, work: Any, near: Flags) -> None:
    """`drift` is in km a day.

    The asteroid is placed at the ends of each of the spacecraft's chords, and between them their offset is
    taken to move in a straight line. The true offset differs from that by no more than the sum of the
    spacecraft's sag, the asteroid's sag, the error in placing it, and its drift. So it cannot come within
    `within` if the line stays farther than all five together.
    """
    for first in range(0, len(elements), _LANES):
        lanes = min(_LANES, len(elements) - first)
        for lane in range(lanes):
            _load(work, lane, elements[first + lane], craft, within)
            work.drift[lane] = drift[first + lane]
        for point in range(len(craft.epochs)):
            _advance(work, lanes, craft, point)
        for lane in range(lanes):
            near[first + lane] = not work.clearance[lane] > 0


@inlined
def _load(work: Any, lane: int, elements: Floats, craft: Chords, within: float) -> None:
    """Set a lane at the first epoch, and add the asteroid's two fixed allowances to `within`.

    Sag: a path whose acceleration is at most mu / q^2 stays within h^2 mu / 8 q^2 of its chord over a time h.

    Placing: `_advance` takes the eccentric anomaly E from tan E = sin M / (cos M - e). Then d = E - M has
    sin d = e sin E, so Kepler's equation is missed by d - sin d <= asin e - e <= e^3 / 6 (1 - e^2). E is out
    by at most that over 1 - e, and a radian of E moves the asteroid by at most a.
    """
    orbit, days = ellipse(elements, MU_SUN, AU), craft.epochs[1] - craft.epochs[0]
    a, e, mean = orbit.a, orbit.e, orbit.mean_anomaly + orbit.motion * (craft.epochs[0] - orbit.epoch)
    for axis in range(3):
        work.major[axis, lane] = a * orbit.p_axis[axis]
        work.minor[axis, lane] = a * math.sqrt(1 - e * e) * orbit.q_axis[axis]
    work.e[lane], work.epoch[lane], work.clearance[lane] = e, orbit.epoch, math.inf
    work.cos[lane], work.sin[lane] = math.cos(mean), math.sin(mean)
    work.turn_cos[lane], work.turn_sin[lane] = math.cos(orbit.motion * days), math.sin(orbit.motion * days)
    sag = MU_SUN / 8 * (days * DAY / (a * (1 - e))) ** 2
    work.reach[lane] = within + sag + a * e**3 / (6 * (1 - e * e) * (1 - e))


@inlined
def _advance(work: Any, lanes: int, craft: Chords, point: int) -> None:
    """Place each asteroid at `point`, and judge the chord that ends there. Then turn M on by a step.

    `clearance` is the least so far of the squared distance less the squared allowance.
    """
    own_x, own_y, own_z = craft.positions[point, 0], craft.positions[point, 1], craft.positions[point, 2]
    sag, began, ended = craft.sag_km[point], craft.epochs[max(point - 1, 0)], craft.epochs[point]
    middle, half, is_chord = (began + ended) / 2, (ended - began) / 2, 1.0 if point else 0.0
    for lane in range(lanes):
        e, cos, sin = work.e[lane], work.cos[lane], work.sin[lane]
        inverse = 1 / math.sqrt((cos - e) * (cos - e) + sin * sin)
        along, across = (cos - e) * inverse - e, sin * inverse  # cos E - e, and sin E
        x = along * work.major[0, lane] + across * work.minor[0, lane] - own_x
        y = along * work.major[1, lane] + across * work.minor[1, lane] - own_y
        z = along * work.major[2, lane] + across * work.minor[2, lane] - own_z
        dx, dy, dz = work.offset[0, lane] - x, work.offset[1, lane] - y, work.offset[2, lane] - z
        work.offset[0, lane], work.offset[1, lane], work.offset[2, lane] = x, y, z
        back = -(x * dx + y * dy + z * dz) / (dx * dx + dy * dy + dz * dz + 1.0)
        back = min(max(back, 0.0), is_chord)  # the share of the line, from its end, to its nearest point
        x, y, z = x + back * dx, y + back * dy, z + back * dz
        allowed = work.reach[lane] + sag + work.drift[lane] * (abs(middle - work.epoch[lane]) + half)
        work.clearance[lane] = min(x * x + y * y + z * z - allowed * allowed, work.clearance[lane])
        turn_cos, turn_sin = work.turn_cos[lane], work.turn_sin[lane]
        work.cos[lane], work.sin[lane] = cos * turn_cos - sin * turn_sin, sin * turn_cos + cos * turn_sin
