"""The first test of screening: which parts of the spacecraft's track an asteroid may be near, and in time.

A part of the track is held in a ball, which has its own span of days. The test is made for every asteroid
all along the track, so it is in single precision, and has no iteration.
"""

import math
from typing import NamedTuple

import numpy as np

from castpath_cli.astro.constants import AU
from castpath_cli.astro.kepler import TURN, Ellipse
from castpath_cli.astro.vectors import cross
from castpath_cli.support.arrays import Floats, Ints
from castpath_cli.support.jit import inlined, kernel

# The rows of a table of balls, after the three of the centre. Lengths are in au, and angles in turns.
_FROM_SUN, _RADIUS, _LONGITUDE, _HALF_ANGLE, _DAY, _HALF_DAYS, _ROWS = range(3, 10)
_ROUNDING = 1e-4  # in au and in turns: more than single precision loses
_ROUNDING_OF_DAYS = 1e-6  # as a share of them
_LANES = 16  # a table is padded to a multiple of this, so that no vector is left half full

Singles = tuple[np.float32, np.float32, np.float32]


class Outline(NamedTuple):
    """What the test needs of an orbit."""

    normal: Singles
    eccentricity: Singles  # e, towards perihelion
    p: np.float32  # a (1 - e^2)
    gradient: np.float32  # 1 + e
    longitude: np.float32  # the mean one, at the start
    motion: np.float32  # turns a day
    leeway: np.float32  # see `_most_off_mean`


def balls_around(centres: Floats, starts: Floats, ends: Floats, reach_km: float, run: int) -> np.ndarray:
    """A ball for each `run` of cells, that holds all within `reach_km` of their centres.

    `starts` and `ends` are the cells' dates. The balls' days count from the first.
    """
    count = -(-len(centres) // run)
    cells = np.minimum(np.arange(count * run), len(centres) - 1).reshape(count, run)
    middle = centres[cells].mean(axis=1)
    radius = np.linalg.norm(centres[cells] - middle[:, None], axis=2).max(axis=1) + reach_km
    x, y, z = middle.T
    sine = radius / np.maximum(np.hypot(x, y), radius)
    half_angle = np.where(sine < 1, np.arcsin(sine), math.pi)
    first, last = starts[cells].min(axis=1) - starts[0], ends[cells].max(axis=1) - starts[0]
    half_days = (last - first) / 2 + _ROUNDING_OF_DAYS * last
    table = np.full((_ROWS, -(-count // _LANES) * _LANES), np.nan, np.float32)  # NaN fails every test
    places = np.array([x, y, z, np.linalg.norm(middle, axis=1), radius + _ROUNDING * AU]) / AU
    angles = np.arctan2(y, x) / TURN, half_angle / TURN + _ROUNDING
    table[:, :count] = *places, *angles, (first + last) / 2, half_days
    return table


@inlined
def _most_off_mean(e: float, cos_i: float) -> float:
    """A bound, in radians, on how far an asteroid's ecliptic longitude is from its mean longitude.

    The eccentric anomaly is within e of the mean one. The true anomaly is within 2 asin(b) of that, where
    b = e / (1 + sqrt(1 - e^2)). Projecting a prograde orbit on the ecliptic adds at most asin(tan^2(i / 2)).
    Each of those two angles is less than its tangent, which is quicker to compute.
    """
    b = e / (1 + math.sqrt((1 - e) * (1 + e)))
    return e + 2 * b / math.sqrt(1 - b * b) + (1 - cos_i) / (2 * math.sqrt(cos_i)) if cos_i > 0 else math.pi


@inlined
def outline_of(orbit: Ellipse, perihelion: float, start: float) -> Outline:
    """`perihelion` is its longitude in radians, and `start` is that of the balls."""
    single, normal, e, p = np.float32, cross(orbit.p_axis, orbit.q_axis), orbit.e, orbit.p_axis
    turns = (perihelion + orbit.mean_anomaly + orbit.motion * (start - orbit.epoch)) / TURN
    return Outline(
        (single(normal[0]), single(normal[1]), single(normal[2])),
        (single(e * p[0]), single(e * p[1]), single(e * p[2])),
        single(orbit.a / AU * (1 - e) * (1 + e)),
        single(1 + e),
        single(turns - np.rint(turns)),
        single(orbit.motion / TURN),
        single(_most_off_mean(e, normal[2]) / TURN),
    )


@inlined
def may_enter(orbit: Outline, balls: np.ndarray, b: int) -> bool:
    """False only if the asteroid is outside ball b on all of that ball's days.

    The orbit must pass near. Two functions of position are zero all along it: the height over its plane, and
    r + e x - p, where x points to perihelion (the conic's equation). Their gradients are at most 1 and 1 + e,
    so at the centre of a ball that the orbit enters they are at most that many times its radius.

    The asteroid must also be on that side of the Sun. Its mean longitude on the ball's middle day differs
    from the ball's by at most the ball's half-angle, its mean motion in half of the days, and its leeway.
    """
    (wx, wy, wz), (ex, ey, ez) = orbit.normal, orbit.eccentricity
    x, y, z, radius = balls[0, b], balls[1, b], balls[2, b], balls[_RADIUS, b]
    in_plane = abs(wx * x + wy * y + wz * z) <= radius
    on_conic = abs(balls[_FROM_SUN, b] + ex * x + ey * y + ez * z - orbit.p) <= orbit.gradient * radius
    ahead = orbit.longitude + orbit.motion * balls[_DAY, b] - balls[_LONGITUDE, b]
    allowed = orbit.leeway + balls[_HALF_ANGLE, b] + orbit.motion * balls[_HALF_DAYS, b]
    return bool(in_plane & on_conic & (abs(ahead - np.rint(ahead)) <= allowed))


@kernel
def mark_balls(orbit: Outline, balls: np.ndarray, near: Ints) -> bool:
    """Flag the balls that the asteroid may enter, and say whether there is one."""
    found = np.int32(0)
    for b in range(len(near)):
        near[b] = flag = np.int32(may_enter(orbit, balls, b))
        found = np.int32(found | flag)
    return bool(found)
