"""Local minima of the distance between an asteroid's orbit and a conic.

The least of them is the minimum orbit intersection distance (MOID). As the asteroid moves, its distance to
the nearest point of the conic is a function of time alone. A local MOID is where the slope of that function
turns from negative to positive, and that time is when the asteroid passes its own point of the minimum.

The slope has the sign of the offset from that nearest point, dotted with the asteroid's velocity. The nearest
point moves too, but along the conic, at right angles to the offset, so it adds nothing.
"""

import math
from typing import NamedTuple

from castpath_cli.astro.vectors import Vector, combine, cross, dot, norm, scale, subtract
from castpath_cli.support.jit import kernel


class Conic(NamedTuple):
    p: float  # semi-latus rectum
    e: float
    p_axis: Vector  # towards perihelion
    q_axis: Vector  # a quarter turn on


@kernel
def conic_through(r: Vector, v: Vector, mu: float) -> Conic:
    """From the angular momentum and the eccentricity vector. A circle takes r as its perihelion."""
    momentum = cross(r, v)
    eccentricity = combine(1 / mu, cross(v, momentum), -1 / norm(r), r)
    e = norm(eccentricity)
    p_axis = scale(1 / e, eccentricity) if e > 1e-10 else scale(1 / norm(r), r)
    return Conic(dot(momentum, momentum) / mu, e, p_axis, scale(1 / norm(momentum), cross(momentum, p_axis)))


@kernel
def offset_from(conic: Conic, point: Vector, near: Vector) -> Vector:
    """From the conic's locally nearest point to `point`, by Newton's method from the true anomaly of `near`.

    It minimises half the squared distance over the true anomaly. That has the derivatives k `along` and k
    `bend`, where k = r^2 / p, and `flat` is what `bend` would be if the conic were straight. Keeping `bend`
    above a tenth of `flat` makes every step go downhill. On a hyperbola, `limit` is the asymptote.
    """
    x, y, e = dot(point, conic.p_axis), dot(point, conic.q_axis), conic.e
    anomaly = math.atan2(dot(near, conic.q_axis), dot(near, conic.p_axis))
    limit = math.acos(-1 / e) if e >= 1 else math.inf
    anomaly = max(-0.999999 * limit, min(anomaly, 0.999999 * limit))
    for _ in range(60):
        cos, sin = math.cos(anomaly), math.sin(anomaly)
        radius = conic.p / (1 + e * cos)
        dx, dy, k = radius * cos - x, radius * sin - y, radius * radius / conic.p
        along = dy * (e + cos) - dx * sin  # the tangent is k (-sin, e + cos)
        flat = k * (1 + e * (e + 2 * cos))
        bend = flat - dx * cos - dy * sin + 2 * along * e * sin * radius / conic.p
        step = max(-0.3, min(-along / max(bend, 0.1 * flat), 0.3))
        anomaly = (
            anomaly + step if abs(anomaly + step) < limit else 0.5 * (anomaly + math.copysign(limit, step))
        )
        if abs(step) < 1e-9:
            break
    radius = conic.p / (1 + e * math.cos(anomaly))
    nearest = combine(radius * math.cos(anomaly), conic.p_axis, radius * math.sin(anomaly), conic.q_axis)
    return subtract(point, nearest)
