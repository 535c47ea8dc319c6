"""Lambert's problem in universal variables. The search and pykep both use Izzo's form instead.

An arc joins the radii r1 and r2 across the angle theta. Besides N whole revolutions, its eccentric anomaly
changes by 2 phi, with phi between 0 and pi. With k = sqrt(r1 r2) cos(theta / 2),

    y = r1 + r2 - 2 k cos(phi)
    sqrt(8 mu) t = sqrt(y) (y G / sin(phi)^3 + 4 k),  where G = 2 pi N + 2 phi - sin(2 phi).

On a hyperbola phi is imaginary, so the unknown is z = phi^2. For N = 0 the time rises with z from zero to
infinity, and there is one branch. For any other N it is infinite at both ends and has one minimum, so there
are two branches or none.
"""

from typing import NamedTuple

import numpy as np

from castpath_cli.analysis.verify.engines.by_numpy.numerics import bisected, sinc, stumpff_s
from castpath_cli.support.arrays import Floats, Ints

_STEEPEST_HYPERBOLA = -(60.0**2)  # as z. Its speed is far above that of light
_MOST_REVOLUTIONS = 100_000


class _Arcs(NamedTuple):
    r1: Floats
    r2: Floats
    half_angle: Floats  # theta / 2
    k: Floats
    time: Floats  # sqrt(8 mu) t

    def rows(self, rows: Ints) -> "_Arcs":
        return _Arcs(*(column[rows] for column in self))


@np.errstate(all="ignore")
def lambert(starts: Floats, ends: Floats, seconds: Floats, mu: float) -> tuple[Ints, Floats]:
    """An arc has no branch if it takes no time, or if its ends do not tell which way round is prograde."""
    poles = np.cross(starts, ends)
    posed = np.flatnonzero(np.isfinite(poles.sum(axis=1) + seconds) & (poles[:, 2] != 0) & (seconds > 0))
    starts, ends, seconds, poles = starts[posed], ends[posed], seconds[posed], poles[posed]
    r1, r2 = np.linalg.norm(starts, axis=1), np.linalg.norm(ends, axis=1)
    sines = np.copysign(np.linalg.norm(poles, axis=1), poles[:, 2])
    half_angle = np.arctan2(sines, (starts * ends).sum(axis=1)) / 2 % np.pi
    arcs = _Arcs(r1, r2, half_angle, np.sqrt(r1 * r2) * np.cos(half_angle), np.sqrt(8 * mu) * seconds)

    # No ellipse through both ends is smaller than this one, so none goes round faster.
    least_axis = (r1 + r2 + np.linalg.norm(ends - starts, axis=1)) / 4
    most = np.minimum(seconds / (2 * np.pi * np.sqrt(least_axis**3 / mu)), _MOST_REVOLUTIONS).astype(int)
    revolving, revolving_roots = _revolving(arcs, most)
    rows = np.append(np.arange(len(posed)), revolving)
    y, cos_phi = np.hstack([_direct(arcs), revolving_roots])

    # The usual velocities, from f and g, divide by k. Split into these two parts, they hold at 180 degrees.
    scale, velocities = np.sqrt(2 * mu / y), []
    normals = (poles / sines[:, None])[rows]
    for places, radius, other, sense in ((starts, r1, r2, 1), (ends, r2, r1, -1)):
        outwards, ratio = (places / radius[:, None])[rows], np.sqrt(other / radius)[rows]
        radial = sense * scale * (ratio * np.cos(half_angle[rows]) - cos_phi)
        transverse = scale * ratio * np.sin(half_angle[rows])
        velocities.append(radial[:, None] * outwards + transverse[:, None] * np.cross(normals, outwards))
    branches = np.hstack(velocities)
    solved = np.isfinite(branches).all(axis=1)
    return posed[rows[solved]], branches[solved]


