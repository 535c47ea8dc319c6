"""Three-vectors as tuples, which kernels keep in registers."""

import math

from castpath_cli.support.arrays import Floats
from castpath_cli.support.jit import inlined

Vector = tuple[float, float, float]


@inlined
def vector_at(row: Floats, start: int) -> Vector:
    return row[start], row[start + 1], row[start + 2]


@inlined
def put(row: Floats, start: int, a: Vector) -> None:
    row[start], row[start + 1], row[start + 2] = a


@inlined
def add(a: Vector, b: Vector) -> Vector:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


@inlined
def subtract(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@inlined
def scale(s: float, a: Vector) -> Vector:
    return s * a[0], s * a[1], s * a[2]


@inlined
def combine(s: float, a: Vector, t: float, b: Vector) -> Vector:
    return s * a[0] + t * b[0], s * a[1] + t * b[1], s * a[2] + t * b[2]


@inlined
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inlined
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inlined
def norm(a: Vector) -> float:
    return math.sqrt(dot(a, a))


@inlined
def distance(a: Vector, b: Vector) -> float:
    return norm(subtract(a, b))


def as_vector(values: Floats) -> Vector:
    """For callers outside a kernel."""
    return float(values[0]), float(values[1]), float(values[2])


@inlined
def angle_deg(a: Vector, b: Vector) -> float:
    return math.degrees(math.atan2(norm(cross(a, b)), dot(a, b)))
