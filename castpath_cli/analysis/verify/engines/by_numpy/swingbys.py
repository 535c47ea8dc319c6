"""A swing-by keeps the speed relative to the planet, and turns that velocity by a limited angle."""

import numpy as np

from castpath_cli.support.arrays import Floats


def defects(incoming: Floats, outgoing: Floats, mu: Floats, radius: Floats) -> Floats:
    """The third side of the triangle whose angle is the part of the turn that the planet cannot give."""
    before, after = np.linalg.norm(incoming, axis=1), np.linalg.norm(outgoing, axis=1)
    lacking = np.fmax(_angle(incoming, outgoing) - _greatest_turn(before, mu, radius), 0)
    return np.hypot(after - before, 2 * np.sqrt(before * after) * np.sin(lacking / 2))


def turned_forwards(arriving: Floats, planet: Floats, mu: float, radius: float) -> Floats:
    relative = arriving - planet
    speed = np.linalg.norm(relative)
    turn = _greatest_turn(speed, mu, radius)
    if _angle(relative, planet) <= turn:
        return planet + planet * speed / np.linalg.norm(planet)
    sideways = np.cross(np.cross(relative, planet), relative)
    return planet + np.cos(turn) * relative + np.sin(turn) * speed * sideways / np.linalg.norm(sideways)


def _greatest_turn(speed: Floats | np.floating, mu: Floats | float, radius: Floats | float) -> Floats:
    """Between the asymptotes of the hyperbola whose closest approach is `radius`: sin(turn / 2) = 1 / e."""
    return 2 * np.arcsin(mu / (mu + radius * speed**2))


def _angle(one: Floats, other: Floats) -> Floats:
    return np.arctan2(np.linalg.norm(np.cross(one, other), axis=-1), (one * other).sum(axis=-1))