def _direct(arcs: _Arcs) -> Floats:
    """A row of y and a row of cos(phi), for the branch of each arc that makes no whole revolution."""
    elliptic = _direct_time(arcs, np.zeros_like(arcs.k)) < arcs.time  # slower than the parabola
    near, far = np.where(elliptic, 0, _STEEPEST_HYPERBOLA), np.where(elliptic, np.pi**2, 0)
    z = bisected(lambda z: _direct_time(arcs, z) > arcs.time, near, far)
    # On a fast hyperbola the short way round, y is a small difference of large terms. Newton's method on
    # the equation of time, as a cubic in sqrt(y), restores its digits.
    root, weight = np.sqrt(_y(arcs, z)), _weight(z)
    for _ in range(2):
        better = (arcs.time + 2 * weight * root**3) / (4 * arcs.k + 3 * weight * root**2)
        root = np.where(~elliptic & (arcs.k > 0), better, root)
    return np.array([root**2, _cos(z)])


def _direct_time(arcs: _Arcs, z: Floats) -> Floats:
    """On a steep hyperbola the two terms of the time nearly cancel, so there they are multiplied out."""
    y, weight = _y(arcs, z), _weight(z)
    steep = (arcs.r1 + arcs.r2) * weight + 4 * arcs.k * (sinc(z) - _cos(z)) / (z * sinc(z) ** 3)
    return np.sqrt(y) * np.where(z < -1, steep, y * weight + 4 * arcs.k)


def _revolving(arcs: _Arcs, most: Ints) -> tuple[Ints, Floats]:
    """The branches of 1 to `most` revolutions: the arc of each, and their y and cos(phi) as in `_direct`."""
    rows = np.repeat(np.arange(len(most)), most)
    turns = 1 + np.arange(len(rows)) - np.repeat(np.cumsum(most) - most, most)
    tried = arcs.rows(rows)
    quickest = bisected(
        lambda phi: _slope(tried, turns, phi) > 0, np.zeros(len(rows)), np.full(len(rows), np.pi)
    )
    in_time = np.flatnonzero(_revolving_time(tried, turns, quickest) <= tried.time)
    twice, limits = np.repeat(in_time, 2), np.tile([0, np.pi], len(in_time))
    both, turns = tried.rows(twice), turns[twice]
    phi = bisected(lambda phi: _revolving_time(both, turns, phi) > both.time, quickest[twice], limits)
    return rows[twice], np.array([_elliptic_y(both, phi), np.cos(phi)])


def _revolving_time(arcs: _Arcs, turns: Ints, phi: Floats) -> Floats:
    y, g = _elliptic_y(arcs, phi), 2 * np.pi * turns + 2 * phi - np.sin(2 * phi)
    return np.sqrt(y) * (y * g / np.sin(phi) ** 3 + 4 * arcs.k)


def _slope(arcs: _Arcs, turns: Ints, phi: Floats) -> Floats:
    """The derivative of `_revolving_time` by phi, divided by sqrt(y)."""
    y, g = _elliptic_y(arcs, phi), 2 * np.pi * turns + 2 * phi - np.sin(2 * phi)
    k, sin = arcs.k, np.sin(phi)
    return 3 * g * (k - y * np.cos(phi) / sin**2) / sin**2 + 4 * (k**2 * sin / y + y / sin)


def _y(arcs: _Arcs, z: Floats) -> Floats:
    """On any conic. It is zero beyond the straight line, which takes no time."""
    ellipse, hyperbola = np.sqrt(np.maximum(z, 0)), np.sqrt(np.maximum(-z, 0))
    return np.maximum(_elliptic_y(arcs, ellipse) - 4 * arcs.k * np.sinh(hyperbola / 2) ** 2, 0)


def _elliptic_y(arcs: _Arcs, phi: Floats) -> Floats:
    """As a sum of squares, which keeps its digits when the two ends are close together."""
    squares = np.sin((arcs.half_angle - phi) / 2) ** 2 + np.sin((arcs.half_angle + phi) / 2) ** 2
    return (np.sqrt(arcs.r1) - np.sqrt(arcs.r2)) ** 2 + 2 * np.sqrt(arcs.r1 * arcs.r2) * squares


def _weight(z: Floats) -> Floats:
    """G / sin(phi)^3 for N = 0, in a form that passes smoothly through the parabola."""
    return 8 * stumpff_s(4 * z) / sinc(z) ** 3


def _cos(z: Floats) -> Floats:
    return np.where(z > 0, np.cos(np.sqrt(abs(z))), np.cosh(np.sqrt(abs(z))))
