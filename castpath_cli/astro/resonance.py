"""A resonant return: whole revolutions that bring a spacecraft back to where it left a planet.

A direction is given in the planet's own frame: along its velocity, across that in its orbit's plane, and
along its orbit's pole.
"""

import math

from castpath_cli.astro.vectors import Vector, combine, cross, norm, scale
from castpath_cli.support.jit import kernel


@kernel
def planet_frame(r: Vector, v: Vector) -> tuple[Vector, Vector, Vector]:
    """The three unit vectors, in the order above."""
    along, pole = scale(1 / norm(v), v), cross(r, v)
    pole = scale(1 / norm(pole), pole)
    return along, cross(pole, along), pole


@kernel
def return_speed(radius: float, seconds: float, revolutions: float, mu: float) -> float:
    """The heliocentric speed at `radius` that makes `revolutions` in `seconds`, whatever its direction.

    Kepler's third law gives a from the period, and vis-viva gives v^2 = mu (2 / radius - 1 / a). It is NaN if
    so small an ellipse cannot reach `radius`.
    """
    a = (mu * (seconds / (2 * math.pi * revolutions)) ** 2) ** (1 / 3)
    square = mu * (2 / radius - 1 / a)
    return math.sqrt(square) if square > 0 else math.nan


@kernel
def return_velocity(
    r: Vector, v: Vector, seconds: float, revolutions: float, direction: Vector, mu: float
) -> Vector:
    """The heliocentric velocity at both ends, from a planet that is at `r` with velocity `v`."""
    along, across, pole = planet_frame(r, v)
    unit = combine(1.0, combine(direction[0], along, direction[1], across), direction[2], pole)
    return scale(return_speed(norm(r), seconds, revolutions, mu), unit)
