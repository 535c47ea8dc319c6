"""Bisection and Stumpff's functions, for many problems at once."""

import math
from collections.abc import Callable

import numpy as np

from castpath_cli.support.arrays import Flags, Floats

_MOST_HALVINGS = 100  # 53 give every digit of a root as large as its bracket; the rest are for small roots
_S_SERIES = [(-1) ** k / math.factorial(2 * k + 3) for k in reversed(range(9))]


def bisected(is_beyond: Callable[[Floats], Flags], near: Floats, far: Floats) -> Floats:
    """The point between `near` and `far`, in either order, from which on `is_beyond` holds."""
    for _ in range(_MOST_HALVINGS):
        middle = (near + far) / 2
        if not (abs(far - near) > 3e-16 * abs(middle)).any():
            break
        beyond = is_beyond(middle)
        near, far = np.where(beyond, near, middle), np.where(beyond, middle, far)
    return (near + far) / 2


def sinc(z: Floats) -> Floats:
    """sin(x) / x for x = sqrt(z). For a negative z, that is sinh(|x|) / |x|."""
    x = np.maximum(np.sqrt(abs(z)), 1e-100)
    return np.where(z > 0, np.sin(x), np.sinh(np.where(z > 0, 0, x))) / x


def stumpff_c(z: Floats) -> Floats:
    """C(z) = (1 - cos x) / x^2, by the half angle, which loses no digits near zero."""
    return sinc(z / 4) ** 2 / 2


def stumpff_s(z: Floats) -> Floats:
    """S(z) = (x - sin x) / x^3, and its Taylor series where that difference would lose digits."""
    small = abs(z) < 1
    return np.where(small, np.polyval(_S_SERIES, z), (1 - sinc(z)) / np.where(small, 1, z))
