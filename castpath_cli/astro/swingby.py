"""Patched-conic swing-bys. Velocities are relative to the planet, and `radius` is the lowest pericentre.

An unpowered swing-by keeps the speed v, and turns the velocity through any angle up to delta, where

    sin(delta / 2) = 1 / e = 1 / (1 + radius v^2 / mu)

The outgoing velocities that it can give are thus a cap on the sphere of radius v, centred on the incoming
one. A velocity at the angle theta from that centre is over the cap if sin(theta - delta) <= 0, which in its
components `along` and `across` the incoming velocity is across cos(delta) <= along sin(delta).
"""

import math

from castpath_cli.astro.vectors import Vector, combine, cross, dot, norm, scale
from castpath_cli.support.jit import inlined, kernel


@inlined
def _greatest_turn(speed: float, mu: float, radius: float) -> tuple[float, float]:
    """cos(delta) and sin(delta)."""
    half_sine = 1 / (1 + radius * speed * speed / mu)
    return 1 - 2 * half_sine * half_sine, 2 * half_sine * math.sqrt(1 - half_sine * half_sine)


@kernel
def defect(incoming: Vector, outgoing: Vector, mu: float, radius: float) -> float:
    """The least impulse after the hyperbola that gives `outgoing`: its distance from the cap.

    Over the cap, that is the change of speed. Elsewhere the nearest point is on the rim, in the plane of the
    two velocities.
    """
    speed = norm(incoming)
    if speed == 0:
        return norm(outgoing)
    cos, sin = _greatest_turn(speed, mu, radius)
    along, across = dot(incoming, outgoing) / speed, norm(cross(incoming, outgoing)) / speed
    if across * cos <= along * sin:
        return abs(norm(outgoing) - speed)
    return math.sqrt((along - speed * cos) ** 2 + (across - speed * sin) ** 2)


@kernel
def turned_towards(incoming: Vector, goal: Vector, mu: float, radius: float) -> Vector:
    """The outgoing velocity of an unpowered swing-by that turns towards `goal` as far as it can."""
    speed = norm(incoming)
    if speed == 0:
        return incoming
    cos, sin = _greatest_turn(speed, mu, radius)
    along = dot(incoming, goal) / speed
    sideways = combine(1.0, goal, -along / speed, incoming)
    if norm(sideways) * cos <= along * sin:
        return scale(speed / norm(goal), goal)
    if norm(sideways) == 0:  # straight against the goal: any side will do
        sideways = cross((0.0, 0.0, 1.0), incoming)
    return combine(cos, incoming, speed * sin / norm(sideways), sideways)
